// A validated domain, in coordinates centred on it. Everything below the public API uses these.
#pragma once

#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "geometry/plane/outline.hpp"
#include "geometry/shape_data.hpp"
#include "geometry/surface/faced_solid.hpp"

namespace sfe::detail {

/// This many roundings from a place are surely not on it.
inline constexpr double clear_of_rounding = 16;
/// Points across a solid in the search for overlaps. A shallower overlap than their spacing can show may be missed.
inline constexpr double overlap_survey = 24;
/// Distances from a solid are only close to the true ones, and may be this many times those.
inline constexpr double rough_distance_margin = 1.5;

/// Solids that come within this share of the smaller one's size may cross between those points, so the kernel decides.
inline constexpr double doubtful_clearance = 1e-3;

/// The one solid that a domain's shapes make, if they cross.
struct Fusion {
    CentredSolid whole{};
    std::vector<bool> fused{};  ///< By part, as is the next.
    std::vector<bool> hidden{};
};

struct DomainMemo {
    std::once_flag made;
    Fusion fusion;
};

class Region {
public:
    struct PlacedSolid {
        std::shared_ptr<const Solid> solid;
        Point centre;
        int part;
        bool fused = false;  ///< It is made of several shapes, which its sites and patches tell apart.
    };

    /// It joins and cuts shapes that overlap, except in 1D and in a periodic solid, where it refuses them.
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
    /// Of the parts: the outer shape, the holes, and then the shapes that are joined to the first.
    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
    /// The relative accuracy to which the user's coordinates can tell points apart.
    [[nodiscard]] double rounding() const { return epsilon * (1 + norm(origin_) / size()); }
    /// How far apart two ways of working out one coordinate may land.
    [[nodiscard]] double coordinate_blur() const { return 4 * rounding() * size(); }

    /// In 2D: every loop, with the domain on its left.
    [[nodiscard]] const Outline& outline() const { return outline_; }
    /// How many numbered edges or faces a shape had before any was cut away.
    [[nodiscard]] int edge_count(int part) const { return edge_counts_[part]; }
    /// False for a shape that others cover.
    [[nodiscard]] bool has_boundary(int part) const;
    /// In 1D and 3D.
    [[nodiscard]] const std::vector<PlacedSolid>& solids() const { return solids_; }
    /// The number of the one that has a shape's surface: that shape's own, or 0 if it has been fused.
    [[nodiscard]] int solid_part(int part) const { return fused_[part] ? 0 : part; }
    /// With their normals out of the domain. There are none for a level set.
    [[nodiscard]] static std::vector<SurfacePatch> patches(const PlacedSolid& placed, double precision);
    /// How far those may be from the true surface, at best.
    [[nodiscard]] double looseness() const { return looseness_; }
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
    /// The nearest site of the boundary, with no condition. Its anchor is NaN if none is within reach.
    [[nodiscard]] Site foot(Point point, double reach) const;
    /// In 2D: the nearest boundary point or image of one.
    [[nodiscard]] std::optional<Point> nearest(Point point, double within) const;
    /// In 2D: the ends of the intervals in which the line at this height is in the domain, ascending.
    [[nodiscard]] std::vector<double> chords(double y) const;
    /// 1 at grid points that are more than `depth` inside. A negative depth takes in the boundary.
    [[nodiscard]] std::vector<std::uint8_t> mask(const Grid& grid, double depth) const;
    /// The periodic translations that bring some hole to within `reach` of the cell; else just zero.
    [[nodiscard]] std::vector<Point> images(double reach) const;

private:
    /// With `together`, all the holes move into a periodic cell as the first does, and not each on its own.
    void place_parts(const Domain& domain, bool together);
    [[nodiscard]] int part_of_loop(Index loop) const { return outline_.loops()[loop][0].part(); }
    /// Whether the loops, as they are, bound the domain.
    [[nodiscard]] bool holes_lie_apart() const;
    void overlay_parts(const Domain& domain);
    void check_images() const;
    /// A place where two solids overlap, or come within this share of the smaller one's size.
    struct Overlap {
        int first;
        int second;
        Point where;
    };
    [[nodiscard]] std::optional<Overlap> find_overlap(double margin) const;
    void check_solids() const;
    /// Makes one solid of those that cross, which is done once for a domain and its copies.
    void fuse_solids(const Domain& domain);
    [[nodiscard]] Fusion fusion_of(int holes) const;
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
    std::vector<int> edge_counts_;
    std::vector<PlacedSolid> solids_;
    std::vector<bool> fused_;   ///< By part, as is the next.
    std::vector<bool> hidden_;  ///< Other solids cover all of it.
    double looseness_ = 0;
    std::vector<Point> near_images_;
    std::vector<Point> moves_to_user_;  ///< Undoes each hole's move into the periodic cell.
    std::array<std::vector<double>, 3> landmarks_;
};

}  // namespace sfe::detail
