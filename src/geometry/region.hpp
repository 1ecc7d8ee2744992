// A validated domain, in coordinates centred on it. Everything below the public API uses these.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "geometry/plane/outline.hpp"
#include "geometry/shape_data.hpp"

namespace sfe::detail {

class Region {
public:
    struct PlacedSolid {
        std::shared_ptr<const Solid> solid;
        Point centre;
        int part;
    };

    /// Refuses holes that overlap each other or the outer boundary.
    explicit Region(const Domain& domain);

    [[nodiscard]] int dimension() const { return dimension_; }
    /// Where our origin is in the user's coordinates.
    [[nodiscard]] Point origin() const { return origin_; }
    /// A site in the user's coordinates. Those of corners come back exactly, so that `x == 0.6` can hold.
    [[nodiscard]] Point to_user(const Site& site) const;
    /// The bounding box, or the periodic cell.
    [[nodiscard]] const Bounds& bounds() const { return bounds_; }
    [[nodiscard]] double size() const { return longest_side(bounds_); }
    [[nodiscard]] bool periodic() const { return periodic_; }
    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
    /// The relative accuracy to which the user's coordinates can tell points apart.
    [[nodiscard]] double rounding() const { return epsilon * (1 + norm(origin_) / size()); }
    /// How far apart two ways of working out one coordinate may land.
    [[nodiscard]] double coordinate_blur() const { return 4 * rounding() * size(); }

    /// In 2D: every loop, with the domain on its left.
    [[nodiscard]] const Outline& outline() const { return outline_; }
    [[nodiscard]] int part_of_loop(Index loop) const { return loop_parts_[loop]; }
    /// In 1D and 3D.
    [[nodiscard]] const std::vector<PlacedSolid>& solids() const { return solids_; }
    /// Points of a solid's surface; with `accurate`, a high-order rule.
    [[nodiscard]] std::vector<Site> surface(const PlacedSolid& placed, double spacing, bool accurate = false) const;

    /// The point's image in the periodic cell; on a bounded domain, the point.
    [[nodiscard]] Point wrapped(Point point) const;
    /// Distances to the boundary, negative in the domain and cut off at `within`. In 3D they are
    /// accurate only near the boundary.
    [[nodiscard]] std::vector<double> signed_distances(std::span<const Point> points, double within) const;
    /// A point in the user's coordinates, in ours.
    [[nodiscard]] Point from_user(Point point) const;
    /// How far outside a point typed as "on the boundary" may be.
    [[nodiscard]] double boundary_tolerance() const;
    /// For a point in the user's coordinates.
    [[nodiscard]] bool contains(Point point) const;
    /// False only if no point within this distance of the given one is in the domain.
    [[nodiscard]] bool may_reach(Point point, double distance) const;
    /// A point of a solid's surface near the given one, which is the nearest if that is close.
    [[nodiscard]] Site nearest_site(const PlacedSolid& placed, Point point) const;
    /// In 2D: the nearest boundary point or image of one.
    [[nodiscard]] std::optional<Point> nearest(Point point, double within) const;
    /// In 2D: the ends of the intervals in which the line at this height is in the domain, ascending.
    [[nodiscard]] std::vector<double> chords(double y) const;
    /// 1 at grid points that are more than `depth` inside. A negative depth takes in the boundary.
    [[nodiscard]] std::vector<std::uint8_t> mask(const Grid& grid, double depth) const;
    /// The periodic translations that bring some hole to within `reach` of the cell; else just zero.
    [[nodiscard]] std::vector<Point> images(double reach) const;

private:
    void check_loops() const;
    void check_solids() const;
    [[noreturn]] void refuse_overlap(int first, int second, Point where) const;
    [[nodiscard]] std::vector<double> solid_levels(const PlacedSolid& placed, std::span<const Point> points,
                                                   double within) const;
    [[nodiscard]] std::vector<std::uint8_t> planar_mask(const Grid& grid, double depth) const;

    int dimension_;
    bool periodic_;
    Point origin_;
    Bounds bounds_;
    Bounds hole_bounds_ = no_bounds;
    std::vector<std::string> names_;
    Outline outline_;
    std::vector<int> loop_parts_;
    std::vector<PlacedSolid> solids_;
    std::vector<Point> near_images_;
    std::vector<Point> moves_to_user_;  ///< Undoes each hole's move into the periodic cell.
    std::array<std::vector<double>, 3> landmarks_;
};

}  // namespace sfe::detail
