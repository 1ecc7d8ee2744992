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
      make_shadow_([=, &job, &problem](Index own_points) {
          return std::make_unique<Stepper>(job, problem, own_points, step / 2, source_tolerance, typical_time);
      }),
      // The finer grid gives half the step the first run's dt / h^2, and so its stability.
      shadow_points_{fast_size(std::numbers::sqrt2 * static_cast<double>(points)), companion_points(points)} {}

double ShadowedRun::distance_from_shadow(std::span<const double> probed) {
    for (; !shadow_points_.empty(); shadow_points_.pop_back()) {
        try {
            if (!shadow_) shadow_ = make_shadow_(shadow_points_.back());
            while (shadow_->steps() < 2 * stepper_.steps()) shadow_->advance();
            return disagreement(job_, probed, shadow_->state().probed);
        } catch (const InstabilityError&) {
            shadow_.reset();
        } catch (const LimitError&) {
            // Room was kept for the coarser grid alone.
            if (shadow_points_.size() > 1) throw;
        }
    }
    return 1;
}

Solution ShadowedRun::solution() {
    Stepper::State state = stepper_.state();
    const double estimate = state.residual + distance_from_shadow(state.probed);
    return as_solution(job_, std::move(state), stepper_.time(), job_.report(estimate, Stop{Stop::fixed_stepper}));
}

}  // namespace sfe::detail
