// The sheets that meet along a side of a patch, and the wedges of material between them.
#pragma once

#include "geometry/junction_exponent.hpp"
#include "placement/surface/sheets.hpp"
#include "support/box_tree.hpp"

namespace sfe::detail {

/// A place on a piece.
struct PiecePlace {
    Index piece;
    Coordinates where;
};

/// The wedges around an edge between which u is continuous.
struct Fan {
    std::vector<Sector> sectors{};
    std::vector<PiecePlace> walls{};  ///< The two at its ends, or none if it goes all the way round.
    double scale = infinity;          ///< The least of its sheets'.
    std::vector<Index> bodies{};      ///< Of the sectors.
    /// Unit vectors square to the edge: where the first sector starts, and a right angle further on.
    Point start{};
    Point onward{};
};

/// The fans that a piece is in, at a place on its side along this axis. An interface that resists is a wall if they are
/// `parted`, and then has one on each side. There are none if no other piece comes within the sheets' gap.
std::vector<Fan> fans_at(const Sheets& sheets, std::span<const SurfacePiece> pieces, const BoxTree& tree,
                         PiecePlace place, int along, bool parted);

}  // namespace sfe::detail
