// What both of the heat equation's public faces need.
#pragma once

#include "equations/heat/stepper.hpp"

namespace sfe::detail {

HeatProblem checked(HeatProblem problem);
double checked_time(const char* name, double value);
Solution as_solution(const Job& job, Stepper::State state, double time, Report report);

/// A run, and for judging it at any time a second one with a coarser grid and half the step. The second
/// is made, and caught up, only when a solution is asked for.
class ShadowedRun {
public:
    ShadowedRun(const Job& job, const HeatProblem& problem, Index points, double step, double source_tolerance,
                double typical_time);

    [[nodiscard]] Stepper& stepper() { return stepper_; }
    Solution solution();

private:
    const Job& job_;
    Stepper stepper_;
    std::function<std::unique_ptr<Stepper>()> make_shadow_;
    std::unique_ptr<Stepper> shadow_;
};

}  // namespace sfe::detail
