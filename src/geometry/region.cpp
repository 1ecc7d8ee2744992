#include "geometry/region.hpp"

#include <utility>

namespace sfe::detail {

Region::Region(const Domain& domain) : dimension_(domain.dimension()) {
    const ShapeData& outer = domain.parts().front().shape.data();
    periodic_ = outer.periodic;
    origin_ = outer.origin + middle(outer.bounds);
    bounds_ = shifted(outer.bounds, outer.origin - origin_);
    std::vector<Loop> loops;
    for (const auto& [shape, name] : domain.parts()) {
        const int part = static_cast<int>(names_.size());
        names_.push_back(name);
        const ShapeData& data = shape.data();
        Point shift = data.origin - origin_;
        if (part > 0) {
            const Point centre = middle(data.bounds) + shift;
            shift = shift + (wrapped(centre) - centre);
            include(hole_bounds_, data.bounds.lower + shift);
            include(hole_bounds_, data.bounds.upper + shift);
            for (int axis = 0; axis < dimension_ && periodic_; ++axis) {
                require(extent(data.bounds)[axis] < 4 * extent(bounds_)[axis], "hole '", name,
                        "' is more than four periodic cells long");
            }
        }
        for (const Point landmark : data.landmarks) {
            for (int axis = 0; axis < dimension_; ++axis) landmarks_[axis].push_back(landmark[axis]);
        }
        shifts_to_user_.push_back(data.origin - origin_ - shift);
        if (data.solid) solids_.push_back({data.solid, shift, part});
        for (Loop loop : data.loops) {
            for (Edge& edge : loop) edge.transform(1, shift);
            if (part > 0) orient(loop, signed_area(loop) < 0);
            loops.push_back(std::move(loop));
            loop_parts_.push_back(part);
        }
    }
    for (auto& coordinates : landmarks_) std::sort(coordinates.begin(), coordinates.end());
    outline_ = Outline(std::move(loops));
    near_images_ = images(size() / 2);
    if (names_.size() == 1) return;
    if (dimension_ == 2) {
        check_loops();
    } else {
        check_solids();
    }
}

Point Region::to_user(const Site& site) const {
    Point point = site.anchor + shifts_to_user_[site.part] + origin_;
    const double slack = 4 * rounding() * size();
    for (int axis = 0; axis < dimension_; ++axis) {
        const auto found = std::lower_bound(landmarks_[axis].begin(), landmarks_[axis].end(), point[axis] - slack);
        if (found != landmarks_[axis].end() && *found <= point[axis] + slack) point[axis] = *found;
    }
    return point + site.offset;
}

Point Region::from_user(Point point) const {
    for (int axis = dimension_; axis < 3; ++axis) point[axis] = 0;
    return point - origin_;
}

bool Region::contains(Point point) const {
    const Point local = from_user(point);
    return is_finite(local) && signed_distances({&local, 1}, 2 * slack())[0] <= slack();
}

void Region::refuse_overlap(int first, int second, Point where) const {
    const std::string place = " near " + describe(where + origin_, dimension_);
    const std::string hole = "hole '" + names_[std::max(first, second)] + "' ";
    if (first == second) throw InputError(hole + "touches its own periodic image" + place);
    if (std::min(first, second) == 0) throw InputError(hole + "is not strictly inside the domain" + place);
    throw InputError(hole + "overlaps hole '" + names_[std::min(first, second)] + "'" + place);
}

void Region::check_loops() const {
    const auto shifts = images(longest_side(hole_bounds_));
    for (const Point shift : shifts) {
        if (const auto contact = outline_.find_contact(shift, 1e-12 * size())) {
            refuse_overlap(loop_parts_[contact->first_loop], loop_parts_[contact->second_loop], contact->point);
        }
    }
    for (Index loop = 0; loop < count_of(loop_parts_); ++loop) {
        const Point point = outline_.loops()[loop][0].start();
        const int own = loop_parts_[loop];
        std::vector<bool> inside(names_.size());
        for (const Point shift : shifts) {
            for (const Index other : outline_.loops_around(point - shift)) inside[loop_parts_[other]].flip();
        }
        for (int part = 0; part < count_of(names_); ++part) {
            if (part != own && inside[part] != (part == 0 && !periodic_)) refuse_overlap(own, part, point);
        }
    }
}

void Region::check_solids() const {
    const auto shifts = images(longest_side(hole_bounds_));
    for (const PlacedSolid& placed : solids_) {
        const auto sites = surface(placed, norm(placed.solid->half_sides()) / 24);
        const Bounds own{placed.centre - placed.solid->half_sides(), placed.centre + placed.solid->half_sides()};
        for (const PlacedSolid& other : solids_) {
            for (const Point shift : shifts) {
                if (&other == &placed && norm(shift) == 0) continue;
                const Bounds theirs =
                    shifted({-other.solid->half_sides(), other.solid->half_sides()}, other.centre + shift);
                if (other.part > 0 && distance_between(own, theirs) > 0) continue;
                std::vector<Point> points;
                points.reserve(sites.size());
                for (const Site& site : sites) points.push_back(site.position() - other.centre - shift);
                const auto levels = other.solid->levels(points);
                for (std::size_t i = 0; i < levels.size(); ++i) {
                    if ((other.part == 0 ? -levels[i] : levels[i]) > 1e-12 * size()) continue;
                    refuse_overlap(placed.part, other.part, sites[i].position());
                }
            }
        }
    }
}

std::vector<Site> Region::surface(const PlacedSolid& placed, double spacing, bool accurate) const {
    auto sites = accurate ? placed.solid->quadrature(spacing) : placed.solid->samples(spacing);
    for (Site& site : sites) {
        site.anchor = site.anchor + placed.centre;
        site.part = placed.part;
        if (placed.part > 0) site.normal = -site.normal;
    }
    return sites;
}

Point Region::wrapped(Point point) const {
    for (int axis = 0; axis < dimension_ && periodic_; ++axis) {
        const double period = extent(bounds_)[axis];
        point[axis] -= period * std::floor(point[axis] / period + 0.5);
    }
    return point;
}

std::vector<Point> Region::images(double reach) const {
    std::vector<Point> shifts{Point{}};
    if (!periodic_ || names_.size() == 1) return shifts;
    for (int axis = 0; axis < dimension_; ++axis) {
        const double period = extent(bounds_)[axis];
        const double slack = std::min(reach, 4 * period);
        const Index first = round_up((bounds_.lower[axis] - slack - hole_bounds_.upper[axis]) / period);
        const Index last = -round_up((hole_bounds_.lower[axis] - slack - bounds_.upper[axis]) / period);
        for (Point shift : std::vector(shifts)) {
            for (Index copy = first; copy <= last; ++copy) {
                shift[axis] = period * static_cast<double>(copy);
                if (copy != 0) shifts.push_back(shift);
            }
        }
    }
    return shifts;
}

std::optional<Point> Region::nearest(Point point, double within) const {
    std::optional<Point> best;
    const Point home = wrapped(point);
    for (const Point shift : near_images_) {
        if (const auto found = outline_.nearest(home - shift, within)) {
            within = norm(*found + shift - home);
            best = *found + shift + (point - home);
        }
    }
    return best;
}

std::vector<double> Region::solid_levels(const PlacedSolid& placed, std::span<const Point> points,
                                         double within) const {
    std::vector<double> result(points.size(), within);
    const Bounds own{-placed.solid->half_sides(), placed.solid->half_sides()};
    for (const Point shift : images(within)) {
        std::vector<Point> near;
        std::vector<std::size_t> indices;
        for (std::size_t i = 0; i < points.size(); ++i) {
            const Point local = wrapped(points[i]) - shift - placed.centre;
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
    const auto shifts = images(0);
    for (std::size_t i = 0; i < result.size() && dimension_ == 2; ++i) {
        std::size_t windings = periodic_ ? 1 : 0;
        for (const Point shift : shifts) windings += outline_.loops_around(wrapped(points[i]) - shift).size();
        const auto found = nearest(points[i], within);
        result[i] = (windings % 2 == 1 ? -1 : 1) * (found ? norm(*found - points[i]) : within);
    }
    return result;
}

std::vector<double> Region::chords(double y) const {
    std::vector<double> ends;
    for (const Point shift : images(0)) {
        const std::size_t first = ends.size();
        outline_.crossings(wrapped({0, y}).y - shift.y, ends);
        for (std::size_t i = first; i < ends.size(); ++i) ends[i] += shift.x;
    }
    if (periodic_) {
        for (double& end : ends) end = std::clamp(end, bounds_.lower.x, bounds_.upper.x);
        ends.push_back(bounds_.lower.x);
        ends.push_back(bounds_.upper.x);
    }
    std::sort(ends.begin(), ends.end());
    return ends;
}

std::vector<std::uint8_t> Region::planar_mask(const Grid& grid, double depth) const {
    std::vector<std::uint8_t> result(grid.size());
    std::vector<std::uint8_t> votes(grid.shape[0]);
    std::vector<double> abscissas(grid.shape[0]);
    for (Index i = 0; i < grid.shape[0]; ++i) {
        // Moved off the cell's wall, which is no boundary.
        const double nudge = periodic_ ? 4 * std::abs(depth) : 0;
        abscissas[i] = wrapped({grid.box.lower.x + grid.spacing(0) * static_cast<double>(i) + nudge}).x;
    }
    for (Index j = 0; j < grid.shape[1]; ++j) {
        std::fill(votes.begin(), votes.end(), 0);
        // Two lines, so that a row along a horizontal edge counts as on the boundary.
        for (const double side : {-depth, depth}) {
            const auto ends = chords(grid.box.lower.y + grid.spacing(1) * static_cast<double>(j) + side);
            std::size_t chord = 0;
            for (Index i = 0; i < grid.shape[0] && !ends.empty(); ++i) {
                if (i > 0 && abscissas[i] < abscissas[i - 1]) chord = 0;
                while (chord + 2 < ends.size() && abscissas[i] >= ends[chord + 1] - depth) chord += 2;
                if (abscissas[i] > ends[chord] + depth && abscissas[i] < ends[chord + 1] - depth) ++votes[i];
            }
        }
        for (Index i = 0; i < grid.shape[0]; ++i)
            result[i * grid.shape[1] + j] = votes[i] > (depth > 0 ? 1 : 0) ? 1 : 0;
    }
    return result;
}

std::vector<std::uint8_t> Region::mask(const Grid& grid, double depth) const {
    if (dimension_ == 2) return planar_mask(grid, depth);
    std::vector<std::uint8_t> result(grid.size());
    constexpr std::size_t chunk = 1 << 16;
    for (std::size_t first = 0; first < result.size(); first += chunk) {
        std::vector<Point> points(std::min(chunk, result.size() - first));
        for (std::size_t i = 0; i < points.size(); ++i) points[i] = grid.point(first + i);
        const auto distances = signed_distances(points, 2 * std::abs(depth));
        for (std::size_t i = 0; i < points.size(); ++i) result[first + i] = distances[i] < -depth ? 1 : 0;
    }
    return result;
}

}  // namespace sfe::detail

bool sfe::Domain::contains(Point point) const { return detail::Region(*this).contains(point); }
