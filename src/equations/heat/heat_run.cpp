#include "equations/heat/heat_run.hpp"

#include <utility>

#include "solver/solution_data.hpp"

namespace sfe::detail {

HeatProblem checked(HeatProblem problem) {
    require(problem.euler_substeps >= 1, "euler_substeps must be at least 1, not ", problem.euler_substeps);
    return problem;
}

double checked_time(const char* name, double value) {
    require(std::isfinite(value) && value > 0, "the ", name, " must be positive and finite, not ", value);
    return value;
}

Solution as_solution(const Job& job, Stepper::State state, double time, Report report) {
    auto data = make_solution_data(job, std::move(state.solution), std::move(state.sampling),
                                   largest_magnitude(state.probed), std::move(report));
    data->time = time;
    return Solution(std::move(data));
}

ShadowedRun::ShadowedRun(const Job& job, const HeatProblem& problem, Index points, double step, double source_tolerance,
                         double typical_time)
    : job_(job),
      stepper_(job, problem, points, step, source_tolerance, typical_time),
      make_shadow_([=, &job, &problem](double own_step) {
          return std::make_unique<Stepper>(job, problem, companion_points(points), own_step, source_tolerance,
                                           typical_time);
      }) {}

double ShadowedRun::distance_from_shadow(std::span<const double> probed) {
    const Index steps = stepper_.steps();
    const Index own_steps = long_steps_ ? (steps + 1) / 2 : 2 * steps;
    // Long steps reach an odd step's time only if they are a little shorter, and then the run starts afresh.
    const double own_step = stepper_.step() * (static_cast<double>(steps) / static_cast<double>(own_steps));
    try {
        if (shadow_ && shadow_->step() != own_step) shadow_.reset();
        if (!shadow_) shadow_ = make_shadow_(own_step);
        while (shadow_->steps() < own_steps) shadow_->advance();
        return disagreement(job_, probed, shadow_->state().probed);
    } catch (const InstabilityError&) {
        return std::exchange(long_steps_, true) ? 1 : distance_from_shadow(probed);
    }
}

Solution ShadowedRun::solution(HeatSurvey& survey) {
    Stepper::State state = stepper_.state();
    survey.extend(stepper_.time());
    const auto unseen = survey.unseen(largest_spacing(stepper_.lattice().grid), stepper_.step(), stepper_.time());
    const double estimate = state.residual + distance_from_shadow(state.probed) +
                            relative(unseen.of_grid + unseen.of_step, largest_magnitude(state.probed));
    Report report = job_.report(estimate, Stop{Stop::fixed_stepper});
    report.unseen_width = std::max(report.unseen_width, survey.in_domain().unseen_width);
    return as_solution(job_, std::move(state), stepper_.time(), std::move(report));
}

}  // namespace sfe::detail
