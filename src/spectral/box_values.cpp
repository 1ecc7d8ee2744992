#include "spectral/box_values.hpp"

#include <numeric>

#include "spectral/periodic_grid.hpp"
#include "support/numbers.hpp"

namespace sfe::detail {
namespace {

/// Lagrange's polynomials along one axis, and their slopes, for the points around a place.
struct AxisWeights {
    static constexpr int count = 2 * BoxValues::reach;

    /// Axes are padded in front to three. One that the grid lacks has a single point.
    AxisWeights(const Grid& grid, int padded, const Reading& reading) {
        const int axis = padded + grid.dimension - 3;
        if (axis < 0) return;
        std::tie(used, length, direction) = std::tuple(count, grid.shape[axis], reading.direction[axis]);
        const double coordinate = reading.anchor[axis] + reading.offset[axis];
        const double spacing = grid.spacing(axis);
        const auto last = static_cast<double>(grid.shape[axis] - 1);
        const double place = std::max(0.0, std::min(last, (coordinate - grid.box.lower[axis]) / spacing));
        first = std::clamp<Index>(static_cast<Index>(place) + 1 - BoxValues::reach, 0, grid.shape[axis] - count);
        const double x = place - static_cast<double>(first);
        for (int k = 0; k < count; ++k) {
            double value = 1;
            double slope = 0;
            double own = 1;
            for (int other = 0; other < count; ++other) {
                if (other == k) continue;
                slope = slope * (x - other) + value;
                value *= x - other;
                own *= k - other;
            }
            std::tie(values[k], slopes[k]) = std::pair(value / own, slope / (own * spacing));
        }
    }

    int used = 1;
    Index length = 1;
    double direction = 0;
    Index first = 0;
    std::array<double, count> values{1};
    std::array<double, count> slopes{};
};

/// A reading as a product of those.
struct ReadingWeights {
    ReadingWeights(const Grid& grid, const Reading& reading)
        : weight(reading.weight), x(grid, 0, reading), y(grid, 1, reading), z(grid, 2, reading) {}

    template <class Value>
    [[nodiscard]] double read(const Value* box) const {
        // Across the first two axes, for each point along the third.
        std::array<double, AxisWeights::count> plain{};
        std::array<double, AxisWeights::count> mixed{};
        for (int i = 0; i < x.used; ++i) {
            const double own = weight * x.values[i] + x.direction * x.slopes[i];
            for (int j = 0; j < y.used; ++j) {
                const Value* line = box + ((x.first + i) * y.length + y.first + j) * z.length + z.first;
                const double across = own * y.values[j] + y.direction * x.values[i] * y.slopes[j];
                for (int k = 0; k < AxisWeights::count; ++k) {
                    plain[k] += x.values[i] * y.values[j] * line[k];
                    mixed[k] += across * line[k];
                }
            }
        }
        double sum = 0;
        for (int k = 0; k < AxisWeights::count; ++k)
            sum += mixed[k] * z.values[k] + z.direction * plain[k] * z.slopes[k];
        return sum;
    }

    double weight;
    AxisWeights x;
    AxisWeights y;
    AxisWeights z;
};

}  // namespace

CompactStencil CompactStencil::at(int steps, int dimension) {
    const std::array differences{2.0 * dimension, -1.0, 0.0};
    const std::array pairs{2.0 * dimension * (dimension - 1), 2 - 2.0 * dimension, 1.0};
    return of(steps == 0 ? 1 : 0, differences[steps], pairs[steps]);
}

std::vector<CompactStencil> CompactStencil::symbols(const Grid& grid) {
    std::array<std::vector<double>, 3> differences;
    for (int axis = 0; axis < 3; ++axis) {
        for (Index k = 0; k < (axis + 1 != grid.dimension ? grid.shape[axis] : grid.shape[axis] / 2 + 1); ++k)
            differences[axis].push_back(
                square(2 * std::sin(pi * static_cast<double>(k) / static_cast<double>(grid.shape[axis]))));
    }
    std::vector<CompactStencil> result;
    for (const double x : differences[0]) {
        for (const double y : differences[1]) {
            for (const double z : differences[2]) result.push_back(of(1, x + y + z, x * y + (x + y) * z));
        }
    }
    return result;
}

SmallMatrix BoxValues::read(const SmallMatrix& weights, std::span<const Reading> readings, int threads) const {
    const TeamSize team(threads);
    SmallMatrix result(count_of(readings), weights.columns);
    in_ranges(result.rows, result.rows > readings_at_once ? team_size() : 1, [&](Index first, Index last, int) {
        for (Index row = first; row < last; ++row) {
            const ReadingWeights own(grid, readings[row]);
            for (Index column = 0; column < weights.columns; ++column)
                result(row, column) = own.read(weights.start(column));
        }
    });
    return result;
}

double BoxValues::read(std::span<const float> values, const Reading& reading) const {
    return ReadingWeights(grid, reading).read(values.data());
}

std::vector<double> BoxValues::weights_of(std::span<const Reading> readings) const {
    std::vector<double> result(grid.size());
    for (const Reading& reading : readings) {
        const auto [weight, x, y, z] = ReadingWeights(grid, reading);
        for (int i = 0; i < x.used; ++i) {
            for (int j = 0; j < y.used; ++j) {
                double* line = result.data() + ((x.first + i) * y.length + y.first + j) * z.length + z.first;
                const double plain = x.values[i] * y.values[j];
                const double across =
                    weight * plain + x.direction * x.slopes[i] * y.values[j] + y.direction * x.values[i] * y.slopes[j];
                for (int k = 0; k < AxisWeights::count; ++k)
                    line[k] += across * z.values[k] + z.direction * plain * z.slopes[k];
            }
        }
    }
    return result;
}

// The stencil is local, so the rough end of an extension does not reach into the body, as it would by the true symbol.
std::optional<Term> BoxValues::potential(std::span<const double> weights, int threads) const {
    const auto executor = make_host_executor(threads);
    const PeriodicGrid box(*executor, grid);
    std::vector<double> symbol;
    for (const auto [stiffness, mass] : CompactStencil::symbols(grid))
        symbol.push_back(symbol.empty() ? 0
                                        : -square(grid.spacing(0)) * mass / stiffness / static_cast<double>(box.size));
    const Array<double> values(*executor, weights);
    box.transform->convolve(values.data(), symbol.data(), Array<Complex>(*executor, box.modes).data(), values.data());
    Term result{shared_from_this(), values.download()};
    const double mean = std::reduce(weights.begin(), weights.end()) / static_cast<double>(box.size);
    for (Index i = 0; i < box.size; ++i)
        result.weights[i] += mean * dot(grid.point(i), grid.point(i)) / (2 * grid.dimension);
    return result;
}

}  // namespace sfe::detail
