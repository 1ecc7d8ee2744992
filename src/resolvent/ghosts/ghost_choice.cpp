#include "resolvent/ghosts/ghost_choice.hpp"

#include "adapt/grid_choice.hpp"
#include "resolvent/ghosts/ghost_balances.hpp"

namespace sfe::detail {
namespace {

bool has_rough_corners(const Body& body) {
    const auto& segments = body.boundary().segments();
    return std::ranges::any_of(segments, [&](const Segment& own) {
        // Radians. Where the boundary turns by less, a junction is there for a change in its data.
        constexpr double least_turn = 1e-3;
        return own.singular() || own.jump ||
               (std::abs(own.turn) < least_turn && !own.seamless &&
                (own.edge == segments[own.previous].edge || own.condition != segments[own.previous].condition));
    });
}

bool is_patched(const Composite& composite) {
    return std::ranges::all_of(composite.bodies, [](const Body& body) { return has_patches(body.boundary()); });
}

bool has_edges(const Composite& composite) {
    return composite.whole.boundary->has_edges() ||
           std::ranges::any_of(composite.bodies, [](const Body& body) { return body.boundary().has_edges(); });
}

// A singular edge spoils the whole solid unless its terms are known, and they are found on patches.
bool has_rough_edges(const Composite& composite) {
    const Boundary& whole = *composite.whole.boundary;
    if (composite.whole.dimension() < 3)
        return !whole.closer_looks().empty() || std::ranges::any_of(composite.bodies, has_rough_corners);
    return has_edges(composite) && !is_patched(composite);
}

// The rows conserve heat only to their order, and a body that is weakly held magnifies that leak, unless it has a
// balance.
bool is_weakly_held(const Composite& composite, double rate) {
    constexpr double most_gain = 30;
    const auto sets = balanced_sets(composite);
    if (!composite.is_whole()) return sets.size() > most_ghost_balances;
    // In a solid the sources would do worse still, and the estimate shows the leak.
    if (!sets.empty() || composite.whole.dimension() == 3) return false;
    const Body& body = composite.bodies[0];
    double holding = body.shift(rate) * body.boundary().measure();
    for (const Contact& contact : composite.contacts(0, body.boundary().quadrature(body.thickness())))
        holding +=
            contact.in_whole.weight * std::min(std::abs(contact.u_factor / contact.dudn_factor), 1 / body.thickness());
    return body.boundary().measure() / holding > most_gain * square(body.thickness());
}

// The fewest cells along a body at which no fit or extension sees across a wall or a gap. It is infinite at a sharp
// wedge.
double cells_for_walls(const Boundary& boundary) {
    // With its two conditions, a quartic needs three points across a wall. Extensions reach three cells past the ghosts
    // on each side of a gap.
    constexpr double wall_cells = 3;
    constexpr double gap_cells = 8;
    static constexpr ByDimension<double> divisions{1, 100, 12};
    constexpr double narrowest = 1.0 / 256;
    const Region& region = boundary.region();
    const auto sites = boundary.quadrature(region.size() / divisions[region.dimension()]);
    // Whether a wall, or for a positive share a gap, is narrower than this share of the region.
    const auto is_crossed = [&](double share) {
        std::vector<Point> points;
        for (const Site& site : sites) points.push_back(site.anchor + share * region.size() * site.normal);
        const auto distances = region.signed_distances(points, 2 * region.boundary_tolerance());
        // Beside an edge of more than 70 degrees, the other face is no wall.
        constexpr double facing = -0.34;
        for (std::size_t i = 0; i < points.size(); ++i) {
            if (std::copysign(1.0, share) * distances[i] < -region.boundary_tolerance() &&
                dot(region.foot(points[i], region.size()).normal, sites[i].normal) < facing)
                return true;
        }
        return false;
    };
    double cells = 0;
    for (const double way : {-1.0, 1.0}) {
        double ratio = std::numbers::sqrt2;
        double share = narrowest;
        while (share < 1.0 / 2 && !is_crossed(way * share)) share *= ratio;
        if (share == narrowest) return infinity;
        if (share >= 1.0 / 2) continue;
        // The points go as the cube of this, so it is worth narrowing.
        for (int halving = 0; halving < 2; ++halving) {
            ratio = std::sqrt(ratio);
            if (is_crossed(way * share / ratio)) share /= ratio;
        }
        cells = std::max(cells, ratio * (way < 0 ? wall_cells : gap_cells) / share);
    }
    return cells;
}

// The width of a feature: of the stretch in which its condition holds, with over half of its height. It is infinite if
// the feature is wide.
double feature_width(const Boundary& whole, const CloserLook& look) {
    constexpr Range shares{1e-4, 0.25};
    const Region& region = whole.region();
    const Site& seen = look.site;
    const auto reach = [&](Point from, Point way) {
        std::vector sites{region.foot(from, region.size())};
        for (double share = shares.least; share < shares.most; share *= std::numbers::sqrt2) {
            const Point point = from + share * region.size() * way;
            const Site foot = region.foot(point, region.size());
            if (dot(foot.normal, seen.normal) < 1.0 / 2 || norm(foot.anchor - point) > share * region.size() / 2) break;
            sites.push_back(foot);
        }
        whole.label(sites);
        const auto values = whole.data(sites, look.time);
        const auto end =
            std::ranges::find_if(sites, [&](const Site& site) { return site.condition != seen.condition; }) -
            sites.begin();
        if (end > 0 && end < count_of(sites)) return norm(sites[end].anchor - from);
        const Range range = range_of(values);
        // A slope that only runs into an edge is no feature.
        for (std::size_t k = 1; k + 3 < sites.size(); ++k) {
            if (std::abs(values[k] - values[0]) > (range.most - range.least) / 2 + count_rounding * std::abs(values[0]))
                return norm(sites[k].anchor - from);
        }
        return shares.most * region.size();
    };
    const Point first = unit(vector_product(seen.normal, Point{1, pi, square(pi)}));
    const Point second = vector_product(seen.normal, first);
    // It may have been seen in a corner, so the chords that count are those after a first round of moves to their
    // middles.
    constexpr int directions = 4;
    Point middle = seen.position();
    double width = infinity;
    for (int k = 0; k < 2 * directions; ++k) {
        const Point way = std::cos(pi * k / directions) * first + std::sin(pi * k / directions) * second;
        const auto [behind, ahead] = std::pair(reach(middle, -way), reach(middle, way));
        middle = middle + (ahead - behind) / (2 * std::numbers::sqrt2) * way;
        if (k >= directions) width = std::min(width, behind + ahead);
    }
    return width < shares.most * region.size() ? width : infinity;
}

double narrowest_feature(const Composite& composite, Index body) {
    const Region& region = composite.bodies[body].context->region();
    double width = infinity;
    for (const CloserLook& look : composite.whole.boundary->closer_looks()) {
        const Point own = look.site.position() + composite.partition->move(body);
        if (region.dimension() == 3 &&
            region.signed_distances({&own, 1}, region.size())[0] < region.boundary_tolerance())
            width = std::min(width, feature_width(*composite.whole.boundary, look));
    }
    return width;
}

}  // namespace

double usual_ghost_cells(double tolerance) {
    constexpr double usual_cells = 30;
    constexpr double usual_error = 1e-4;
    return usual_cells * std::pow(usual_error / tolerance, 1.0 / 4);
}

double needed_ghost_cells(const Body& body) {
    // A narrower spot is left to refinement, so that there is a first answer in seconds.
    constexpr double most_points = 1.5e5;
    const Region& region = body.context->region();
    const double affordable = region.size() * std::cbrt(most_points / volume(region.bounds(), region.dimension()));
    return std::max(body.wall_cells, std::min(affordable, feature_cells * region.size() / body.narrowest_feature));
}

std::shared_ptr<const SolidEdges> singular_edges(const Composite& composite, std::span<const double> times) {
    const auto is_varied = [](const Condition& each) { return !each.value.constant(); };
    if (!is_patched(composite) ||
        (!has_edges(composite) && std::ranges::none_of(composite.whole.boundary->conditions(), is_varied)))
        return nullptr;
    const Phase phase(composite.whole.resources.profile, "geometry");
    auto edges = std::make_shared<const SolidEdges>(composite, times);
    std::vector<double> spacings;
    for (const Body& body : composite.bodies)
        spacings.push_back(body.context->region().size() / fewest_ghost_cells / 2);
    return edges->stations(spacings).empty() ? nullptr : edges;
}

bool suits_ghosts(Composite& composite, double rate) {
    const Context& whole = composite.whole;
    // Below these, sources and a strip are the faster, since their order is higher.
    static constexpr ByDimension<double> least_tolerance{1e-9, 1e-7, 1e-6};
    const int dimension = whole.dimension();
    if (whole.region().periodic() || whole.tolerance < least_tolerance[dimension] || whole.options.box ||
        whole.options.method != Method::automatic || !composite.composition.point_sources.empty() ||
        !composite.floating.empty() || whole.largest_feedback() > 0 ||
        std::ranges::any_of(composite.bodies, [](const Body& body) { return body.reaction < 0; }))
        return false;
    const Phase phase(whole.resources.profile, "geometry");
    // Points of the coarsest grids, which leave room for two finer ones.
    constexpr double most_points = 2.5e6;
    double points = 0;
    bool fits = true;
    for (Index body = 0; body < composite.size(); ++body) {
        Body& own = composite.bodies[body];
        const Region& region = own.context->region();
        own.narrowest_feature = narrowest_feature(composite, body);
        const double cells = own.wall_cells = cells_for_walls(own.boundary());
        points += volume(region.bounds(), dimension) * std::pow(cells / region.size(), dimension);
        // The thinnest body has the fewest cells if all share a given grid, and its companion is coarser still.
        fits = fits && coarser_companion * ghost_cells_in(whole.options.grid) * region.size() / whole.region().size() >=
                           std::max(cells, fewest_ghost_cells);
    }
    return (whole.options.grid > 0 ? fits : points <= most_points) &&
           (composite.composition.still || (!is_weakly_held(composite, rate) && !has_rough_edges(composite)));
}

}  // namespace sfe::detail
