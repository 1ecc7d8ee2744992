// What the readers of drawings share: maps of the plane, and one origin for everything drawn.
#pragma once

#include <optional>

#include "io/outlines.hpp"
#include "io/tuning.hpp"

namespace sfe::detail {

inline constexpr double degree = pi / 180;

struct Affine {
    Point x_image{1, 0};
    Point y_image{0, 1};
    Point translation{};

    [[nodiscard]] Point linear(Point point) const { return point.x * x_image + point.y * y_image; }
    Point operator()(Point point) const { return linear(point) + translation; }
    /// This map after another.
    Affine operator*(const Affine& inner) const {
        return {linear(inner.x_image), linear(inner.y_image), (*this)(inner.translation)};
    }
};

inline Affine rotation(double angle) { return {rotated({1, 0}, angle), rotated({0, 1}, angle), {}}; }

struct Canvas {
    std::optional<Point> origin{};  ///< The first point drawn; edges are relative to it.
    Index edges = 0;

    Point place(Point point) {
        require(is_finite(point) && norm(point) < tuning::largest_coordinate, "a coordinate is too large");
        if (!origin) origin = point;
        return point - *origin;
    }

    int next_edge_number() {
        check_vertex_count(++edges);
        return static_cast<int>(edges - 1);
    }
};

/// An arc of an ellipse, which is the image under `stretch` of an arc of a circle. The circle's radius at the start is
/// `from_centre`, and a positive sweep turns it anticlockwise.
std::vector<Edge> arc_edges(Point start, const Affine& stretch, Point from_centre, double sweep, int number);

}  // namespace sfe::detail
