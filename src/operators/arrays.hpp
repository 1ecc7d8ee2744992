// Small conveniences over a back end's arrays.
#pragma once

#include "backend/executor.hpp"
#include "geometry/solid/solid.hpp"

namespace sfe::detail {

/// Kernels pad a grid's axes in front, so that the last is always the contiguous one.
template <class Value, class Source>
Axes<Value> padded(const Source& source, int dimension, Value filler) {
    Axes<Value> result{filler, filler, filler};
    for (int axis = 0; axis < dimension; ++axis) result[axis + 3 - dimension] = source[axis];
    return result;
}

inline BoxAxis box_axis(const Grid& grid, Index padded_axis) {
    return {padded_axis, padded(grid.box.lower, grid.dimension, 0.0)[padded_axis],
            1 / padded(extent(grid.box), grid.dimension, 1.0)[padded_axis]};
}

struct Term {
    double weight;
    const double* array;
};

/// result = the sum of the terms. The result may be the array of one of the first six.
void combine(Executor& executor, double* result, Index size, std::span<const Term> terms);

inline void combine(Executor& executor, double* result, Index size, std::initializer_list<Term> terms) {
    combine(executor, result, size, std::span(terms.begin(), terms.size()));
}

/// weight * u + direction . grad u, at anchor + offset.
struct Reading {
    Point anchor{};
    Point offset{};
    Point direction{};
    double weight = 1;
};

std::vector<Reading> value_readings(std::span<const Site> sites);

class DeviceReadings {
public:
    DeviceReadings() = default;
    DeviceReadings(Executor& executor, int dimension, std::span<const Reading> readings);

    [[nodiscard]] Index size() const { return size_; }
    [[nodiscard]] bool directed() const { return directed_; }
    [[nodiscard]] ReadingsView view(Index first = 0) const { return {data_.data() + first, size_}; }

private:
    Array<double> data_;
    Index size_ = 0;
    bool directed_ = false;
};

}  // namespace sfe::detail
