// The surface of a solid's bodies, as sheets that each lie between two of them, or between one and the outside.
#pragma once

#include "geometry/partition.hpp"

namespace sfe::detail {

/// A condition is asked for within this range, so that rounding cannot give it to the next face.
inline constexpr Range beside_side{-1 + 2e-5, 1 - 2e-5};
/// Data jump if they change by this share of their largest. A lesser jump is left to refinement.
inline constexpr double least_data_jump = 2e-3;

struct Sheet {
    std::array<Index, 2> bodies{0, -1};  ///< Its normal is out of the first. The outside is -1.
    std::array<FaceLabel, 2> labels{};   ///< As each body's own boundary has it.
    double resistance = 0;

    [[nodiscard]] bool is_interface() const { return bodies[1] >= 0; }
};

/// A patch of a sheet, in the whole's coordinates. On the domain's boundary it has the whole's label.
struct SurfacePiece {
    SurfacePatch shape;
    Index sheet = 0;

    [[nodiscard]] SurfacePiece part(int axis, double from, double to) const {
        return {shape.part(axis, from, to), sheet};
    }
};

/// What solutions do in one body.
struct BodyGoal {
    double conductivity = 1;
    double wavenumber = 0;       ///< At which they swing.
    double decay = 0;            ///< The fastest rate at which they change away from the surface.
    std::vector<Point> poles{};  ///< Point sources, in the whole's coordinates.
};

struct Sheets {
    /// With no partition, the domain is the one body. There is a goal for each. The first two must outlive it.
    Sheets(const Boundary& given_whole, const Partition* given_partition, std::vector<BodyGoal> goals,
           double tolerance);

    /// Below the domain's thickness, the size of the smaller body on a sheet.
    [[nodiscard]] double scale_of(Index sheet) const;

    /// Whether a condition holds u at a piece's middle, or nearly does over this length.
    [[nodiscard]] bool is_held(const SurfacePiece& piece, double length) const { return film_depth(piece) <= length; }
    /// The depth of its body that resists as much as its condition does.
    [[nodiscard]] double film_depth(const SurfacePiece& piece) const;
    /// How thick the body behind that is, roughly. It is infinite from half the piece's length up. A far poorer
    /// conductor than its neighbour does not count.
    [[nodiscard]] double wall_behind(const SurfacePiece& piece) const;

    const Boundary& whole;
    const Partition* partition;  ///< Null if the domain is the one body.
    std::vector<BodyGoal> bodies;
    std::vector<double> sizes;  ///< Of those.
    double thickness;           ///< The side of a cube with the domain's ratio of volume to area.
    double gap;                 ///< Patches that come this near meet.
    double precision;           ///< To which they follow the shape.
    std::vector<Sheet> sheets;
    std::vector<SurfacePiece> pieces;
};

/// Whether all of a domain's solids have patches.
bool has_patches(const Boundary& boundary);

}  // namespace sfe::detail
