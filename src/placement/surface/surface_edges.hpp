// Where solutions on a surface of patches are singular: along edges, and along changes of condition.
#pragma once

#include "geometry/boundary.hpp"
#include "support/box_tree.hpp"

namespace sfe::detail {

/// A patch of a domain's boundary, with its normal out of the domain.
struct SurfacePiece {
    SurfacePatch shape;
    int part = 0;

    [[nodiscard]] Site site(Coordinates where) const {
        return {.anchor = shape.at(where).position, .normal = shape.normal(where), .part = part, .edge = shape.face()};
    }
};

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

/// The zone around the edges in which an estimate does not hold as it stands.
class SurfaceEdges {
public:
    struct Chord {
        Point from;
        Point to;
        double least_relevance;
    };

    SurfaceEdges() = default;
    SurfaceEdges(std::vector<Chord> chords, double radius);

    /// 1 outside the zone. Within it, the estimate over this is the error.
    [[nodiscard]] double relevance(Point point) const;
    [[nodiscard]] double radius() const { return radius_; }
    [[nodiscard]] const std::vector<Chord>& chords() const { return chords_; }

private:
    std::vector<Chord> chords_;
    double radius_ = 0;
    BoxTree tree_;
};

/// Cuts each piece that has the end of an edge in the middle of a side, so that it can be graded toward that point.
std::vector<SurfacePiece> cut_at_edge_ends(const Boundary& boundary, std::span<const SurfacePiece> pieces,
                                           std::span<const double> times);

/// A side that only touches an edge with one of its ends counts too. The data are compared at these times.
std::pair<std::vector<PieceEdges>, std::shared_ptr<const SurfaceEdges>> find_edges(const Boundary& boundary,
                                                                                   std::span<const SurfacePiece> pieces,
                                                                                   std::span<const double> times,
                                                                                   double radius);

}  // namespace sfe::detail
