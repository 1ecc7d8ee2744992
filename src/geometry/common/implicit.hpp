// A shape given as the places where a smooth function is negative.
#pragma once

#include <span>
#include <utility>
#include "sfe/field.hpp"
#include "support/basics.hpp"

namespace sfe::detail {

inline constexpr const char* nowhere_negative =
    "the level_set's function is nowhere negative between its lower and upper";

/// The user's function, about an origin of our choosing.
class Implicit {
public:
    Implicit(int dimension, Field function, const Bounds& bounds);

    [[nodiscard]] Point origin() const { return origin_; }
    [[nodiscard]] Point half_sides() const { return half_sides_; }
    [[nodiscard]] double size() const { return size_; }

    [[nodiscard]] std::vector<double> values(std::span<const Point> points) const;
    [[nodiscard]] std::vector<Point> gradients(std::span<const Point> points) const;
    /// The zero between each pair of points at which the signs differ.
    [[nodiscard]] std::vector<Point> zeros(std::vector<Point> first, std::vector<Point> second) const;
    /// Where the lines of a grid cut the surface, for lines along each axis. Also gives a cell's sides.
    [[nodiscard]] std::pair<std::array<std::vector<Point>, 3>, Point> cuts(double spacing) const;

private:
    int dimension_;
    Field function_;
    Point origin_;
    Point half_sides_;
    double size_;
};

}  // namespace sfe::detail
