#include "equations/shifts/shift_search.hpp"

#include "adapt/grid_choice.hpp"
#include "adapt/source_search.hpp"
#include "equations/poisson/solve_poisson.hpp"
#include "equations/poisson/tuning.hpp"
#include "equations/shifts/tuning.hpp"
#include "solver/shifted/shifted_fit.hpp"

namespace sfe::detail {

ShiftSearch::ShiftSearch(Job& job, const HeatTerms& terms, std::span<const double> times, bool ends_run)
    : job_(job), terms_(terms), times_(times), responses_([&] {
          const Phase phase(job.resources.profile, "choosing shifts");
          return Responses(terms, times, job.tolerance);
      }()) {
    // Before a pulse or long after it, u may be below the rounding of the data.
    const double peak = std::max(largest_magnitude(responses_.bounds()), terms.initial_size * terms.floor.base);
    faint_.assign(times.size(), peak * std::min(tuning::faint_error / job.tolerance, tuning::most_faint));
    if (ends_run) faint_.back() = tuning::bound_range.least * peak;
    for (std::size_t i = 0; i < times.size(); ++i)
        scales_.push_back(std::max(tuning::guessed_share * responses_.bounds()[i], faint_[i]));
    fit_shifts();
    start_grid(job);
    // With no grid to judge, the probes only give the size of u.
    for (std::size_t i = 0; i < job.probes.size(); i += ladder_ ? 1 : tuning::scale_probe_stride)
        probes_.push_back(job.probes[i]);
    start_sources();
}

void ShiftSearch::fit_shifts() {
    const Phase phase(job_.resources.profile, "choosing shifts");
    std::vector<double> shares;
    for (std::size_t i = 0; i < times_.size(); ++i) {
        const double bound = responses_.bounds()[i];
        shares.push_back(
            std::max(job_.budget.step * (bound > scales_[i] ? scales_[i] / bound : 1), tuning::least_fit_share));
    }
    sum_ = std::make_shared<const ShiftSum>(responses_.fit(shares));
}

void ShiftSearch::start_grid(Job& job) {
    std::vector<Snapshot> varying;
    for (const Snapshot& snapshot : terms_.fields) {
        if (!fields_.emplace_back(frozen_sum({&snapshot, 1})).constant()) varying.push_back(snapshot);
    }
    if (!varying.empty()) {
        whole_ = frozen_sum(varying);
        survey_ = survey_forcing(job, whole_);
        job.heed(survey_);
        continuer_.emplace(job, whole_, survey_.witnesses);
        // The grid is judged as a steady problem's, by what its data give before they have had time to decay.
        double scale =
            std::max(largest_magnitude(scales_), tuning::guessed_share * terms_.initial_size * terms_.floor.base);
        if (scale == 0) scale = continuer_->largest() / terms_.floor.base;
        ladder_ = choose_ladder(job, *continuer_, whole_, survey_.witnesses, job.budget.grid * scale,
                                std::max(sum_->largest_shift, terms_.floor.base));
    }
    take_fields();
}

void ShiftSearch::take_fields() {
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

void ShiftSearch::start_sources() {
    PlacementGoal goal{
        .tolerance = job_.tolerance,
        .largest_spacing = (job_.boundary->has_corners() ? tuning::cornered_lengths_apart
                                                         : tuning::shift_lengths_apart)[job_.dimension()] /
                           std::sqrt(sum_->largest_shift),
        .style = tuning::heat_style,
        .zones = [this] { return ladder_ ? zones_of(ladder_->present().patches) : std::vector<Zone>{}; }};
    double reach = 0;
    for (const Number shift : sum_->shifts) reach = std::max(reach, shifted_reach(job_, shift));
    // A narrow band makes sources cheap.
    const double bands =
        job_.region().periodic()
            ? 1
            : std::max(1.0, std::pow(job_.region().size() / (2 * reach), 1 / std::max(1.0, job_.dimension() - 1.0)));
    const double share = tuning::complex_source_share * std::min(bands, tuning::most_bands);
    exhaustion_ = set_source_budget(job_, share, share, goal);
    const Phase phase(job_.resources.profile, "placement");
    placement_ = make_placement(*job_.boundary, goal);
    layout_ = placement_->layout();
}

double ShiftSearch::data_miss(Index time, std::span<const double> summed, const ConditionRows& rows) const {
    auto misses = job_.boundary->data(layout_.checks, just_before(times_[time], times_.back()));
    for (std::size_t i = 0; i < misses.size(); ++i) misses[i] = rows.weights[i] * (misses[i] - summed[i]);
    return largest_magnitude(misses);
}

Errors ShiftSearch::measure(Index time, std::span<const double> probed, std::span<const double> coarser,
                            std::span<const double> misses, double amplification) {
    const double scale = scales_[time] = std::max(largest_magnitude(probed), faint_[time]);
    const double largest = largest_magnitude(misses);
    double mean_square = 0;
    for (const double miss : misses) mean_square += square(relative(miss, scale)) / static_cast<double>(misses.size());
    Errors errors{.boundary = std::max(relative(largest, scale), std::sqrt(mean_square) * amplification)};
    for (std::size_t i = 0; i < misses.size(); ++i)
        residuals_[i] = std::max(residuals_[i], relative(std::abs(misses[i]), largest) * errors.boundary);
    errors.step = relative(
        sum_->misses[time] * std::max(sum_->bounds[time], largest_magnitude(probed)) + sum_->doubts[time], scale);
    if (!ladder_) return errors;
    std::vector<double> changes(probed.size());
    for (std::size_t i = 0; i < probed.size(); ++i)
        changes[i] = (probed[i] - coarser[i]) * job_.boundary->relevance(probes_[i]);
    errors.grid = std::max(relative(largest_magnitude(changes), scale) * ladder_->share_of_difference(),
                           relative(ladder_->shared_error(), std::max(largest_magnitude(sum_->bounds),
                                                                      terms_.initial_size * terms_.floor.base)));
    errors.reading = job_.slope_error(ladder_->present().lattice->grid);
    return errors;
}

Attempt<ShiftResult> ShiftSearch::attempt() {
    const bool amplifies = job_.reads_slopes() || terms_.floor.lowest != 0;
    const ShiftSolves solves =
        solve_shifts(job_, terms_, sum_, layout_, boxes_, amplifies ? probes_ : std::vector<Site>{});
    const Phase phase(job_.resources.profile, "error estimate");
    ShiftResult result{solves.solutions[0], layout_.sampling};
    for (const double scale : scales_) result.allowed.push_back(job_.tolerance * scale);
    const ConditionRows rows(*job_.boundary, layout_.checks);
    const SmallMatrix summed = summed_data(job_, terms_, *sum_, layout_.checks);
    std::vector<Reading> readings = value_readings(probes_);
    readings.insert(readings.end(), rows.readings.begin(), rows.readings.end());
    residuals_.assign(layout_.checks.size(), 0);
    Errors worst;
    for (Index first = 0; first < count_of(times_); first += result.solution.batch()) {
        const Index count = std::min(result.solution.batch(), count_of(times_) - first);
        const auto read = [&](const ShiftSolution& solution, std::span<const Reading> where) {
            return evaluate(solution.expansions(terms_, first, count, result.allowed), where, job_.options.threads);
        };
        SmallMatrix found = read(result.solution, readings);
        const SmallMatrix coarser =
            ladder_ ? read(solves.solutions[1], std::span(readings).first(probes_.size())) : SmallMatrix(0, count);
        for (Index j = 0; j < count; ++j) {
            const auto misses = found.column(j).subspan(probes_.size());
            for (Index i = 0; i < count_of(misses); ++i) misses[i] -= rows.weights[i] * summed(i, first + j);
            Errors own = measure(first + j, found.column(j).first(probes_.size()), coarser.column(j), misses,
                                 solves.amplification);
            own.step =
                std::max(own.step, relative(data_miss(first + j, summed.column(first + j), rows), scales_[first + j]));
            result.estimates.push_back(own.total());
            if (!(own.total() <= worst.total())) worst = own;
        }
    }
    result.scales = scales_;
    const double most = std::max({worst.boundary, worst.grid, worst.step});
    worst_ = most == worst.step   ? Stop::shifts_stalled
             : most == worst.grid ? Stop::forcing_stalled
                                  : Stop::sources_stalled;
    return {std::move(result), worst};
}

std::optional<Stop> ShiftSearch::tighten(const Errors& errors) {
    const ErrorBudget& budget = job_.budget;
    // No part is taken far below another that cannot be refined.
    double fixed = 0;
    std::optional<Stop> stop;
    bool changed = false;
    if (errors.step > budget.step) {
        const auto before = sum_;
        fit_shifts();
        bool better = false;
        for (std::size_t i = 0; i < times_.size(); ++i)
            better = better || (2 * sum_->misses[i] < before->misses[i] &&
                                before->misses[i] * before->bounds[i] > before->doubts[i]);
        changed = better;
        if (!better) std::tie(sum_, fixed, stop) = std::tuple(before, errors.step, Stop{Stop::shifts_stalled});
    }
    if (errors.grid > std::max({budget.grid, fixed, tuning::grid_blame * errors.boundary})) {
        if (ladder_->refine_by(std::min(0.5, budget.grid / errors.grid))) {
            take_fields();
            changed = true;
        } else {
            std::tie(fixed, stop) = std::pair(errors.grid, ladder_->stop().value_or(Stop{}));
        }
    }
    if (const double target = std::max(budget.boundary, fixed); errors.boundary > target) {
        if (layout_.exhausted) return changed ? std::nullopt : std::optional(Stop{exhaustion_});
        const Phase phase(job_.resources.profile, "placement");
        if (placement_->refine(residuals_, target / tuning::source_overshoot, watch.missed())) watch.excuse();
        layout_ = placement_->layout();
        changed = true;
    }
    return changed ? std::nullopt : std::optional(stop.value_or(Stop{}));
}

StallRule ShiftSearch::stall_rule() const {
    const bool many_scales = job_.dimension() == 2 && worst_ == Stop::sources_stalled;
    return {tuning::source_gain, many_scales ? tuning::scale_by_scale_patience : tuning::usual_patience, worst_};
}

}  // namespace sfe::detail
