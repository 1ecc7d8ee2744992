#include "support.hpp"

namespace sfe::test {
namespace {

// u = cos(3 t) sin(x) + x^2 on (2, 5), with everything time-dependent.
HeatProblem forced_rod() {
    const Field exact = formula("cos(3*t)*sin(x) + x^2");
    return {
        .initial = exact, .forcing = formula("(cos(3*t) - 3*sin(3*t))*sin(x) - 2"), .conditions = {dirichlet(exact)}};
}

double order_in_time(const HeatProblem& problem, const Options& options, double end, double step) {
    const auto error = [&](double size) {
        return true_error(solve_heat(interval(2, 5), problem, {.end = end, .step = size}, options), problem.initial);
    };
    return std::log2(error(step) / error(step / 2));
}

TEST_P(Solver, HeatIsFourthOrderInTimeFromEachStart) {
    HeatProblem problem = forced_rod();
    for (const Options& options : {paper(256, 2), here({.grid = 1024})}) {
        problem.start = HeatStart::fourth_order;
        EXPECT_NEAR(order_in_time(problem, options, 1, 0.04), 4, 0.3);
        problem.start = HeatStart::history;
        EXPECT_NEAR(order_in_time(problem, options, 1, 0.04), 4, 0.3);
        problem.start = HeatStart::euler;
        EXPECT_NEAR(order_in_time(problem, options, 1, 0.02), 2, 0.3);
    }
}

TEST_P(Solver, EulerSubstepsShrinkTheStartsError) {
    HeatProblem problem = forced_rod();
    problem.start = HeatStart::euler;
    const auto error = [&](int substeps) {
        problem.euler_substeps = substeps;
        return true_error(solve_heat(interval(2, 5), problem, {.end = 0.1, .step = 0.02}, paper(512, 1)),
                          problem.initial);
    };
    EXPECT_NEAR(error(1) / error(8), 8, 1.5);
}

TEST_P(Solver, TheStartLosesNoOrderToMovingBoundaryData) {
    const HeatProblem problem = forced_rod();
    const auto error = [&](double step) {
        HeatStepper stepper(interval(2, 5), problem, step, here({.grid = 1024}));
        stepper.advance(2);
        return true_error(stepper.solution(), problem.initial);
    };
    const double coarse = error(0.08);
    EXPECT_LT(coarse, 1e-4);
    EXPECT_GT(std::log2(coarse / error(0.04)), 4.3);
}

TEST_P(Solver, ANonlinearTermKeepsFourthOrder) {
    // Ablowitz and Zeppetella's travelling wave of Fisher's equation, u_t = u_xx + 6 u (1 - u).
    const Field exact = formula("(1 + exp(x - 2 - 5*t))^-2");
    const NonlinearTerm fisher{[](double, const Grid&, std::span<const double> u, std::span<double> term) {
        for (std::size_t i = 0; i < u.size(); ++i) term[i] = 6 * u[i] * (1 - u[i]);
    }};
    EXPECT_NEAR(order_in_time({.initial = exact, .conditions = {dirichlet(exact)}, .nonlinear = fisher},
                              here({.grid = 1024}), 0.4, 0.01),
                4, 0.3);
}

TEST_P(Solver, HeatMeetsItsToleranceFromIncompatibleData) {
    // A disc cooling from 1, by its Bessel series.
    const Field exact = [](const Sample& at) {
        double sum = 0;
        for (const double zero : {2.404825557695773, 5.520078110286311, 8.653727912911013, 11.79153443901428}) {
            sum += 2 / (zero * j1(zero)) * j0(zero * std::hypot(at.x, at.y)) * std::exp(-zero * zero * at.t);
        }
        return sum;
    };
    expect_solved(solve_heat(circle({0, 0}, 1), {.initial = 1.0}, {.end = 0.2}, here({.tolerance = 1e-4})), exact,
                  1e-4);
}

TEST_P(Solver, HeatTakesRobinDataAReactionAndAPeriodicCell) {
    const Field exact = formula("cos(t)*sin(x)*cos(y)");
    const HeatProblem problem{
        .initial = exact,
        .forcing = formula("(0.5*cos(t) - sin(t))*sin(x)*cos(y)"),
        .conditions = {robin(2, 1, formula("cos(t)*((2*sin(x) + nx*cos(x))*cos(y) - ny*sin(x)*sin(y))"))},
        .coefficients = {0.5, -0.5}};
    expect_solved(solve_heat(outside_disc(), problem, {.end = 1}, here({.tolerance = 1e-4})), exact, 1e-4);
}

TEST_P(Solver, SnapshotsComeAtTheirSteps) {
    const HeatProblem problem = forced_rod();
    for (const std::int64_t grid : {0, 128}) {
        std::vector<double> times;
        const auto snapshot = [&](const Solution& solution) {
            times.push_back(solution.time());
            expect_covered(true_error(solution, problem.initial), solution.error_estimate());
        };
        static_cast<void>(solve_heat(interval(2, 5), problem,
                                     {.end = 0.5, .step = 0.051, .every = 4, .snapshot = snapshot},
                                     here({.tolerance = 1e-3, .grid = grid})));
        EXPECT_THAT(times, testing::Pointwise(testing::DoubleNear(1e-14), std::vector{0.2, 0.4, 0.5}));
    }
}

TEST_P(Solver, TheMemoryLimitCoversAllPartsAndLeavesRoomForSnapshots) {
    for (const std::size_t limit : {15'000'000, 22'000'000}) {
        int snapshots = 0;
        const auto u =
            solve_heat(circle({0, 0}, 1), {.initial = formula("x > 0")},
                       {.end = 0.01, .step = 0.0025, .every = 2, .snapshot = [&](const Solution&) { ++snapshots; }},
                       here({.tolerance = 1e-4, .memory_limit = limit}));
        EXPECT_FALSE(u.converged());
        EXPECT_THAT(u.report().limited_by, testing::HasSubstr("in all, past the memory limit"));
        EXPECT_EQ(snapshots, 2);
    }
}

TEST_P(Solver, AGivenStepThatIsTooLongIsReported) {
    const HeatProblem problem = forced_rod();
    const auto u = solve_heat(interval(2, 5), problem, {.end = 1, .step = 0.1}, here({.tolerance = 1e-8}));
    EXPECT_FALSE(u.converged());
    EXPECT_EQ(u.report().limited_by, "the given time step");
    expect_covered(true_error(u, problem.initial), u.error_estimate());
}

TEST_P(Solver, AnUnstableRunSaysWhatToChange) {
    const double spacing = 2 * pi / 48;
    HeatStepper stepper(diamond(), {.initial = 1.0}, 0.02 * spacing * spacing * 25 / 12, paper(48, 2));
    expect_refusal<InstabilityError>("regularity -1", [&] {
        for (int round = 0; round < 20; ++round) {
            stepper.advance(50);
            stepper.wait();
        }
        return 0;
    });
}

}  // namespace
}  // namespace sfe::test
