#include "equations/shifts/shift_search.hpp"

#include "adapt/source_search.hpp"
#include "equations/poisson/tuning.hpp"
#include "equations/shifts/tuning.hpp"
#include "solver/shifted/shifted_fit.hpp"

namespace sfe::detail {

PlacementGoal shifted_goal(const Context& context, double largest_shift, const FieldLadder& fields) {
    const auto& lengths =
        context.boundary->has_corners() ? tuning::cornered_lengths_apart : tuning::shift_lengths_apart;
    return {.tolerance = context.tolerance,
            .largest_spacing = lengths[context.dimension()] / std::sqrt(largest_shift),
            .style = tuning::heat_style,
            .zones = [&fields] { return fields.zones(); }};
}

ShiftSearch::ShiftSearch(Job& job, const HeatTerms& terms, std::span<const double> times, bool ends_run)
    : job_(job),
      terms_(terms),
      times_(times),
      choice_(job, terms, times, ends_run),
      fields_(job, terms.fields, choice_.scale_before_decay(), terms.floor.base, choice_.sum()->largest_shift) {
    // With no grid to judge, the probes only give the size of u.
    for (std::size_t i = 0; i < job.probes.size(); i += fields_.ladder() != nullptr ? 1 : tuning::scale_probe_stride)
        probes_.push_back(job.probes[i]);
    start_sources();
}

void ShiftSearch::start_sources() {
    PlacementGoal goal = shifted_goal(job_, choice_.sum()->largest_shift, fields_);
    double reach = 0;
    for (const Number shift : choice_.sum()->shifts) reach = std::max(reach, shifted_reach(job_, shift));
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
    const double of_shifts = choice_.judge(time, largest_magnitude(probed));
    const double scale = choice_.scales()[time];
    const double largest = largest_magnitude(misses);
    double mean_square = 0;
    for (const double miss : misses) mean_square += square(relative(miss, scale)) / static_cast<double>(misses.size());
    Errors errors{.boundary = std::max(relative(largest, scale), std::sqrt(mean_square) * amplification)};
    for (std::size_t i = 0; i < misses.size(); ++i)
        residuals_[i] = std::max(residuals_[i], relative(std::abs(misses[i]), largest) * errors.boundary);
    errors.step = of_shifts;
    ForcingLadder* ladder = fields_.ladder();
    if (ladder == nullptr) return errors;
    std::vector<double> changes(probed.size());
    for (std::size_t i = 0; i < probed.size(); ++i)
        changes[i] = (probed[i] - coarser[i]) * job_.boundary->relevance(probes_[i]);
    errors.grid = std::max(relative(largest_magnitude(changes), scale) * ladder->share_of_difference(),
                           relative(ladder->shared_error(), choice_.largest_bound()));
    errors.reading = job_.slope_error(ladder->present().lattice->grid);
    return errors;
}

Attempt<ShiftResult> ShiftSearch::attempt() {
    const bool amplifies = job_.reads_slopes() || terms_.floor.lowest != 0;
    const ShiftSolves solves =
        solve_shifts(job_, terms_, choice_.sum(), layout_, fields_.boxes(), amplifies ? probes_ : std::vector<Site>{});
    const Phase phase(job_.resources.profile, "error estimate");
    ShiftResult result{solves.solutions[0], layout_.sampling};
    for (const double scale : choice_.scales()) result.allowed.push_back(job_.tolerance * scale);
    const ConditionRows rows(*job_.boundary, layout_.checks);
    const SmallMatrix summed = summed_data(job_, terms_, *choice_.sum(), layout_.checks);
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
        const SmallMatrix coarser = fields_.ladder() != nullptr
                                        ? read(solves.solutions[1], std::span(readings).first(probes_.size()))
                                        : SmallMatrix(0, count);
        for (Index j = 0; j < count; ++j) {
            const auto misses = found.column(j).subspan(probes_.size());
            for (Index i = 0; i < count_of(misses); ++i) misses[i] -= rows.weights[i] * summed(i, first + j);
            Errors own = measure(first + j, found.column(j).first(probes_.size()), coarser.column(j), misses,
                                 solves.amplification);
            own.step = std::max(
                own.step, relative(data_miss(first + j, summed.column(first + j), rows), choice_.scales()[first + j]));
            result.estimates.push_back(own.total());
            if (!(own.total() <= worst.total())) worst = own;
        }
    }
    result.scales = choice_.scales();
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
        changed = choice_.improve();
        if (!changed) std::tie(fixed, stop) = std::pair(errors.step, Stop{Stop::shifts_stalled});
    }
    if (errors.grid > std::max({budget.grid, fixed, tuning::grid_blame * errors.boundary})) {
        if (fields_.refine_by(std::min(0.5, budget.grid / errors.grid))) {
            changed = true;
        } else {
            std::tie(fixed, stop) = std::pair(errors.grid, fields_.ladder()->stop().value_or(Stop{}));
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
