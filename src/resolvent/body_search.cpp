#include "resolvent/body_search.hpp"

#include "support/numbers.hpp"

namespace sfe::detail {

std::optional<double> BodySearch::progress(const Errors& errors) {
    // A round must cut the error by this factor to pay.
    constexpr double gain = 1.5;
    const double most = std::max({errors.boundary, errors.grid, errors.step});
    stall_rule_ = most == errors.boundary && method() != nullptr
                      ? method()->stall_rule()
                      : StallRule{.gain = gain, .reason = most == errors.grid ? grid_stall : time_stall};
    return failure.empty() ? std::optional(errors.total()) : std::nullopt;
}

std::optional<Stop> BodySearch::tighten(const Errors& errors) {
    const ErrorBudget& budget = job.budget;
    if (auto stop = obstacle()) return stop;
    // An iteration is tried on this many grids before it is said not to converge.
    constexpr int most_failed_grids = 2;
    if (!failure.empty()) {
        // A coarse grid may be to blame.
        if (++failures_ < most_failed_grids && !refine_grids(1)) return std::nullopt;
        return Stop{Stop::diverged, failure};
    }
    // An error below this share of another may be that one's effect.
    constexpr double cause_share = 0.2;
    last_can_judge = errors.boundary < std::max(cause_share * errors.grid, budget.boundary);
    // No part is taken far below another that cannot be refined, and none while another could be its cause.
    double fixed = 0;
    std::optional<Stop> stop;
    bool changed = false;
    const auto act = [&](double error, const std::optional<Stop>& outcome) {
        changed = changed || !outcome;
        if (outcome && error > fixed) std::tie(fixed, stop) = std::pair(error, outcome);
    };
    if (errors.step > budget.step) act(errors.step, refine_in_time(errors.step / budget.step));
    // Grids that are iterated on are dear, and may take what the other parts leave of this share of the tolerance.
    constexpr double iterated_grid_share = 0.7;
    const double of_grid = std::max(budget.grid, iterated_grid_share * job.tolerance - errors.boundary - errors.step);
    // Eigenvalues whose conditions are badly missed differ from grid to grid for that reason alone.
    constexpr double badly_missed = 0.01;
    if (job.equation == Equation::eigen && errors.boundary > std::max(badly_missed, budget.boundary) &&
        !method()->refine(errors.boundary, budget.boundary, watch))
        return std::nullopt;
    if (errors.grid > std::max({of_grid, fixed, cause_share * errors.boundary}))
        act(errors.grid, refine_grids(errors.grid / std::max(budget.grid, job.tolerance / 2 - errors.step)));
    if (const double target = std::max({budget.boundary / (errors.grid > budget.grid ? 2 : 1), fixed});
        errors.boundary > std::max(target, changed && errors.grid > first_digit ? errors.grid : 0))
        act(errors.boundary, refine_boundary(errors.boundary, target));
    return changed ? std::nullopt : std::optional(stop.value_or(Stop{}));
}

double error_of_fields(std::span<FieldRefinement* const> fields, double difference, double scale) {
    double error = 0;
    for (const FieldRefinement* each : fields)
        error = std::max({error, difference * each->refinement()->share_of_difference(),
                          relative(each->refinement()->shared_error(), scale)});
    return error;
}

std::optional<Stop> refine_fields(std::span<FieldRefinement* const> fields, double excess) {
    bool changed = false;
    Stop stop;
    for (FieldRefinement* each : fields) {
        changed = each->refine_by(1 / (2 * std::max(excess, 1.0))) || changed;
        stop = each->refinement()->stop().value_or(stop);
    }
    return changed ? std::nullopt : std::optional(stop);
}

}  // namespace sfe::detail
