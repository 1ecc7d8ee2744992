// Each kernel has an overload of `check`, which holds it to its formula, written out plainly.
#pragma once

#include "unit/unit.hpp"

namespace sfe::detail::test {

template <class Body>
using For = std::type_identity<Body>;

/// Random readings in three dimensions, on the host and on the back end.
struct SomeReadings {
    SomeReadings(Bench& bench, Index given_count)
        : count(given_count), values(bench.noise(ReadingsView::members * count)), view{bench.put(values), count} {}

    [[nodiscard]] Point member(Index first, Index i) const {
        return {values[first * count + i], values[(first + 1) * count + i], values[(first + 2) * count + i]};
    }
    [[nodiscard]] Point position(Index i) const {
        return member(ReadingsView::anchors, i) + member(ReadingsView::offsets, i);
    }
    [[nodiscard]] Point direction(Index i) const { return member(ReadingsView::directions, i); }
    [[nodiscard]] double weight(Index i) const { return values[ReadingsView::weights * count + i]; }

    Index count;
    Values values;
    ReadingsView view;
};

/// The three indices of an element of a row-major array.
inline Axes<Index> place_of(Index i, Axes<Index> shape) {
    return {i / (shape.second * shape.third), i / shape.third % shape.second, i % shape.third};
}
inline Index size_of(Axes<Index> shape) { return shape.first * shape.second * shape.third; }

}  // namespace sfe::detail::test
