// The edges of a solid's bodies along which solutions are not smooth, and their terms at stations along each.
#pragma once

#include "basis/wedge.hpp"
#include "placement/surface/edge_fans.hpp"
#include "placement/surface/surface_edges.hpp"
#include "problem/composite.hpp"

namespace sfe::detail {

/// The bodies that meet at a place on an edge, each with its wedge in its own coordinates. They share their amplitudes.
using Station = std::vector<std::pair<Index, Wedge>>;

class SolidEdges {
public:
    /// The data are searched for jumps at these times. All the bodies have patches, and the composite must outlive it.
    SolidEdges(const Composite& composite, std::span<const double> times);

    /// For grids with these spacings. An edge with no singular term has none.
    [[nodiscard]] std::vector<Station> stations(std::span<const double> spacings) const;
    /// The relative error of such grids, from films and contacts at the edges that are too thin for them to see.
    [[nodiscard]] double unseen_films(std::span<const double> spacings) const;
    /// In the whole's coordinates, and in a body's.
    [[nodiscard]] const SurfaceEdges& zone() const { return found_.zone; }
    [[nodiscard]] SurfaceEdges zone(Index body) const;
    /// For integrals of slopes, and of data that jump, over a body's surface.
    [[nodiscard]] Sampling sampling(Index body) const;

private:
    /// What holds at an end of a fan.
    struct End {
        Wall wall;
        int condition;    ///< -1 at a contact.
        double film = 0;  ///< The depth of one that is taken for none.
    };

    /// Calls `visit(piece, axis, end)` for each side that is an edge.
    void for_sides(const std::function<void(Index, int, int)>& visit) const;
    /// The depth of the poorer conductor that resists as much as a contact among its bodies.
    [[nodiscard]] double film_within(const Fan& fan) const;
    [[nodiscard]] std::vector<Fan> fans_for(PiecePlace place, int along, std::span<const double> spacings) const;
    [[nodiscard]] Station station_of(Fan fan, Point at, bool jumps, std::span<const double> spacings) const;
    [[nodiscard]] End end_at(PiecePlace place, double unit) const;
    [[nodiscard]] bool agree(std::span<const End> ends) const;

    const Composite& composite_;
    Sheets sheets_;
    std::vector<SurfacePiece> pieces_;
    FoundEdges found_;
    BoxTree tree_;
};

}  // namespace sfe::detail
