// What the tests share.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <sfe/sfe.hpp>

namespace sfe::test {

using std::numbers::pi;

/// Tests of this suite run on the host, on the CUDA stand-in and on a real GPU.
class Solver : public testing::TestWithParam<Backend> {
protected:
    void SetUp() override {
        if (GetParam() == Backend::cuda && !cuda_status().problem.empty())
            GTEST_SKIP() << "no usable GPU: " << cuda_status().problem;
    }

    [[nodiscard]] static Options here(Options options = {}) {
        options.backend = GetParam();
        return options;
    }

    /// The paper's method in the paper's box.
    [[nodiscard]] static Options paper(std::int64_t grid, int regularity) {
        return here({.method = Method::fourier,
                     .grid = grid,
                     .box = Bounds{{}, {2 * pi, 2 * pi, 2 * pi}},
                     .regularity = regularity});
    }
};

inline Shape star() {
    return curve({{[](double t) {
                       return Point{2 * (1 + 0.3 * std::cos(5 * t)) * std::cos(t),
                                    2 * (1 + 0.3 * std::cos(5 * t)) * std::sin(t)};
                   },
                   0, 2 * pi}});
}

inline bool took_ghosts(const Report& report) { return report.route.ends_with("ghost points"); }

inline Shape l_shape() { return polygon({{0, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}}); }

inline Shape diamond() {
    const double half = 3 / std::sqrt(2.0);
    return polygon({{3 + half, 3.5}, {3, 3.5 + half}, {3 - half, 3.5}, {3, 3.5 - half}});
}

inline Domain outside_disc() { return Domain(periodic(2, {0, 0}, {2 * pi, 2 * pi})).without(circle({2, 3}, 1)); }

/// The larger of two errors. NaN, which is also how the stand-in marks unwritten memory, counts as infinite, where
/// `std::max` would drop it.
inline double worse(double first, double second) {
    return std::isnan(first) || std::isnan(second) ? INFINITY : std::max(first, second);
}

/// Whether a point is clear of the boundary, beyond the rounding that `contains` forgives.
inline bool well_inside(const Solution& solution, Point point) {
    const Bounds bounds = solution.bounds();
    const int dimension = solution.grid().dimension;
    double size = 0;
    for (int axis = 0; axis < dimension; ++axis) size = std::max(size, bounds.upper[axis] - bounds.lower[axis]);
    for (int side = 0; side < 2 * dimension; ++side) {
        Point beside = point;
        beside[side / 2] += (side % 2 == 0 ? 1e-5 : -1e-5) * size;
        if (!solution.contains(beside)) return false;
    }
    return solution.contains(point);
}

/// The largest error on a grid over the domain, relative to the largest exact value. NaN in the domain is infinite.
inline double true_error(const Solution& solution, const Field& exact, std::int64_t points = 0) {
    Grid grid{solution.grid().dimension, {1, 1, 1}, solution.bounds()};
    for (int axis = 0; axis < grid.dimension; ++axis)
        grid.shape[axis] = points > 0 ? points : std::array{301, 61, 15}[grid.dimension - 1];
    const auto values = solution.values_on(grid);
    double error = 0;
    double scale = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
        if (std::isnan(values[i]) && !well_inside(solution, grid.point(i))) continue;
        const Sample sample{grid.point(i), solution.time(), {}};
        double wanted = 0;
        exact.evaluate({&sample, 1}, {&wanted, 1});
        error = worse(error, std::abs(values[i] - wanted));
        scale = std::max(scale, std::abs(wanted));
    }
    return scale > 0 && std::isfinite(scale) ? error / scale : INFINITY;
}

/// The promise made of every result.
inline void expect_solved(const Solution& solution, const Field& exact, double tolerance) {
    const double error = true_error(solution, exact);
    EXPECT_TRUE(solution.converged()) << solution.report().limited_by << ", at " << solution.error_estimate();
    EXPECT_LE(error, 3 * tolerance);
    EXPECT_LE(error, 10 * solution.error_estimate());
}

/// The promise made of a result that misses its tolerance. An estimate of 1 or more would cover any error.
inline void expect_covered(double error, double estimate) {
    EXPECT_LT(estimate, 1);
    EXPECT_LE(error, 10 * estimate);
}

template <class Error = InputError, class Action>
void expect_refusal(const std::string& words, const Action& action) {
    EXPECT_THAT([&] { static_cast<void>(action()); }, testing::ThrowsMessage<Error>(testing::HasSubstr(words)));
}

}  // namespace sfe::test
