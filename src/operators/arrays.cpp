#include "operators/arrays.hpp"

namespace sfe::detail {
namespace {

template <int Count>
void launch_combination(Executor& executor, double* result, Index size, std::span<const Term> terms) {
    if constexpr (Count > 1) {
        if (terms.size() < Count) return launch_combination<Count - 1>(executor, result, size, terms);
    }
    Combine<Count> kernel{result, {}, {}};
    for (int k = 0; k < Count; ++k) {
        kernel.arrays[k] = terms[k].array;
        kernel.weights[k] = terms[k].weight;
    }
    executor.launch(kernel, 1, size);
}

}  // namespace

void combine(Executor& executor, double* result, Index size, std::span<const Term> terms) {
    launch_combination<6>(executor, result, size, terms);
    for (std::size_t first = 6; first < terms.size(); first += 5) {
        std::array<Term, 6> rest{{{1, result}}};
        const std::size_t count = std::min<std::size_t>(5, terms.size() - first);
        std::copy_n(terms.data() + first, count, rest.begin() + 1);
        launch_combination<6>(executor, result, size, std::span(rest).first(count + 1));
    }
}

std::vector<Reading> value_readings(std::span<const Site> sites) {
    std::vector<Reading> readings;
    readings.reserve(sites.size());
    for (const Site& site : sites) readings.push_back({site.anchor, site.offset});
    return readings;
}

DeviceReadings::DeviceReadings(Executor& executor, int dimension, std::span<const Reading> readings)
    : size_(count_of(readings)) {
    std::vector<double> values(10 * size_);
    for (Index i = 0; i < size_; ++i) {
        for (int axis = 0; axis < dimension; ++axis) {
            const Index slot = axis + 3 - dimension;
            values[slot * size_ + i] = readings[i].anchor[axis];
            values[(3 + slot) * size_ + i] = readings[i].offset[axis];
            values[(6 + slot) * size_ + i] = readings[i].direction[axis];
            directed_ = directed_ || readings[i].direction[axis] != 0;
        }
        values[9 * size_ + i] = readings[i].weight;
    }
    data_ = Array<double>(executor, values);
}

}  // namespace sfe::detail
