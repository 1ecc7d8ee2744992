#include "geometry/region.hpp"

#include <utility>

#include "support/numbers.hpp"

namespace sfe::detail {

Region::Region(const Domain& domain) : dimension_(domain.dimension()) {
    const ShapeData& outer = domain.parts().front().shape.data();
    periodic_ = outer.periodic;
    origin_ = outer.origin + middle(outer.bounds);
    bounds_ = translated(outer.bounds, outer.origin - origin_);
    for (const auto* parts : {&domain.parts(), &domain.additions()}) {
        for (const auto& [shape, name] : *parts) {
            const ShapeData& data = shape.data();
            names_.push_back(name);
            int& edges = edge_counts_.emplace_back(data.solid ? data.solid->faces() : 0);
            for (const Loop& loop : data.loops) {
                for (const Edge& edge : loop) edges = std::max(edges, edge.number() + 1);
            }
            for (const Point landmark : data.landmarks) {
                for (int axis = 0; axis < dimension_; ++axis) landmarks_[axis].push_back(landmark[axis]);
            }
        }
    }
    for (auto& coordinates : landmarks_) std::sort(coordinates.begin(), coordinates.end());
    place_parts(domain, false);
    fused_.resize(names_.size());
    hidden_.resize(names_.size());
    if (names_.size() > 1 && dimension_ != 2) dimension_ == 1 || periodic_ ? check_solids() : fuse_solids(domain);
    for (const PlacedSolid& placed : solids_) looseness_ = std::max(looseness_, placed.solid->looseness());
    if (names_.size() > 1 && dimension_ == 2 && !(domain.additions().empty() && holes_lie_apart()))
        overlay_parts(domain);
    near_images_ = images(size() / 2);
}

// In periods. It bounds the number of images to visit.
constexpr double longest_periodic_hole = 4;

void Region::place_parts(const Domain& domain, bool together) {
    const int holes = static_cast<int>(domain.parts().size()) - 1;
    std::vector<Loop> loops;
    moves_to_user_.clear();
    hole_bounds_ = no_bounds;
    for (int part = 0; part < count_of(names_); ++part) {
        const ShapeData& data =
            (part <= holes ? domain.parts()[part] : domain.additions()[part - holes - 1]).shape.data();
        const bool hole = part > 0 && part <= holes;
        Point move = data.origin - origin_;
        if (hole) {
            const Point centre = middle(data.bounds) + move;
            move = move + (together && part > 1 ? -moves_to_user_[1] : wrapped(centre) - centre);
            include(hole_bounds_, data.bounds.lower + move);
            include(hole_bounds_, data.bounds.upper + move);
            const Point length = extent(together ? hole_bounds_ : data.bounds);
            for (int axis = 0; axis < dimension_ && periodic_; ++axis) {
                require(length[axis] < longest_periodic_hole * extent(bounds_)[axis], "hole '", names_[part],
                        together ? "', with those before it," : "'", " is more than four periodic cells long");
            }
        }
        moves_to_user_.push_back(data.origin - origin_ - move);
        if (data.solid) solids_.push_back({data.solid, move, part});
        for (Loop loop : data.loops) {
            for (Edge& edge : loop) {
                edge.transform(1, move);
                edge.set_part(part);
            }
            if (hole) reverse(loop);
            loops.push_back(std::move(loop));
        }
    }
    outline_ = Outline(std::move(loops));
}

bool Region::has_boundary(int part) const {
    if (dimension_ != 2) return !hidden_[part];
    return std::ranges::any_of(outline_.loops(),
                               [part](const Loop& loop) { return std::ranges::count(loop, part, &Edge::part) > 0; });
}

Point Region::to_user(const Site& site) const {
    Point point = site.anchor + moves_to_user_[site.part] + origin_;
    const double blur = coordinate_blur();
    for (int axis = 0; axis < dimension_; ++axis) {
        const auto found = std::lower_bound(landmarks_[axis].begin(), landmarks_[axis].end(), point[axis] - blur);
        if (found != landmarks_[axis].end() && *found <= point[axis] + blur) point[axis] = *found;
    }
    return point + site.offset;
}

Point Region::from_user(Point point) const {
    for (int axis = dimension_; axis < 3; ++axis) point[axis] = 0;
    return point - origin_;
}

double Region::boundary_tolerance() const {
    return (typed_precision + clear_of_rounding * rounding()) * size() + looseness_;
}

bool Region::contains(Point point) const {
    const Point local = from_user(point);
    return is_finite(local) && signed_distances({&local, 1}, 2 * boundary_tolerance())[0] <= boundary_tolerance();
}

std::vector<Site> Region::surface(const PlacedSolid& placed, double spacing, bool accurate) const {
    auto sites = accurate ? placed.solid->quadrature(spacing) : placed.solid->samples(spacing);
    for (Site& site : sites) {
        site.anchor = site.anchor + placed.centre;
        site.part += placed.part;
        if (placed.part > 0) site.normal = -site.normal;
    }
    return sites;
}

std::vector<SurfacePatch> Region::patches(const PlacedSolid& placed, double precision) {
    auto result = placed.solid->patches(precision);
    for (SurfacePatch& patch : result) {
        if (placed.part > 0) patch = patch.flipped().labelled({placed.part, patch.label().face});
        patch = patch.moved(placed.centre);
    }
    return result;
}

bool Region::may_reach(Point point, double distance) const {
    const double reach = dimension_ == 3 ? rough_distance_margin * distance : distance;
    return signed_distances({&point, 1}, 2 * reach)[0] <= reach;
}

Site Region::foot(Point point, double reach) const {
    Site best{.anchor = {NAN, NAN, NAN}};
    const auto take = [&](const Site& site) {
        if (norm(site.anchor - point) <= reach) std::tie(best, reach) = std::pair(site, norm(site.anchor - point));
    };
    for (const Outline::Foot& each : dimension() == 2 ? outline().feet(point, reach) : std::vector<Outline::Foot>{})
        take({.anchor = each.point,
              .normal = right_of(each.piece->tangent(each.t)),
              .part = each.edge->part(),
              .edge = each.edge->number()});
    for (const PlacedSolid& placed : solids()) take(nearest_site(placed, point));
    return best;
}

Site Region::nearest_site(const PlacedSolid& placed, Point point) const {
    Site site = placed.solid->nearest(point - placed.centre);
    site.anchor = site.anchor + placed.centre;
    site.part += placed.part;
    if (placed.part > 0) site.normal = -site.normal;
    return site;
}

Point Region::wrapped(Point point) const {
    for (int axis = 0; axis < dimension_ && periodic_; ++axis) {
        const double period = extent(bounds_)[axis];
        point[axis] -= period * std::floor(point[axis] / period + 0.5);
    }
    return point;
}

std::vector<Point> Region::images(double reach) const {
    std::vector<Point> moves{Point{}};
    if (!periodic_ || names_.size() == 1) return moves;
    for (int axis = 0; axis < dimension_; ++axis) {
        const double period = extent(bounds_)[axis];
        const double margin = std::min(reach, longest_periodic_hole * period);
        const Index first = round_up((bounds_.lower[axis] - margin - hole_bounds_.upper[axis]) / period);
        const Index last = -round_up((hole_bounds_.lower[axis] - margin - bounds_.upper[axis]) / period);
        for (Point move : std::vector(moves)) {
            for (Index copy = first; copy <= last; ++copy) {
                move[axis] = period * static_cast<double>(copy);
                if (copy != 0) moves.push_back(move);
            }
        }
    }
    return moves;
}

std::optional<Point> Region::nearest(Point point, double within) const {
    std::optional<Point> best;
    const Point home = wrapped(point);
    for (const Point move : near_images_) {
        if (const auto found = outline_.nearest(home - move, within)) {
            within = norm(*found + move - home);
            best = *found + move + (point - home);
        }
    }
    return best;
}

std::vector<double> Region::solid_levels(const PlacedSolid& placed, std::span<const Point> points,
                                         double within) const {
    std::vector<double> result(points.size(), within);
    const Bounds own{-placed.solid->half_sides(), placed.solid->half_sides()};
    for (const Point move : images(within)) {
        std::vector<Point> near;
        std::vector<std::size_t> indices;
        for (std::size_t i = 0; i < points.size(); ++i) {
            const Point local = wrapped(points[i]) - move - placed.centre;
            if (distance_between(own, {local, local}) >= within) continue;
            near.push_back(local);
            indices.push_back(i);
        }
        const auto levels = placed.solid->levels(near);
        for (std::size_t k = 0; k < near.size(); ++k) result[indices[k]] = std::min(result[indices[k]], levels[k]);
    }
    return result;
}

std::vector<double> Region::signed_distances(std::span<const Point> points, double within) const {
    std::vector<double> result(points.size(), -within);
    for (const PlacedSolid& placed : solids_) {
        const auto levels = solid_levels(placed, points, within);
        for (std::size_t i = 0; i < result.size(); ++i) {
            result[i] = std::min(within, std::max(result[i], placed.part == 0 ? levels[i] : -levels[i]));
        }
    }
    const auto moves = images(0);
    for (std::size_t i = 0; i < result.size() && dimension_ == 2; ++i) {
        std::size_t windings = periodic_ ? 1 : 0;
        for (const Point move : moves) windings += outline_.loops_around(wrapped(points[i]) - move).size();
        const auto found = nearest(points[i], within);
        result[i] = (windings % 2 == 1 ? -1 : 1) * (found ? norm(*found - points[i]) : within);
    }
    return result;
}

std::vector<double> Region::chords(double y) const {
    std::vector<double> ends;
    for (const Point move : images(0)) {
        const std::size_t first = ends.size();
        outline_.crossings(wrapped({0, y}).y - move.y, ends);
        for (std::size_t i = first; i < ends.size(); ++i) ends[i] += move.x;
    }
    if (periodic_) {
        for (double& end : ends) end = std::clamp(end, bounds_.lower.x, bounds_.upper.x);
        ends.push_back(bounds_.lower.x);
        ends.push_back(bounds_.upper.x);
    }
    std::sort(ends.begin(), ends.end());
    return ends;
}

}  // namespace sfe::detail
