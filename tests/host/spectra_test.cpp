// No eigenvalue is missed and none is false.
#include "support.hpp"

namespace sfe::test {
namespace {

void expect_spectrum(const Eigenpairs& pairs, std::vector<double> exact, double tolerance, double near = 0) {
    std::ranges::sort(exact, {}, [&](double value) { return std::abs(value - near); });
    ASSERT_GT(exact.size(), pairs.values.size());
    exact.resize(pairs.values.size());
    std::ranges::sort(exact);
    EXPECT_TRUE(pairs.report.converged) << pairs.report.limited_by << ", at " << pairs.report.error_estimate;
    for (std::size_t i = 0; i < exact.size(); ++i)
        EXPECT_NEAR(pairs.values[i] / exact[i], 1, std::min(tolerance, 10 * pairs.report.error_estimate + 1e-13)) << i;
}

std::vector<double> of_rectangle(double width, double height) {
    std::vector<double> values;
    for (int across = 1; across < 150; ++across) {
        for (int up = 1; up < 150; ++up)
            values.push_back(pi * pi * (std::pow(across / width, 2) + std::pow(up / height, 2)));
    }
    return values;
}

// Each order past 0 comes twice. With no hole the inner radius is 0.
std::vector<double> of_ring(double inner) {
    std::vector<double> values;
    for (int order = 0; order < 30; ++order) {
        const auto negative = [&](double k) {
            return (inner == 0 ? jn(order, k)
                               : jn(order, k) * yn(order, k * inner) - yn(order, k) * jn(order, k * inner)) < 0;
        };
        for (int step = 2; step < 60; ++step) {
            double low = 0.5 * step;
            if (negative(low) == negative(low + 0.5)) continue;
            for (int halving = 2; halving < 55; ++halving)
                low += negative(low) == negative(low + std::ldexp(1, -halving)) ? std::ldexp(1, -halving) : 0;
            values.insert(values.end(), order == 0 ? 1 : 2, low * low);
        }
    }
    return values;
}

TEST(Spectra, RepeatedAndNearlyRepeatedValuesAreAllFound) {
    for (const double height : {1.0, 1 + 1e-8, 1 + 1e-4})
        expect_spectrum(solve_eigen(rectangle({0, 0}, {1, height}), {.count = 60}, {.tolerance = 1e-10}),
                        of_rectangle(1, height), 1e-10);
    expect_spectrum(solve_eigen(circle({0, 0}, 1), {.count = 120}, {.tolerance = 1e-9}), of_ring(0), 1e-9);
}

TEST(Spectra, HolesAndThinShapesMissNothing) {
    for (const double inner : {0.01, 0.85})
        expect_spectrum(
            solve_eigen(Domain(circle({0, 0}, 1)).without(circle({0, 0}, inner)), {.count = 25}, {.tolerance = 1e-8}),
            of_ring(inner), 1e-8);
    expect_spectrum(solve_eigen(rectangle({0, 0}, {30, 1}), {.count = 12}), of_rectangle(30, 1), 1e-6);
}

TEST(Spectra, ValuesFarUpNeedNoneOfThoseBelow) {
    // 1105 is a sum of two squares in eight ways.
    const double near = 1105.3 * pi * pi;
    expect_spectrum(solve_eigen(rectangle({0, 0}, {1, 1}), {.count = 30, .near = near}, {.tolerance = 1e-8}),
                    of_rectangle(1, 1), 1e-8, near);
}

TEST(Spectra, TwoRoomsWithANarrowDoorHavePairsOfValues) {
    // The even and the odd modes are those of one room whose door is free or fixed.
    const std::vector<Point> room{{0, -0.02},  {0.3, -0.02}, {0.3, -0.5}, {1.4, -0.5},
                                  {1.4, 0.45}, {0.3, 0.45},  {0.3, 0.02}, {0, 0.02}};
    std::vector<Point> both(room.begin() + 1, room.end() - 1);
    for (std::size_t i = room.size() - 2; i > 0; --i) both.push_back({-room[i].x, room[i].y});
    std::vector<double> halves = solve_eigen(polygon(room), {.count = 4}, {.tolerance = 1e-8}).values;
    for (const double value :
         solve_eigen(polygon(room), {.count = 4, .conditions = {neumann(0.0).edges({7}), dirichlet(0.0)}},
                     {.tolerance = 1e-8})
             .values)
        halves.push_back(value);
    expect_spectrum(solve_eigen(polygon(both), {.count = 6}), halves, 1e-6);
}

TEST(Spectra, TheIsospectralDrumsHaveTheirPublishedValues) {
    // Driscoll (1997).
    const std::vector<double> published{2.53794399980, 3.65550971352, 5.17555935622,
                                        6.53755744376, 7.24807786256, 9.20929499840};
    expect_spectrum(solve_eigen(polygon({{-1, -1}, {1, -1}, {1, -3}, {3, -1}, {3, 1}, {-1, 1}, {-1, 3}, {-3, 1}}),
                                {.count = 5}, {.tolerance = 1e-10}),
                    published, 1e-10);
}

}  // namespace

}  // namespace sfe::test
