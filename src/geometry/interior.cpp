#include "geometry/interior.hpp"

namespace sfe::detail {
namespace {

// Multiples of the spacing at which panels end, around a corner where functions are singular.
constexpr std::array grading{-1.5, -0.3, 0.0, 0.3, 1.5};

// Appends a rule for one line's chords.
void add_chords(const Region& region, double y, double height, double spacing, const std::vector<Rule>& rules,
                std::span<const Point> corners, std::vector<Site>& sites) {
    auto ends = region.chords(y);
    for (const Point corner : corners) {
        for (std::size_t k = 0; k < grading.size() && std::abs(corner.y - y) < grading.back() * spacing; ++k) {
            const double x = corner.x + grading[k] * spacing;
            const auto place = std::lower_bound(ends.begin(), ends.end(), x);
            if ((place - ends.begin()) % 2 == 1) ends.insert(place, 2, x);
        }
    }
    for (std::size_t i = 0; i + 1 < ends.size(); i += 2) {
        const double length = ends[i + 1] - ends[i];
        const Index panels = round_up(length / (6 * spacing));
        for (Index panel = 0; panel < panels; ++panel) {
            const Rule& rule = rules[std::min<Index>(12, 4 + round_up(1.5 * length / panels / spacing))];
            for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
                sites.push_back({.anchor = {ends[i] + length * (panel + rule.nodes[k]) / panels, y},
                                 .weight = height * length * rule.weights[k] / panels});
            }
        }
    }
}

}  // namespace

std::vector<Site> scattered_points(const Boundary& boundary, Index count) {
    const Region& region = boundary.region();
    const double share = boundary.measure() / volume(region.bounds(), region.dimension());
    std::vector<Point> points(round_up(static_cast<double>(count) / std::max(share, 0.02)));
    // Multiples of the inverse powers of the root of x^(d + 1) = x + 1 fill a box evenly.
    const double root = std::array{std::numbers::phi, 1.324717957244746, 1.2207440846057596}[region.dimension() - 1];
    for (int axis = 0; axis < region.dimension(); ++axis) {
        const double step = std::pow(root, -axis - 1);
        for (Index i = 0; i < count_of(points); ++i) {
            const double turns = 0.5 + step * static_cast<double>(i);
            points[i][axis] = region.bounds().lower[axis] + extent(region.bounds())[axis] * (turns - std::floor(turns));
        }
    }
    const auto distances = region.signed_distances(points, 1e-9 * region.size());
    std::vector<Site> sites;
    for (std::size_t i = 0; i < points.size(); ++i) {
        if (distances[i] < -0.5e-9 * region.size()) sites.push_back({.anchor = points[i]});
    }
    return sites;
}

std::vector<Site> area_rule(const Boundary& boundary, double spacing) {
    const Region& region = boundary.region();
    std::vector<double> heights{region.bounds().lower.y, region.bounds().upper.y};
    for (const double height : region.outline().critical_heights()) heights.push_back(region.wrapped({0, height}).y);
    std::vector<Point> corners;
    for (const Segment& segment : boundary.segments()) {
        if (segment.singular()) corners.push_back(region.wrapped(segment.start));
    }
    for (const Point corner : corners) {
        for (const double cells : grading)
            heights.push_back(std::clamp(corner.y + cells * spacing, heights[0], heights[1]));
    }
    if (heights.size() > 1500) return {};
    std::sort(heights.begin(), heights.end());
    bool curved = false;
    for (const Loop& loop : region.outline().loops()) {
        for (const Edge& edge : loop) curved = curved || !edge.straight();
    }
    std::vector<Rule> rules(13);
    for (int count = 1; count <= 12; ++count) rules[count] = gauss_rule(count);

    std::vector<Site> sites;
    for (std::size_t slab = 0; slab + 1 < heights.size(); ++slab) {
        const double thickness = heights[slab + 1] - heights[slab];
        if (thickness < 1e-13 * region.size()) continue;
        // A chord grows as a square root from a turning point; this map makes that smooth.
        const auto height_at = [&](double t) { return heights[slab] + thickness * (curved ? t * t * (3 - 2 * t) : t); };
        std::vector<std::pair<double, double>> pending{{0, 1}};
        while (!pending.empty()) {
            const auto [from, to] = pending.back();
            pending.pop_back();
            const auto below = region.chords(height_at(std::lerp(from, to, 0.01)));
            const auto above = region.chords(height_at(std::lerp(from, to, 0.99)));
            double travel = height_at(to) - height_at(from);
            for (std::size_t i = 0; i < std::min(below.size(), above.size()); ++i) {
                travel = std::max(travel, std::abs(above[i] - below[i]));
            }
            if (to - from > 1e-3 && (travel > 7 * spacing || (curved && to - from > 0.5 && travel > spacing))) {
                pending.emplace_back(from, (from + to) / 2);
                pending.emplace_back((from + to) / 2, to);
                continue;
            }
            const Rule& rule = rules[std::min<Index>(12, (curved ? 6 : 3) + round_up(1.5 * travel / spacing))];
            for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
                const double t = std::lerp(from, to, rule.nodes[k]);
                const double height = thickness * (to - from) * rule.weights[k] * (curved ? 6 * t * (1 - t) : 1);
                add_chords(region, height_at(t), height, spacing, rules, corners, sites);
            }
        }
    }
    return sites;
}

}  // namespace sfe::detail
