// SVG's two small languages: path data and transform lists.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "geometry/plane/edge.hpp"

namespace sfe::detail {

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

Affine parse_transform(std::string_view source);
/// Numbers separated by blanks or commas, and nothing else.
std::vector<double> parse_numbers(std::string_view source);

/// What all the paths of one drawing share.
struct Canvas {
    std::optional<Point> origin{};  ///< The first point drawn; loops are relative to it.
    Index edges = 0;
};

struct Subpath {
    Loop loop;
    bool closed = false;  ///< As drawn. Filling closes it either way, and so does `loop`.
};

std::vector<Subpath> parse_path(std::string_view source, const Affine& transform, Canvas& canvas);

}  // namespace sfe::detail
