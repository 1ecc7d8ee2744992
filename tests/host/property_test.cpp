// Random problems with exact solutions. SFE_DRAWS sets how many, and SFE_FIRST_DRAW where to start.
#include <cstdlib>

#include "feature_draws.hpp"
#include "material_draws.hpp"

namespace sfe::test {
namespace {

int setting(const char* name, int fallback) {
    const char* value = std::getenv(name);
    return value == nullptr ? fallback : std::stoi(value);
}

struct Outcome {
    Report report;
    double error;
    double tolerance;
    double totals = 0;  ///< The worst error of an integral or a flux, over its estimate.
};

void check_draws(int usual_count, const std::function<Outcome(int seed)>& run) {
    const int first = setting("SFE_FIRST_DRAW", 0);
    const int draws = setting("SFE_DRAWS", usual_count);
    int reached = 0;
    double worst_ratio = 0;
    double worst_totals = 0;
    for (int seed = first; seed < first + draws; ++seed) {
        SCOPED_TRACE("draw " + std::to_string(seed));
        const auto [report, error, tolerance, totals] = run(seed);
        EXPECT_LE(totals, 10);
        worst_totals = worse(worst_totals, totals);
        EXPECT_LE(error, 10 * report.error_estimate);
        worst_ratio = worse(worst_ratio, error / report.error_estimate);
        if (report.converged && error <= tolerance) {
            ++reached;
        } else {
            std::printf("draw %d: tolerance %.1e, error %.1e, estimate %.1e; %s\n", seed, tolerance, error,
                        report.error_estimate, report.limited_by.c_str());
        }
    }
    std::printf(
        "%d of %d draws reached their tolerance; the largest error was %.2f times its estimate, and %.2f in a total\n",
        reached, draws, worst_ratio, worst_totals);
    EXPECT_GE(reached, 0.95 * draws);
}

TEST(Property, EstimatesAreHonestAndTolerancesAreReached) {
    check_draws(40, [](int seed) {
        Draw draw(seed);
        const Solution solution = draw.solve();
        return Outcome{solution.report(), draw.error(solution), draw.tolerance, draw.totals(solution)};
    });
}

TEST(Property, TheSameHoldsForNarrowFeaturesAndThinShapes) {
    check_draws(20, [](int seed) {
        FeatureDraw draw(seed);
        const Solution solution = draw.solve();
        return Outcome{solution.report(), draw.error(solution), draw.tolerance, draw.totals(solution)};
    });
}

TEST(Property, TheFlankOfASmoothSpotIsNotTakenForAJump) {
    for (const int seed : {710007, 710407, 710570}) {
        FeatureDraw draw(seed);
        const Solution solution = draw.solve();
        EXPECT_LE(draw.error(solution), solution.error_estimate()) << seed;
    }
}

TEST(Property, CloseBreaksLowPeaksAndSpotsJustOutsideAreAllFound) {
    for (const int seed : {10548, 10638, 10737}) {
        FeatureDraw draw(seed);
        const Solution solution = draw.solve();
        EXPECT_TRUE(solution.converged()) << "draw " << seed;
        EXPECT_LE(draw.error(solution), draw.tolerance) << "draw " << seed;
    }
}

TEST(Property, TheSameHoldsForHeat) {
    check_draws(5, [](int seed) {
        Draw draw(seed);
        const Solution solution = draw.solve_in_time();
        return Outcome{solution.report(), draw.error(solution), draw.tolerance, draw.totals(solution)};
    });
}

// A draw whose regions leave nothing of one of them gives way to the next that is its own.
Outcome draw_materials(int seed, bool timed) {
    for (std::uint64_t own = seed;; own += 1U << 24U) {
        try {
            MaterialDraw draw(own, timed);
            const Solution solution = draw.solve();
            return {solution.report(), draw.error(solution), draw.tolerance};
        } catch (const InputError& error) {
            if (!testing::Value(error.what(), testing::ContainsRegex("lies outside|cover all of"))) throw;
        }
    }
}

TEST(Property, TheSameHoldsForRegionsAndVaryingCoefficients) {
    check_draws(20, [](int seed) { return draw_materials(seed, false); });
}

TEST(Property, TheSameHoldsForHeatInThose) {
    check_draws(4, [](int seed) { return draw_materials(seed, true); });
}

// Turned rectangles with any mix of fixed and free edges. Sides in a whole ratio give repeated eigenvalues.
Outcome draw_eigenvalues(int seed) {
    Dice dice(seed);
    const double width = std::pow(10, dice.between(-4, 4));
    const double height = width * (dice.chance(0.5) ? std::floor(dice.between(1, 4)) : dice.between(1, 4));
    const Complex turn = dice.chance(0.3) ? 1 : std::polar(1.0, dice.between(0, 2 * pi));
    std::vector<Point> vertices;
    EigenProblem problem{.count = static_cast<int>(dice.between(1, 40))};
    std::array<double, 2> lowest{};
    for (const Complex corner : {Complex(0, 0), Complex(width, 0), Complex(width, height), Complex(0, height)}) {
        const auto edge = static_cast<int>(vertices.size());
        const bool fixed = edge == 0 || dice.chance(0.6);
        problem.conditions.push_back((fixed ? dirichlet(0.0) : neumann(0.0)).edges({edge}));
        lowest[edge % 2] += fixed ? 0.5 : 0;
        vertices.push_back({(turn * corner).real(), (turn * corner).imag()});
    }
    std::vector<double> exact;
    for (int up = 0; up < 41; ++up) {
        for (int across = 0; across < 41; ++across)
            exact.push_back(pi * pi * std::norm(Complex((lowest[0] + up) / height, (lowest[1] + across) / width)));
    }
    std::sort(exact.begin(), exact.end());
    const double tolerance = std::pow(10, dice.between(-9, -3));
    const Eigenpairs found = solve_eigen(polygon(vertices), problem, {.tolerance = tolerance});
    double error = 0;
    for (int i = 0; i < problem.count; ++i) error = worse(error, std::abs(found.values[i] / exact[i] - 1));
    return {found.report, error, tolerance};
}

TEST(Property, TheSameHoldsForEigenvalues) { check_draws(12, draw_eigenvalues); }

// The k-th eigenvalue does not depend on how many are asked for, though the slices do, and so do the first, poor bases.
TEST(Property, NoEigenvalueIsLostAtLooseTolerances) {
    const int first = setting("SFE_FIRST_DRAW", 0);
    for (int seed = first; seed < first + setting("SFE_DRAWS", 6); ++seed) {
        Dice dice(seed);
        std::vector<Point> vertices;
        const int corners = static_cast<int>(dice.between(5, 11));
        for (int i = 0; i < corners; ++i) {
            const Complex z = std::polar(dice.between(0.6, 1.3), 2 * pi * (i + dice.between(-0.25, 0.25)) / corners);
            vertices.push_back({z.real(), z.imag()});
        }
        const Conditions conditions{neumann(0.0).edges({1, 2}),
                                    seed % 2 == 0 ? robin(dice.between(0.5, 10), 1, 0.0) : dirichlet(0.0)};
        const auto lowest = [&](int count, double tolerance) {
            return solve_eigen(polygon(vertices), {.count = count, .conditions = conditions}, {.tolerance = tolerance})
                .values;
        };
        const auto wanted = lowest(12, 1e-6);
        for (const int count : {1, 2, 5}) {
            for (const double tolerance : {1e-2, 1e-4})
                EXPECT_NEAR(lowest(count, tolerance).back() / wanted[count - 1], 1, 3 * tolerance) << seed;
        }
    }
}

TEST(Property, TheSlowestDecayIsFoundWithRobinEdges) {
    for (const int seed : {710017, 710035}) {
        Draw draw(seed);
        const Solution solution = draw.solve_in_time();
        EXPECT_LE(draw.error(solution), draw.tolerance) << seed;
    }
}

TEST(Property, TwoGridsThatErrAlikeDoNotVouchForAnEigenvalue) {
    const Outcome outcome = draw_eigenvalues(155);
    expect_covered(outcome.error, outcome.report.error_estimate);
}

// Ellipsoids and tori, with a plane wave and a pole outside.
TEST(Property, TheSameHoldsForSolids) {
    check_draws(3, [](int seed) {
        Dice dice(seed);
        const double scale = std::pow(10, dice.between(-4, 4));
        const Point axes{scale, scale * dice.between(0.5, 1), scale * dice.between(0.5, 1)};
        Domain domain = ellipsoid({0, 0, 0}, axes);
        if (dice.chance(0.3)) {
            domain = torus({0, 0, 0}, 0.7 * scale, dice.between(0.2, 0.3) * scale);
        } else if (dice.chance(0.5)) {
            domain = domain.without(sphere({0.1 * scale, 0, 0}, dice.between(0.05, 0.25) * scale));
        }
        const std::map<std::string, double> parameters{{"s", scale},
                                                       {"a", dice.between(0, 4)},
                                                       {"b", dice.between(0, 4)},
                                                       {"p", dice.between(1.4, 3)},
                                                       {"c", dice.chance(0.5) ? 0 : dice.between(-3, 50)}};
        const std::string wave = "sin((a*x + b*y + z)/s + 1)";
        const std::string distance = "sqrt((x/s - p)^2 + (y/s)^2 + (z/s)^2)";
        const std::string exact = "(" + wave + " + 1/" + distance + ")";
        const std::string slope =
            "cos((a*x + b*y + z)/s + 1)*(a*nx + b*ny + nz) - ((x/s - p)*nx + y/s*ny + z/s*nz)/" + distance + "^3";
        const Condition condition = dice.chance(0.5)
                                        ? dirichlet(formula(exact, parameters))
                                        : robin(5, scale, formula("5*" + exact + " + " + slope, parameters));
        const double tolerance = std::pow(10, dice.between(-7, -3));
        const Solution solution =
            solve_poisson(domain, formula("((a^2 + b^2 + 1)*" + wave + " + c*" + exact + ")/s^2", parameters),
                          {condition}, {.tolerance = tolerance}, {1, parameters.at("c") / (scale * scale)});
        return Outcome{solution.report(), true_error(solution, formula(exact, parameters)), tolerance};
    });
}

Shape draw_edged_solid(Dice& dice, double scale) {
    const auto side = [&] { return scale * dice.between(0.2, 0.7); };
    if (dice.chance(0.25)) return box({-side(), -side(), -side()}, {side(), side(), side()});
    if (dice.chance(0.33)) {
        const Point end{side(), side(), side()};
        const double radius = side();
        return cylinder({0, 0, -scale / 4}, end, radius, dice.chance(0.5) ? radius : dice.between(0, radius));
    }
    const bool turned = dice.chance(0.5);
    const int count = static_cast<int>(dice.between(3, 8));
    std::vector<Point> vertices;
    for (int i = 0; i < count; ++i) {
        const double angle = 2 * pi * (i + dice.between(0, 0.4)) / count;
        const double radius = side();
        vertices.push_back({radius * std::cos(angle), radius * std::sin(angle)});
        if (turned) vertices.back().x = 0.5 * (vertices.back().x + scale);
    }
    return turned ? revolution(polygon(vertices)) : extrusion(polygon(vertices), -side(), side());
}

TEST(Property, TheSameHoldsAtEdges) {
    check_draws(3, [](int seed) {
        Dice dice(seed);
        const double scale = std::pow(10, dice.between(-4, 4));
        const Shape solid = draw_edged_solid(dice, scale);
        const std::map<std::string, double> parameters{{"s", scale},
                                                       {"a", dice.between(0, 4)},
                                                       {"b", dice.between(0, 4)},
                                                       {"c", dice.chance(0.5) ? 0 : dice.between(-1, 50)}};
        const std::string exact = "sin((a*x + b*y + z)/s + 1)";
        const std::string slope = "cos((a*x + b*y + z)/s + 1)*(a*nx + b*ny + nz)";
        const Condition fixed = dirichlet(formula(exact, parameters));
        const Condition cooled = robin(5, scale, formula("5*" + exact + " + " + slope, parameters));
        const Conditions conditions{neumann(formula(slope + "/s", parameters)).edges({0}),
                                    (dice.chance(0.5) ? fixed : cooled).edges({1}), dice.chance(0.5) ? fixed : cooled};
        const double tolerance = std::pow(10, dice.between(-6, -3));
        const Solution solution =
            solve_poisson(solid, formula("(a^2 + b^2 + 1 + c)*" + exact + "/s^2", parameters), conditions,
                          {.tolerance = tolerance}, {1, parameters.at("c") / (scale * scale)});
        return Outcome{solution.report(), true_error(solution, formula(exact, parameters)), tolerance};
    });
}

TEST(Property, AnInflectionThatIsNearlyLevelIsStillBoundary) {
    // This draw's curve dips and rises again within a short arc.
    Draw draw(1224);
    const Solution solution = draw.solve();
    EXPECT_LE(draw.error(solution), draw.tolerance);
}

TEST(Property, AStripIsNotCreditedWithMoreProgressThanItsOrderAllows) {
    // In these draws the forcing's misses fall far faster than the solution's error.
    for (const int seed : {186, 223}) {
        Draw draw(seed);
        const Solution solution = draw.solve();
        EXPECT_LE(draw.error(solution), draw.tolerance) << "draw " << seed;
    }
}

}  // namespace
}  // namespace sfe::test
