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

Solution as_solution(const Context& context, Stepper::State state, double time, Report report) {
    auto data = make_solution_data(context, std::move(state.solution), std::move(state.resolution), std::move(report));
    data->time = time;
    return Solution(std::move(data));
}

ShadowedRun::ShadowedRun(const Context& context, const HeatProblem& problem, Index points, double step,
                         double source_tolerance, double typical_time)
    : context_(context),
      stepper_(context, problem, points, step, source_tolerance, typical_time),
      make_shadow_([=, &context, &problem] {
          return std::make_unique<Stepper>(context, problem, companion_points(points), step / 2, source_tolerance,
                                           typical_time);
      }) {}

Solution ShadowedRun::solution() {
    Stepper::State state = stepper_.state();
    double estimate = state.residual;
    try {
        if (!shadow_) shadow_ = make_shadow_();
        while (shadow_->steps() < 2 * stepper_.steps()) shadow_->advance();
        estimate += disagreement(context_, state.probed, shadow_->state().probed);
    } catch (const InstabilityError&) {
        estimate = std::max(estimate, 1.0);
    }
    return as_solution(context_, std::move(state), stepper_.time(),
                       context_.report(estimate, "the fixed grid and step"));
}

}  // namespace sfe::detail
