// Where solutions on a surface of patches are singular: along edges, changes of condition, and lines where materials
// meet.
#pragma once

#include "placement/surface/sheets.hpp"
#include "support/box_tree.hpp"

namespace sfe::detail {

enum class Sharpness {
    none,
    slight,    ///< The bend between two facets of a curved face.
    blunt,     ///< The gradient is bounded, or nearly so, as at the edge of a box.
    split,     ///< u goes as the root of the distance, as where a flat face stops being held fixed.
    singular,  ///< Any other power below 1, as at a re-entrant edge.
    jump       ///< u itself jumps, and its flux has no integral.
};

/// For each axis of a patch, at its lower and its upper end.
using PieceEdges = std::array<std::array<Sharpness, 2>, 2>;

/// A place on the side at one end of an axis.
inline Coordinates on_side(int axis, int end, double along) {
    return axis == 0 ? Coordinates{2.0 * end - 1, along} : Coordinates{along, 2.0 * end - 1};
}

/// An estimate holds from this share of the domain's thickness, or of a smaller body's size, away from the edges.
inline constexpr double edge_zone_share = 0.1;

/// The zone around the edges in which an estimate does not hold as it stands.
class SurfaceEdges {
public:
    struct Chord {
        Point from;
        Point to;
        double least_relevance;
        double radius;  ///< Of the zone around it.
    };

    SurfaceEdges() = default;
    SurfaceEdges(std::vector<Chord> chords, double radius);

    /// 1 outside the zone. Within it, the estimate over this is the error.
    [[nodiscard]] double relevance(Point point) const;
    /// For each axis of a patch: how near an edge comes that runs across it, over its middle, if any is within reach.
    [[nodiscard]] std::array<double, 2> nearest_across(const SurfacePatch& patch, double reach) const;
    /// The same zone, in other coordinates, as far as it reaches into some bounds there.
    [[nodiscard]] SurfaceEdges moved(Point move, const Bounds& bounds) const;
    /// The widest.
    [[nodiscard]] double radius() const { return radius_; }
    [[nodiscard]] const std::vector<Chord>& chords() const { return chords_; }

private:
    std::vector<Chord> chords_;
    double radius_ = 0;
    BoxTree tree_;
};

/// Cuts each piece that has the end of an edge in the middle of a side, so that it can be graded toward that point.
std::vector<SurfacePiece> cut_at_edge_ends(const Sheets& sheets, std::span<const SurfacePiece> pieces,
                                           std::span<const double> times);

struct FoundEdges {
    std::vector<PieceEdges> own_sides;
    std::vector<PieceEdges> sides;  ///< Here one that only touches an edge with one of its ends counts too.
    SurfaceEdges zone;
};

/// The data are compared at these times.
FoundEdges find_edges(const Sheets& sheets, std::span<const SurfacePiece> pieces, std::span<const double> times);

}  // namespace sfe::detail
