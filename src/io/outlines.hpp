// Readers of outline files. They take decoded text and open nothing. Errors start "line N: " where one is known.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "geometry/plane/edge.hpp"
#include "sfe/files.hpp"

namespace sfe::detail {

inline constexpr std::size_t largest_outline_file = std::size_t{64} << 20U;
inline constexpr Index most_vertices = 500000;
inline constexpr int deepest_nesting = 200;

using Ring = std::vector<Point>;

/// One outline with its holes: rings of vertices, or exact curves relative to an origin.
struct Figure {
    std::vector<Ring> rings{};
    std::vector<Loop> loops{};
    Point origin{};
    bool airfoil = false;
};

std::vector<Figure> read_point_list(std::string_view contents, bool dat_file);
std::vector<Figure> read_wkt(std::string_view contents);
std::vector<Figure> read_geojson(std::string_view contents);
std::vector<Figure> read_svg(std::string_view contents);

/// Picks the reader by the extension, or by the text if that says nothing, and makes the shape.
Shape shape_from_text(std::string_view contents, const std::string& extension, const ShapeFileOptions& options);

/// Cubic spline edges through a ring, less `origin`. An airfoil has corners only at its trailing edge.
Loop spline_loop(const Ring& ring, Point origin, int first_number, bool airfoil);

/// Which loops bound the filled area, grouped into an outer loop and its holes. Loops must not cross.
std::vector<std::vector<Index>> group_loops(const std::vector<Loop>& loops, Point origin, bool nonzero_rule);

inline void check_vertex_count(Index count) {
    if (count > most_vertices) throw LimitError(text("it is past the limit of ", most_vertices, " vertices"));
}

inline void check_nesting(int depth) {
    if (depth > deepest_nesting) throw LimitError(text("it is past the nesting limit of ", deepest_nesting));
}

}  // namespace sfe::detail
