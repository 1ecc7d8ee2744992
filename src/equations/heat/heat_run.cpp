#include "equations/heat/heat_run.hpp"

#include <utility>

#include "function/solution_data.hpp"

namespace sfe::detail {

BackendChoice heat_backend(const HeatProblem& problem, const Options& options) {
    return first_backend(options, problem.nonlinear.function && problem.nonlinear.memory == Memory::device);
}

double checked_time(const char* name, double value) {
    require(std::isfinite(value) && value > 0, "the ", name, " must be positive and finite, not ", value);
    return value;
}

Solution as_solution(const Job& job, Stepper::State state, double time, Report report) {
    return make_solution({.group = group_of_one(job, std::move(state.solution), std::move(state.sampling),
                                                largest_magnitude(state.probed), time),
                          .report = std::move(report),
                          .time = time});
}

ShadowedRun::ShadowedRun(const Job& job, const HeatProblem& problem, const Switches& switches,
                         const StepperSetting& setting)
    : job_(job), problem_(problem), switches_(switches), setting_(setting), stepper_(job, problem, switches, setting) {}

double ShadowedRun::distance_from_shadow(std::span<const double> probed) {
    StepperSetting own = setting_;
    own.points = companion_points(own.points);
    own.step *= long_steps_ ? 2 : 0.5;
    own.least_leg_steps *= 2;
    try {
        if (!shadow_ || shadow_->step() != own.step) {
            shadow_.reset();
            shadow_ = std::make_unique<Stepper>(job_, problem_, switches_, own);
        }
        while (shadow_->steps() < shadow_->steps_until(stepper_.time())) shadow_->advance();
        return disagreement(job_, probed, shadow_->state(stepper_.time()).probed);

    } catch (const InstabilityError&) {
        return std::exchange(long_steps_, true) ? 1 : distance_from_shadow(probed);
    }
}

Solution ShadowedRun::solution(HeatSurvey& survey) {
    Stepper::State state = stepper_.state(stepper_.time());
    survey.extend(stepper_.time());
    const Range reached = range_of(state.probed);
    survey.follow(reached, reached);
    const auto unseen =
        survey.unseen(largest_spacing(stepper_.lattice().grid), stepper_.step(), stepper_.time(), switches_);
    const double estimate = state.residual + distance_from_shadow(state.probed) +
                            relative(unseen.of_grid + unseen.of_step, largest_magnitude(state.probed));
    Report report = job_.report(estimate, Stop{Stop::fixed_stepper});
    report.unseen_width = std::max(report.unseen_width, survey.in_domain().unseen_width);
    return as_solution(job_, std::move(state), stepper_.time(), std::move(report));
}

}  // namespace sfe::detail
