#include "spectral/directional_reader.hpp"
#include <utility>

namespace sfe::detail {
namespace {

std::vector<Reading> undirected(std::vector<Reading> readings) {
    for (Reading& reading : readings) reading = {reading.anchor, reading.offset};
    return readings;
}

}  // namespace

DirectionalReader::DirectionalReader(const PeriodicGrid& periodic, Oversampler& oversampler,
                                     std::vector<Reading> readings)
    : periodic_(periodic),
      oversampler_(oversampler),
      readings_(std::move(readings)),
      points_(periodic.executor, periodic.grid.dimension, undirected(readings_)),
      stencils_(periodic.executor, oversampler.fine(), points_, oversampler.capacity()) {}

void DirectionalReader::prepare(int order) {
    oversampler_.prepare(order);
    const int dimension = periodic_.grid.dimension;
    for (Index total = count_of(partials_); total <= order; ++total) {
        std::vector<Partial> partials;
        for (Index a = 0; a <= (dimension > 2 ? total : 0); ++a) {
            for (Index b = 0; b <= (dimension > 1 ? total - a : 0); ++b) {
                const Axes<Index> orders{a, b, total - a - b};
                const auto factorial = [](Index n) { return std::tgamma(static_cast<double>(n) + 1); };
                std::vector<double> weights(readings_.size(), std::round(factorial(total) / factorial(a) /
                                                                         factorial(b) / factorial(orders.third)));
                for (std::size_t i = 0; i < weights.size(); ++i) {
                    const auto direction = padded(readings_[i].direction, dimension, 0.0);
                    for (int axis = 0; axis < 3; ++axis) weights[i] *= std::pow(direction[axis], orders[axis]);
                }
                partials.push_back({orders, Array<double>(periodic_.executor, weights)});
            }
        }
        partials_.push_back(std::move(partials));
    }
}

void DirectionalReader::read(const Complex* spectra, double scale, int order, MatrixView result) {
    const double* so_far = nullptr;
    for (const Partial& partial : partials_[order]) {
        oversampler_.run(spectra, nullptr, scale, result.columns, partial.orders);
        // result += this term of the multinomial expansion of (direction . grad)^order.
        stencils_.read(oversampler_.values(),
                       {.result = result.data,
                        .weights = partial.weights.data(),
                        .base = so_far,
                        .result_stride = result.stride,
                        .base_stride = result.stride},
                       result.columns);
        so_far = result.data;
    }
}

}  // namespace sfe::detail
