// Several unknowns, against closed forms.
#include "support.hpp"

namespace sfe::test {
namespace {

Field in_u_and_v(const std::string& text) { return formula(text, {}, {"u", "v"}); }

Options aiming_at(Options options, double tolerance) {
    options.tolerance = tolerance;
    return options;
}

// Each has a diffusivity and a condition of its own, and they meet in a product.
HeatProblem coupled_waves(int dimension) {
    const std::string u = "exp(-t)*sin(x + y + z + 0.3)";
    const std::string v = "(1 + t)*cos(2*x)";
    const std::string product = "(" + u + "*" + v + " - u*v)";
    return {.unknowns = {{.name = "u",
                          .initial = formula(u),
                          .forcing = in_u_and_v(std::to_string(dimension - 1) + "*u + " + product),
                          .conditions = Conditions{dirichlet(formula(u))}},
                         {.name = "v",
                          .initial = formula(v),
                          .forcing = in_u_and_v("(2 + t)*cos(2*x) + 3*" + product),
                          .conditions = Conditions{neumann(formula("-2*(1 + t)*sin(2*x)*nx"))},
                          .coefficients = Coefficients{0.25}}}};
}

TEST_P(Solver, TwoUnknownsKeepTheirOwnConditions) {
    for (const Shape& shape : {interval(0, 1), circle({0.5, 0}, 0.5), sphere({0.5, 0, 0}, 0.5)}) {
        const Solution both =
            solve_heat(shape, coupled_waves(shape.dimension()), {.end = 0.2, .step = 0.02}, aiming_at(here(), 1e-3));
        EXPECT_TRUE(both.converged()) << both.report().limited_by;
        ASSERT_EQ(both.unknowns(), (std::vector<std::string>{"u", "v"}));
        for (const Point at : {Point{0.3}, {1}}) {
            EXPECT_NEAR(both.field("u")(at), std::exp(-0.2) * std::sin(at.x + 0.3), 2 * both.field("u").error_at(at));
            EXPECT_NEAR(both.field("v")(at), 1.2 * std::cos(2 * at.x), 2 * both.field("v").error_at(at));
        }
    }
}

// u_t = 2 u_xx - v and v_t = u make a sine's amplitude a critically damped oscillator.
TEST_P(Solver, AnUnknownNeedNotDiffuse) {
    const Field callable = [](const Sample&, std::span<const double> both) { return both[0]; };
    const HeatProblem problem{
        .unknowns = {
            {.name = "u", .initial = formula("sin(x)"), .forcing = in_u_and_v("-v"), .coefficients = Coefficients{2}},
            {.name = "v", .forcing = callable, .coefficients = Coefficients{0}}}};
    const Solution both = solve_heat(interval(0, pi), problem, {.end = 2}, aiming_at(here(), 1e-5));
    EXPECT_TRUE(both.converged()) << both.report().limited_by;
    EXPECT_NEAR(both({1}), -std::exp(-2.0) * std::sin(1.0), 1e-5);
    EXPECT_NEAR(both.field("v")({1}), 2 * std::exp(-2.0) * std::sin(1.0), 1e-5);
    EXPECT_NEAR(both.field("v").integral(), 4 * std::exp(-2.0), 3e-5);
}

// u goes to v at the rate k, and is lost at the rate k u^2, all within a millionth of the run. The share that v gets is
// log 2, which steps that leapt over that time would all put at 1.
TEST_P(Solver, AFastReactionIsFollowedOnlyWhileItLasts) {
    int reads = 0;
    const Field counted = Field::batched_in_unknowns(
        [&](auto samples, auto both, auto values) {
            ++reads;
            for (std::size_t i = 0; i < samples.size(); ++i) values[i] = 1e6 * both[i];
        },
        true);
    const HeatProblem problem{.conditions = {neumann(0.0)},
                              .unknowns = {{.name = "u", .initial = 1.0, .forcing = in_u_and_v("-1e6*(u + u^2)")},
                                           {.name = "v", .forcing = counted}}};
    HeatStepper stepper(interval(0, 1), problem, 0.05, aiming_at(here(), 1e-4));
    reads = 0;
    stepper.advance(20);
    std::vector<double> values(2 * stepper.grid().size());
    stepper.copy_values(values);
    EXPECT_LT(reads, 5000);
    const std::size_t middle = stepper.grid().size() / 2;
    EXPECT_NEAR(values[middle], 0, 1e-6);
    EXPECT_NEAR(values[stepper.grid().size() + middle], std::log(2.0), 1e-4);
}

// u = t, and v is made only while u passes through the window.
TEST_P(Solver, StepsDoNotJumpOverAWindowInAnotherUnknown) {
    const HeatProblem problem{
        .conditions = {neumann(0.0)},
        .unknowns = {{.name = "u", .forcing = 1.0},
                     {.name = "v", .initial = 1.0, .forcing = in_u_and_v("1000*exp(-((u - 0.613)/0.002)^2)")}}};
    const Solution both = solve_heat(interval(0, 1), problem, {.end = 1}, aiming_at(here(), 1e-2));
    EXPECT_TRUE(both.converged()) << both.report().limited_by;
    EXPECT_NEAR(both.field("v")({0.3}), 1 + 2 * std::sqrt(std::numbers::pi), 0.05);
}

// u = x, and v is made in a sheet that lies between the grid's lines.
TEST_P(Solver, AWindowThatAGridMissesIsInTheEstimate) {
    const HeatProblem problem{
        .unknowns = {{.name = "u", .initial = formula("x"), .conditions = Conditions{dirichlet(formula("x"))}},
                     {.name = "v",
                      .initial = 1.0,
                      .forcing = in_u_and_v("100*exp(-((u - 0.3)/0.002)^2)"),
                      .conditions = Conditions{neumann(0.0)}}}};
    Options options = aiming_at(here(), 1e-3);
    options.grid = 40;
    const Solution v = solve_heat(circle({}, 1), problem, {.end = 1, .step = 0.05}, options).field("v");
    EXPECT_FALSE(v.converged());
    EXPECT_NEAR(v.integral(), std::numbers::pi + 0.4 * std::sqrt(0.91 * std::numbers::pi), v.total_errors().integral);
}

// The grain holds 0.4% of the heat of an insulated disc.
TEST_P(Solver, AGrainOfCapacityThatAGridMissesIsInTheEstimate) {
    const HeatProblem problem{.forcing = 1.0,
                              .conditions = {neumann(0.0)},
                              .medium = {.capacity = formula("1 + 1000*exp(-((x - 0.31)^2 + (y - 0.2)^2)/0.002^2)")}};
    Options options = aiming_at(here(), 1e-3);
    options.grid = 40;
    const Solution u = solve_heat(circle({}, 1), problem, {.end = 100, .step = 10}, options);
    EXPECT_NEAR(u({0, 0}), 100 / 1.004, u.error_at({0, 0}));
}

TEST_P(Solver, UnclearSystemsAreRefused) {
    const auto refused = [&](const HeatProblem& problem, const char* words) {
        expect_refusal(words, [&] { return solve_heat(interval(0, 1), problem, {.end = 1}, here()); });
    };
    refused({.forcing = formula("-u"), .unknowns = {{"u"}, {"v"}}}, "could be any of the unknowns");
    refused({.forcing = in_u_and_v("v"), .unknowns = {{"v"}, {"u"}}}, "another order");
    refused({.forcing = in_u_and_v("v")}, "names none");
    refused({.unknowns = {{"u"}, {"u"}}}, "named twice");
    refused({.unknowns = {{"x"}}}, "already has a meaning");
    refused({.unknowns = {{"u"}, {.name = "v", .medium = Medium{.regions = {{interval(0, 0.5)}}}}}}, "same regions");
    refused({.unknowns = {{.name = "v", .medium = Medium{.conductivity = 0.0, .velocity = {1.0}}}}}, "no velocity");
}

}  // namespace
}  // namespace sfe::test
