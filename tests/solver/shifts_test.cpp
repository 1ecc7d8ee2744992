// Linear heat problems with no step given, output times, and switches.
#include "support.hpp"

namespace sfe::test {
namespace {

// A slab of unit width that starts at 1 and has its faces held at 0, by images.
double cooled_slab(double x, double t) {
    double sum = 1;
    for (int n = 0; n < 40; ++n)
        sum -= (n % 2 == 0 ? 1 : -1) *
               (std::erfc((n + x) / (2 * std::sqrt(t))) + std::erfc((n + 1 - x) / (2 * std::sqrt(t))));
    return sum;
}

// An insulated slab of unit width, with a unit flux into its face x = 0 from the time 0.
double heated_slab(double x, double t) {
    if (t <= 0) return 0;
    double sum = t + 1.0 / 3 - x + x * x / 2;
    for (int n = 1; n * n * t < 4; ++n)
        sum -= 2 / (pi * pi * n * n) * std::exp(-pi * pi * n * n * t) * std::cos(n * pi * x);
    return sum;
}

std::vector<Solution> history(const Domain& domain, const HeatProblem& problem, Schedule schedule,
                              const Options& options) {
    std::vector<Solution> solutions;
    schedule.snapshot = [&](const Solution& solution) { solutions.push_back(solution); };
    const Solution last = solve_heat(domain, problem, schedule, options);
    for (const Solution& solution : solutions) EXPECT_LE(solution.error_estimate(), last.error_estimate());
    return solutions;
}

TEST_P(Solver, AQuenchedSquareHasNoUndershootAtAnyTime) {
    const auto solutions =
        history(rectangle({0, 0}, {1, 1}), {.initial = 1.0}, {.end = 0.05, .times = {0.05, 0, 0.004}}, here());
    ASSERT_EQ(solutions.size(), 3);
    EXPECT_EQ(solutions[0].time(), 0);
    EXPECT_EQ(solutions[0]({0, 0.3}), 1);
    EXPECT_NEAR(solutions[0].integral(), 1, 1e-14);
    for (const Solution& solution : std::span(solutions).subspan(1)) {
        expect_solved(
            solution, [](const Sample& p) { return cooled_slab(p.x, p.t) * cooled_slab(p.y, p.t); }, 1e-6);
        double mean = 0;
        for (int n = 1; n < 99; n += 2) mean += 8 / (pi * pi * n * n) * std::exp(-pi * pi * n * n * solution.time());
        EXPECT_NEAR(solution.integral(), mean * mean, solution.total_errors().integral);
    }
}

TEST_P(Solver, TheInitialValuesAreASolutionWithSlopesAndTotals) {
    const Solution start = history(circle({1, 0}, 2), {.initial = formula("exp(x)*cos(y) + y^2")},
                                   {.end = 0.1, .times = {0}}, here({.tolerance = 1e-5}))[0];
    EXPECT_NEAR(start.gradient({3, 0}).x, std::exp(3), 1e-7);
    EXPECT_NEAR(start.integral(), 4 * pi * (std::exp(1) + 1), start.total_errors().integral);
    EXPECT_NEAR(start.flux().at("outer"), 8 * pi, 1e-6);
}

TEST_P(Solver, AMillionthOfTheDiffusionTimeIsReached) {
    // Near the rim of a disc: the first three terms of Carslaw and Jaeger's series for short times.
    const double t = 1e-6;
    const Solution u =
        solve_heat(circle({0, 0}, 1), {.conditions = {dirichlet(1.0)}}, {.end = t}, here({.tolerance = 1e-5}));
    EXPECT_TRUE(u.converged());
    for (const double depth : {0.0, 3e-4, 1e-3, 4e-3, 0.5}) {
        const double r = 1 - depth;
        const double s = depth / (2 * std::sqrt(t));
        const double exact = std::erfc(s) / std::sqrt(r) + depth * std::sqrt(t) / (4 * r * std::sqrt(r)) *
                                                               (std::exp(-s * s) / std::sqrt(pi) - s * std::erfc(s));
        EXPECT_NEAR(u({0.6 * r, 0.8 * r}), exact, 1e-5);
    }
}

TEST_P(Solver, LongRunsKeepTheirDigits) {
    // Down by exp(-197).
    expect_solved(solve_heat(circle({0, 0}, 1), {.initial = 1.0}, {.end = 34}, here()),
                  formula("2/(k*j1(k))*j0(k*hypot(x, y))*exp(-k^2*t)", {{"k", 2.404825557695773}}), 1e-6);
    expect_solved(solve_heat(circle({0, 0}, 1), {.initial = 5.0, .forcing = formula("4*min(t, 1)")}, {.end = 1000},
                             here({.tolerance = 1e-9})),
                  formula("1 - x^2 - y^2"), 1e-9);
    expect_solved(
        solve_heat(circle({0, 0}, 1), {.conditions = {neumann(1.0)}}, {.end = 1000}, here({.tolerance = 1e-8})),
        formula("2*t + (x^2 + y^2)/2 - 1/4"), 1e-8);
    // Data that die away more slowly than the first mode.
    const Field fading = formula("exp(-2*t)*sin(x + 0.4)*cos(y)");
    expect_solved(solve_heat(ellipse({0, 0}, {1, 0.6}), {.initial = fading, .conditions = {dirichlet(fading)}},
                             {.end = 5}, here()),
                  fading, 1e-6);
}

TEST_P(Solver, HeatMayGrowByItsReactionOrItsCondition) {
    const Field swelling = formula("exp((30 - pi^2)*t)*sin(pi*x)");
    expect_solved(solve_heat(interval(0, 1), {.initial = swelling, .coefficients = {1, -30}}, {.end = 2}, here()),
                  swelling, 1e-6);
    const Field fed = formula("exp(4*t)*cosh(2*x)");
    expect_solved(solve_heat(interval(-1, 1), {.initial = fed, .conditions = {robin(-2 * std::tanh(2.0), 1, 0.0)}},
                             {.end = 3}, here()),
                  fed, 1e-6);
}

TEST_P(Solver, TablesAndFormulasSwitchAlikeWithShiftsAndWithSteps) {
    const Field exact = [](const Sample& p) { return heated_slab(p.x, p.t - 0.0123) - heated_slab(p.x, p.t - 0.0127); };
    for (const Field& flux :
         {formula("t > 0.0123 && t < 0.0127"), time_table({0.0123, 0.0123, 0.0127, 0.0127}, {0, 1, 1, 0})}) {
        const HeatProblem problem{.conditions = {neumann(flux).edges({0}), neumann(0.0)}};
        const auto solutions = history(interval(0, 1), problem, {.end = 0.2, .times = {0.01, 0.0127, 0.0531, 0.2}},
                                       here({.tolerance = 1e-9}));
        EXPECT_EQ(solutions[0]({0}), 0);
        for (const Solution& solution : std::span(solutions).subspan(1)) expect_solved(solution, exact, 1e-9);
        // The pulse falls within one step, and the first time between two.
        for (const Solution& solution :
             history(interval(0, 1), problem, {.end = 0.2, .step = 0.002, .times = {0.1531, 0.2}},
                     here({.tolerance = 1e-4})))
            expect_solved(solution, exact, 1e-4);
        HeatStepper stepper(interval(0, 1), problem, 0.002, here({.grid = 256}));
        stepper.advance(100);
        EXPECT_LE(true_error(stepper.solution(), exact), 1e-4);
    }
}

TEST_P(Solver, StepsHeedATableThatIsOnlyAJump) {
    const HeatProblem problem{.forcing = time_table({0.33, 0.33}, {4, 0}), .conditions = {neumann(0.0)}};
    EXPECT_NEAR(solve_heat(interval(0, 1), problem, {.end = 1, .step = 0.05}, here())({0.5}), 4 * 0.33, 1e-6);
}

TEST_P(Solver, StepsKeepTheirOrderThroughASwitchAndReadNothingPastTheEnd) {
    // The nonlinear term is -u, so u = sin(x) (1 - exp(-2 (t - 0.3172))) / 2 once the forcing is on.
    const NonlinearTerm loss{[](double time, const Grid&, std::span<const double> u, std::span<double> term) {
        EXPECT_LE(time, 1);
        for (std::size_t i = 0; i < u.size(); ++i) term[i] = -u[i];
    }};
    const Field forcing = [](const Sample& p) { return p.t > 1 ? NAN : p.t > 0.3172 ? std::sin(p.x) : 0; };
    const auto error = [&](double step) {
        return true_error(solve_heat(interval(0, pi), {.forcing = forcing, .nonlinear = loss}, {.end = 1, .step = step},
                                     here({.grid = 512})),
                          formula("sin(x)*(1 - exp(-2*(t - 0.3172)))/2"));
    };
    EXPECT_NEAR(std::log2(error(0.02) / error(0.01)), 4, 0.5);
    EXPECT_LE(error(0.5), 1e-3);
}

TEST_P(Solver, PeriodicCellsTakeEarlyAndLateTimes) {
    const Field wave = formula("exp(-2*t)*sin(x)*cos(y) + 1");
    expect_solved(
        solve_heat(periodic(2, {0, 0}, {2 * pi, 2 * pi}), {.initial = wave}, {.end = 0.5}, here({.tolerance = 1e-10})),
        wave, 1e-10);
    // The initial values are wrong inside the hole, so that the sources have work to do.
    const HeatProblem problem{.initial = formula("sin(x)*cos(y) + 1 + max(0, 0.9 - hypot(x - 2, y - 3))^8"),
                              .conditions = {dirichlet(wave)}};
    for (const double end : {0.02, 3.0})
        expect_solved(solve_heat(outside_disc(), problem, {.end = end}, here()), wave, 1e-6);
}

TEST_P(Solver, AHotBlockSpreadsFromItsSharpEdges) {
    const Field exact = formula(
        "(erf((x + 0.1)/sqrt(4*t)) - erf((x - 0.07)/sqrt(4*t)))*(erf((y + 0.05)/sqrt(4*t)) - erf((y - "
        "0.1)/sqrt(4*t)))/4");
    expect_solved(solve_heat(circle({0, 0}, 0.5),
                             {.initial = formula("x > -0.1 && x < 0.07 && y > -0.05 && y < 0.1"),
                              .conditions = {dirichlet(exact)}},
                             {.end = 0.01}, here({.tolerance = 1e-4})),
                  exact, 1e-4);
}

TEST_P(Solver, ASolidBallTakesMovingData) {
    const Field exact = formula("sin(2*x + y - z - 3*t)");
    expect_solved(solve_heat(sphere({0, 0, 0}, 1),
                             {.initial = exact,
                              .forcing = formula("6*sin(2*x + y - z - 3*t) - 3*cos(2*x + y - z - 3*t)"),
                              .conditions = {dirichlet(exact)}},
                             {.end = 0.1}, here({.tolerance = 1e-4})),
                  exact, 1e-4);
}

TEST_P(Solver, AJumpThatMovesIsLeftToSteps) {
    const Solution u = solve_heat(interval(0, 1), {.forcing = formula("x < t"), .conditions = {neumann(0.0)}},
                                  {.end = 0.8}, here({.tolerance = 1e-2}));
    expect_covered(std::abs(u.integral() / 0.32 - 1), u.error_estimate());
}

}  // namespace

}  // namespace sfe::test
