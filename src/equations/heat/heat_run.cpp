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
    auto data = make_solution_data(job, std::move(state.solution), std::move(state.sampling), std::move(report));
    data->time = time;
    return Solution(std::move(data));
}

ShadowedRun::ShadowedRun(const Job& job, const HeatProblem& problem, Index points, double step, double source_tolerance,
                         double typical_time)
    : job_(job),
      stepper_(job, problem, points, step, source_tolerance, typical_time),
      make_shadow_([=, &job, &problem] {
          return std::make_unique<Stepper>(job, problem, companion_points(points), step / 2, source_tolerance,
                                           typical_time);
      }) {}

Solution ShadowedRun::solution() {
    Stepper::State state = stepper_.state();
    double estimate = state.residual;
    try {
        if (!shadow_) shadow_ = make_shadow_();
        while (shadow_->steps() < 2 * stepper_.steps()) shadow_->advance();
        estimate += disagreement(job_, state.probed, shadow_->state().probed);
    } catch (const InstabilityError&) {
        estimate = std::max(estimate, 1.0);
    }
    return as_solution(job_, std::move(state), stepper_.time(), job_.report(estimate, Stop{Stop::fixed_stepper}));
}

}  // namespace sfe::detail
