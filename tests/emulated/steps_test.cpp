// Steps that iterate, and yet do not wait.
#include "device.hpp"
#include "support.hpp"

namespace sfe::test {
namespace {

Field in_both(const std::string& text) { return formula(text, {}, {"u", "v"}); }

double largest_apart(HeatStepper& first, HeatStepper& second, std::size_t unknowns) {
    std::vector<double> values(unknowns * first.grid().size());
    std::vector<double> others(values.size());
    first.copy_values(values);
    second.copy_values(others);
    double apart = 0;
    for (std::size_t i = 0; i < values.size(); ++i) apart = worse(apart, std::abs(values[i] - others[i]));
    return apart;
}

// Every input changes from step to step, and v has a graded conductivity.
TEST(BlindSteps, ASystemInASolidMakesNoTransferAllocationOrWait) {
    const HeatProblem problem{.initial = formula("1 + 0.2*x"),
                              .unknowns = {{.name = "u",
                                            .forcing = in_both("sin(t)*y - u*v"),
                                            .conditions = Conditions{dirichlet(formula("1 + 0.2*x*cos(t)"))}},
                                           {.name = "v",
                                            .forcing = in_both("u - v^2"),
                                            .conditions = Conditions{transfer(1.0, formula("1 + t"))},
                                            .medium = Medium{.conductivity = formula("2 + x")}}}};
    const auto on = [&](Backend backend) {
        return HeatStepper(sphere({}, 1), problem, 0.01, {.tolerance = 1e-3, .grid = 27, .backend = backend});
    };
    HeatStepper stepper = on(Backend::cuda);
    stepper.advance(40);
    const auto counts = counts_of([&] { stepper.advance(10); });
    EXPECT_EQ(counts.waits + counts.transfers + counts.allocations + counts.plans, 0);
    EXPECT_GE(counts.graph_launches, 20);
    HeatStepper watched = on(Backend::host);
    watched.advance(50);
    EXPECT_LT(largest_apart(stepper, watched, 2), 1e-4);
}

// Until t = 0.4 next to nothing happens, so that the steps learn to take no iterations.
TEST(BlindSteps, ThoseThatFallShortAreTakenAgain) {
    const HeatProblem problem{
        .initial = 1.0,
        .conditions = {neumann(formula("5*nx*exp(-((t - 0.5)/0.03)^2)"))},
        .unknowns = {{.name = "u", .forcing = in_both("-40*(u - 1)*u")}, {.name = "v", .forcing = in_both("u - v")}}};
    const auto after_the_pulse = [&](Backend backend) {
        HeatStepper stepper(circle({}, 1), problem, 0.005, {.tolerance = 1e-4, .grid = 40, .backend = backend});
        stepper.advance(104);
        return stepper;
    };
    HeatStepper blind = after_the_pulse(Backend::cuda);
    HeatStepper watched = after_the_pulse(Backend::host);
    EXPECT_LT(largest_apart(blind, watched, 2), 1e-5);
    EXPECT_GT(blind.solution()({1, 0}), 1.2);
}

}  // namespace
}  // namespace sfe::test
