// Thin walls, narrow gaps and sharp tails, whose sources are many and near to the boundary.
#include "support.hpp"

namespace sfe::test {
namespace {

TEST(Slender, AWallAThousandTimesAsLongAsThickReachesTheDefaultTolerance) {
    const auto u = solve_poisson(rectangle({0, 0}, {1, 1e-3}), 2.0, {neumann(0.0).edges({1, 3}), dirichlet(0.0)});
    expect_solved(u, formula("y*(1e-3 - y)"), 1e-8);
}

TEST(Slender, ANarrowGapCarriesItsFlux) {
    const Domain ring = Domain(circle({0, 0}, 1)).without(circle({0, 0}, 0.994), "core");
    const auto u = solve_poisson(ring, 0.0, {dirichlet(1.0).on("core"), dirichlet(0.0)});
    EXPECT_TRUE(u.converged());
    EXPECT_NEAR(u.flux().at("core") * std::log(1 / 0.994) / (2 * pi), 1, 1e-8);
}

// The map (z + sqrt(z^2 - 1)) opens a flat ellipse into a circle, and takes the ellipses around it to circles too.
TEST(Slender, AThinConductorHasItsCapacitance) {
    const auto confocal = [](double level) { return ellipse({0, 0}, {std::cosh(level), std::sinh(level)}); };
    const auto u = solve_poisson(Domain(confocal(1.5)).without(confocal(0.005), "foil"), 0.0,
                                 {dirichlet(1.0).on("foil"), dirichlet(0.0)});
    EXPECT_TRUE(u.converged());
    EXPECT_NEAR(u.flux().at("foil") * 1.495 / (2 * pi), 1, 1e-8);
}

TEST(Slender, AnAirfoilOfStraightPiecesConvergesAtEveryTolerance) {
    std::vector<Point> points;
    for (int i = 0; i < 60; ++i) {
        const double x = (1 + std::cos(pi * i / 30)) / 2;
        points.push_back({x, (i < 30 ? 0.16 : -0.12) * std::sqrt(x) * (1 - x)});
    }
    const Domain tunnel = Domain(circle({0.5, 0}, 2)).without(polygon(points), "foil");
    const auto solve = [&](double tolerance) {
        return solve_poisson(tunnel, 0.0, {dirichlet(0.0).on("foil"), dirichlet(formula("y - 0.1*x"))},
                             {.tolerance = tolerance});
    };
    const Solution tight = solve(1e-6);
    EXPECT_TRUE(tight.converged());
    for (const double tolerance : {1e-2, 1e-3, 1e-4, 1e-5}) {
        const Solution loose = solve(tolerance);
        EXPECT_TRUE(loose.converged()) << tolerance;
        EXPECT_NEAR(loose({1.02, 0.01}), tight({1.02, 0.01}), 2 * tolerance);
    }
}

}  // namespace
}  // namespace sfe::test
