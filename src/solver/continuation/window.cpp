#include "solver/continuation/window.hpp"
#include "solver/continuation/tuning.hpp"
#include "support/chebyshev.hpp"

namespace sfe::detail {
namespace {

struct AxisWindow {
    std::vector<double> coordinates;
    std::vector<double> weights;
};

// 1 over the domain's extent, falling to 0 half way across the gap to its periodic image. The fall is
// the integral of a Kaiser bump, which for a given width has the narrowest spectrum.
AxisWindow roll_off(const Region& region, const Grid& grid, int axis) {
    const double period = extent(grid.box)[axis];
    const double half = extent(region.bounds())[axis] / 2;
    const double margin = period / 2 - half;
    const double steepness = window_steepness(region, grid, axis);
    auto bump = chebyshev_nodes(tuning::window_terms);
    for (double& value : bump) {
        const double quarter_square = square(steepness) * (1 - value * value) / 4;
        double term = 1;
        value = 1;
        for (int k = 1; term > tuning::negligible_term * value; ++k) value += term *= quarter_square / (k * k);
    }
    const auto integral = chebyshev_antiderivative(chebyshev_series(bump));
    AxisWindow window;
    for (Index i = 0; i < grid.shape[axis]; ++i) {
        double x = grid.box.lower[axis] + grid.spacing(axis) * static_cast<double>(i);
        if (!region.periodic()) x -= period * std::round(x / period);
        const double beyond = region.periodic() ? 0 : (std::abs(x) - half) / margin;
        window.coordinates.push_back(x + region.origin()[axis]);
        window.weights.push_back(
            beyond <= 0 ? 1 : chebyshev_value(integral, 1 - 2 * beyond) / chebyshev_value(integral, 1));
    }
    return window;
}

}  // namespace

double window_steepness(const Region& region, const Grid& grid, int axis) {
    return std::min(tuning::window_band * (extent(grid.box) - extent(region.bounds()))[axis] / grid.spacing(axis),
                    tuning::steepest_window);
}

std::vector<double> windowed(const Region& region, const Grid& grid, const Field& function, double divisor) {
    std::array<AxisWindow, 3> windows;
    for (int axis = 0; axis < 3; ++axis)
        windows[axis] = axis < grid.dimension ? roll_off(region, grid, axis) : AxisWindow{{0}, {1}};
    std::vector<double> values(grid.size());
    std::vector<Sample> samples;
    std::vector<double> weights;
    std::size_t done = 0;
    for (Index a = 0; a < grid.shape[0]; ++a) {
        for (Index b = 0; b < grid.shape[1]; ++b) {
            for (Index c = 0; c < grid.shape[2]; ++c) {
                samples.push_back(
                    {{windows[0].coordinates[a], windows[1].coordinates[b], windows[2].coordinates[c]}, 0, {}});
                weights.push_back(windows[0].weights[a] * windows[1].weights[b] * windows[2].weights[c] / divisor);
            }
        }
        if (samples.size() < tuning::window_samples_at_once && a + 1 < grid.shape[0]) continue;
        function.evaluate(samples, std::span(values).subspan(done, samples.size()));
        for (const double weight : weights) values[done++] *= weight;
        samples.clear();
        weights.clear();
    }
    return values;
}

}  // namespace sfe::detail
