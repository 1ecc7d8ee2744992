// Long runs, which would take too long on the stand-in.
#include "support.hpp"

namespace sfe::test {
namespace {

double largest(HeatStepper& stepper) {
    std::vector<double> values(stepper.grid().size());
    stepper.copy_values(values);
    double result = 0;
    for (const double value : values) result = worse(result, std::abs(value));
    return result;
}

// The step at which 12 dt / (25 h^2) is this ratio.
double step_at(double ratio, double spacing) { return ratio * spacing * spacing * 25 / 12; }

TEST(Stability, ThousandsOfStepsObeyTheMaximumPrinciple) {
    const Options options{.grid = 64};
    for (const Domain& domain : {Domain(star()), Domain(l_shape()), outside_disc()}) {
        const double spacing = HeatStepper(domain, {}, 1, options).grid().spacing(0);
        for (const double ratio : {0.02, 0.3, 5.0}) {
            for (const Condition& condition : {dirichlet(0.0), neumann(0.0)}) {
                HeatStepper stepper(domain, {.initial = formula("cos(2*x)*cos(y)"), .conditions = {condition}},
                                    step_at(ratio, spacing), options);
                stepper.advance(1000);
                const double half_way = largest(stepper);
                stepper.advance(1000);
                EXPECT_LE(half_way, 1) << ratio;
                EXPECT_LE(largest(stepper), half_way + 1e-3) << ratio << ", " << condition.dudn_factor;
            }
        }
    }
}

// The cosine series of u = x between insulated ends at 0 and 2.
Field insulated_ramp() {
    return [](const Sample& at) {
        double sum = 1;
        for (int n = 1; n < 400; n += 2) {
            const double k = n * pi / 2;
            sum -= 2 / (k * k) * std::cos(k * at.x) * std::exp(-k * k * at.t);
        }
        return sum;
    };
}

TEST(Stability, StepsFarThinnerThanACellStillFeelAFluxCondition) {
    // A run that ignored the ends would be off by 14%. Each grid puts them at another distance from its points.
    for (const std::int64_t grid : {60, 64, 72}) {
        HeatStepper stepper(rectangle({0, -1}, {2, 1}), {.initial = formula("x"), .conditions = {neumann(0.0)}}, 5e-5,
                            {.tolerance = 1e-4, .grid = grid});
        stepper.advance(1000);
        EXPECT_LT(true_error(stepper.solution(), insulated_ramp()), 1e-3) << grid;
    }
}

TEST(Stability, ShortStepsFeelAFluxConditionOnEveryKindOfStrip) {
    const std::vector<std::pair<Shape, std::int64_t>> cases{{interval(0, 2), 64},
                                                            {interval(0, 2), 200},
                                                            {rectangle({0, 0}, {2, 0.5}), 336},
                                                            {box({0, 0, 0}, {2, 1, 1}), 28}};
    for (const auto& [shape, grid] : cases) {
        const HeatProblem problem{.initial = formula("x"), .conditions = {neumann(0.0)}};
        const Options options{.tolerance = 1e-2, .grid = grid};
        const double spacing = HeatStepper(shape, problem, 1, options).grid().spacing(0);
        HeatStepper stepper(shape, problem, step_at(0.02, spacing), options);
        stepper.advance(200);
        // By now the ends have moved by 3.3 cells.
        const Solution u = stepper.solution();
        EXPECT_LT(true_error(u, insulated_ramp()), 0.05 * spacing) << grid;
    }
}

TEST(Stability, AColdEdgeDoesNotRingAtAnyShortStep) {
    // A flux condition anywhere makes the correction's layer thicker everywhere.
    const std::vector<std::tuple<Shape, Conditions, std::int64_t>> cases{
        {circle({0, 0}, 1), {dirichlet(0.0)}, 48},
        {circle({0, 0}, 1), {robin(1e6, 1, 0.0)}, 48},
        {sphere({0, 0, 0}, 1), {robin(1e6, 1, 0.0)}, 24}};
    for (const auto& [shape, conditions, grid] : cases) {
        const Options options{.tolerance = 1e-4, .grid = grid};
        const double spacing = HeatStepper(shape, {}, 1, options).grid().spacing(0);
        for (const double ratio : {0.06, 0.1, 0.15, 0.2, 0.25}) {
            HeatStepper stepper(shape, {.initial = 1.0, .conditions = conditions}, step_at(ratio, spacing), options);
            stepper.advance(std::lround(2 / ratio));
            std::vector<double> values(stepper.grid().size());
            stepper.copy_values(values);
            double undershoot = 0;
            for (const double value : values) undershoot = worse(undershoot, -value);
            EXPECT_LT(undershoot, 5e-3) << grid << ", " << ratio;
            EXPECT_GT(largest(stepper), 0.5) << grid << ", " << ratio;
        }
    }
}

TEST(Stability, ShorteningTheStepCostsNoAccuracy) {
    const Field exact = formula("exp(-2*t)*sin(x + 0.4)*cos(y)");
    for (const std::int64_t steps : {20, 2000}) {
        HeatStepper stepper(rectangle({0, -1}, {2, 1}), {.initial = exact, .conditions = {dirichlet(exact)}},
                            0.02 / static_cast<double>(steps), {.tolerance = 1e-4, .grid = 100});
        stepper.advance(steps);
        EXPECT_LT(true_error(stepper.solution(), exact), 2e-5) << steps;
    }
}

TEST(Stability, TheLayeredContinuationOfLargeGridsIsStableToo) {
    const HeatProblem problem{.initial = 1.0, .conditions = {neumann(0.0).edges({2, 4}), dirichlet(0.0)}};
    for (const std::optional<double> tolerance : {std::optional<double>{}, {1e-3}}) {
        HeatStepper stepper(l_shape(), problem, tolerance ? 2e-5 : 4e-6, {.tolerance = tolerance, .grid = 336});
        stepper.advance(300);
        EXPECT_LE(largest(stepper), 1.001);
    }
}

TEST(Heat, TheLayeredContinuationIsAccurateWithAndWithoutACoarseGrid) {
    const Field exact = formula("exp(-2*t)*sin(x + 0.4)*cos(y)");
    // Only the first grid has a coarse one within it.
    for (const std::int64_t grid : {336, 350}) {
        HeatStepper stepper(star(), {.initial = exact, .conditions = {dirichlet(exact)}}, 1e-3, {.grid = grid});
        stepper.advance(10);
        EXPECT_LT(true_error(stepper.solution(), exact), 1e-8);
    }
}

TEST(Stability, ScatteredSourcesOnALevelSetAreStable) {
    const Shape rounded = level_set(3, formula("x^4 + y^4 + z^4 - 1"), {-1.2, -1.2, -1.2}, {1.2, 1.2, 1.2});
    HeatStepper stepper(rounded, {.initial = 1.0}, 1e-3, {.tolerance = 1e-2, .grid = 22});
    stepper.advance(200);
    EXPECT_LE(largest(stepper), 1);
}

TEST(Heat, KeepsAReactionsOwnLayerWhereThatIsThinnerThanACell) {
    const auto u = solve_heat(circle({0, 0}, 1), {.conditions = {dirichlet(1.0)}, .coefficients = {1, 4e4}},
                              {.end = 1, .step = 0.1}, {.tolerance = 1e-4, .grid = 48});
    EXPECT_NEAR(u({0.995, 0}), std::cyl_bessel_i(0, 199.0) / std::cyl_bessel_i(0, 200.0), 1e-3);
}

TEST(Heat, SolvesTheSiamChallengeProblem) {
    // Problem 8 of the hundred-digit challenge: the centre of the plate reaches 1 at this time.
    const HeatProblem plate{.conditions = {dirichlet(5.0).edges({0}), dirichlet(0.0)}};
    const auto u = solve_heat(rectangle({-1, -1}, {1, 1}), plate, {.end = 0.424011387033688}, {.tolerance = 1e-4});
    EXPECT_TRUE(u.converged());
    EXPECT_NEAR(u({0, 0}), 1, 5 * u.error_estimate());
}

TEST(Heat, CoolsACube) {
    // The centre is the cube of a slab's, whose series is 4 / pi (exp(-a) - exp(-9 a) / 3 + ...), a = pi^2 t / 4.
    double slab = 0;
    for (int n = 1; n < 20; n += 2) slab += (n % 4 == 1 ? 4 : -4) / (n * pi) * std::exp(-n * n * pi * pi / 40);
    const auto u = solve_heat(box({0, 0, 0}, {2, 2, 2}), {.initial = 1.0}, {.end = 0.1, .step = 0.1 / 16},
                              {.tolerance = 1e-2, .grid = 28, .memory_limit = 300'000'000});
    EXPECT_TRUE(u.converged());
    EXPECT_NEAR(u({1, 1, 1}), std::pow(slab, 3), 1e-3);
}

TEST(Heat, CoolsABall) {
    const auto u = solve_heat(sphere({0, 0, 0}, 1), {.initial = 1.0}, {.end = 0.1, .step = 0.1 / 16},
                              {.tolerance = 1e-2, .grid = 28});
    EXPECT_NEAR(u({0, 0, 0}), 0.7071003481577591, std::min(1e-3, 10 * u.error_estimate()));
}

TEST(Stability, ARunIsJudgedEvenIfACoarserOneIsUnstable) {
    const Field exact = formula("exp(-2*t)*sin(x)*cos(y)");
    const HeatProblem problem{.initial = exact, .conditions = {dirichlet(exact)}};
    const auto on = [](std::int64_t grid) { return Options{.method = Method::fourier, .grid = grid, .regularity = 0}; };
    const double step = 1.0 / 512;
    expect_refusal<InstabilityError>("unstable", [&] {
        return solve_heat(outside_disc(), problem, {0.5, step}, on(90));
    });
    HeatStepper stepper(outside_disc(), problem, step, on(128));
    stepper.advance(std::lround(0.5 / step));
    for (const Solution& solution : {solve_heat(outside_disc(), problem, {0.5, step}, on(128)), stepper.solution()}) {
        EXPECT_TRUE(solution.converged());
        EXPECT_LT(solution.error_estimate(), 1e-6);
        expect_covered(true_error(solution, exact), solution.error_estimate());
    }
}

}  // namespace
}  // namespace sfe::test
