// From the closed curves of a drawing to outlines with their holes.
#pragma once

#include "io/outlines.hpp"

namespace sfe::detail {

enum class Filling {
    nested,    ///< Curves must not cross, and each one inside another is a hole or an island.
    even_odd,  ///< SVG's two rules, under which they may.
    nonzero
};

/// Which loops bound the filled area, grouped into an outer loop and its holes. Loops must not cross.
std::vector<std::vector<Index>> group_loops(const std::vector<Loop>& loops, Point origin, bool nonzero_rule);

/// The separate areas that loops fill, each with its edges numbered from 0.
std::vector<Figure> figures_of(std::vector<Loop> loops, Point origin, Filling filling);

/// The separate areas that painted figures cover together; nothing if they lie apart. Colours that suggest a hole or a
/// background are refused.
std::vector<Figure> united(const std::vector<Figure>& figures);

}  // namespace sfe::detail
