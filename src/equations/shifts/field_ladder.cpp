#include "equations/shifts/field_ladder.hpp"

#include "adapt/grid_choice.hpp"
#include "equations/poisson/solve_poisson.hpp"
#include "equations/poisson/tuning.hpp"

namespace sfe::detail {

FieldLadder::FieldLadder(Job& job, std::span<const Snapshot> snapshots, double scale, double base, double largest_shift,
                         double negligible)
    : job_(job) {
    std::vector<Snapshot> varying;
    for (const Snapshot& snapshot : snapshots) {
        if (!fields_.emplace_back(frozen_sum({&snapshot, 1})).constant()) varying.push_back(snapshot);
    }
    if (!varying.empty()) {
        whole_ = frozen_sum(varying);
        survey_ = survey_forcing(job, whole_);
        job.heed(survey_);
        continuer_.emplace(job, whole_, survey_.witnesses);
        // What is narrow acts by its integral, however high it peaks.
        guess_ = std::min(continuer_->largest(), 4 * continuer_->mean_magnitude()) / base;
        if (continuer_->largest() / base < negligible) {
            for (Field& field : fields_) field = field.constant().value_or(0);
        } else {
            ladder_ = choose_ladder(job, *continuer_, whole_, survey_.witnesses,
                                    job.budget.grid * (scale == 0 ? guess_ : scale), std::max(largest_shift, base));
        }
    }
    take_fields();
}

std::vector<Zone> FieldLadder::zones() const {
    return ladder_ ? zones_of(ladder_->present().patches) : std::vector<Zone>{};
}

bool FieldLadder::refine_by(double share) {
    if (!ladder_ || !ladder_->refine_by(share)) return false;
    take_fields();
    return true;
}

void FieldLadder::take_fields() {
    std::vector<double> constants;
    for (const Field& field : fields_) constants.push_back(field.constant().value_or(0));
    boxes_.clear();
    if (!ladder_) {
        const Index points =
            job_.options.grid > 0 ? job_.options.grid : tuning::constant_forcing_points[job_.dimension()];
        const Grid grid = choose_grid(job_, points, Margins::window);
        check_grid_memory(job_, grid, 0);
        boxes_.push_back(std::make_shared<BoxFields>(job_, grid, constants));
        return;
    }
    const Index count = std::ranges::count_if(fields_, [](const Field& field) { return !field.constant(); });
    for (const ContinuedForcing* model : {&ladder_->present(), &ladder_->coarser()}) {
        BoxFields& box = *boxes_.emplace_back(std::make_shared<BoxFields>(job_, model->lattice->grid, constants));
        for (Index j = 0; j < count_of(fields_); ++j) {
            if (fields_[j].constant()) continue;
            job_.resources.tell("sampling the data", static_cast<double>(j) / static_cast<double>(fields_.size()));
            if (count == 1) {
                box.set(j, *model, count);
            } else {
                box.set(j, ladder_->like(*model, fields_[j]), count);
            }
        }
    }
}

}  // namespace sfe::detail
