#include "resolvent/ghosts/ghost_choice.hpp"

#include "adapt/grid_choice.hpp"
#include "placement/surface/surface_plan.hpp"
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

bool splits_a_face(const Boundary& boundary) {
    const auto has_test = [](const Condition& each) { return each.predicate.has_value(); };
    if (std::ranges::none_of(boundary.conditions(), has_test)) return false;
    constexpr double divisions = 64;
    std::map<std::pair<int, int>, int> conditions;
    return std::ranges::any_of(boundary.quadrature(boundary.region().size() / divisions), [&](const Site& site) {
        return conditions.try_emplace({site.part, site.edge}, site.condition).first->second != site.condition;
    });
}

// At a re-entrant edge, or where a condition changes within a face, the stencil's error is of first order, and reaches
// the whole solid.
bool has_rough_edges(const Composite& composite) {
    const Boundary& whole = *composite.whole.boundary;
    if (composite.whole.dimension() < 3)
        return !whole.closer_looks().empty() || std::ranges::any_of(composite.bodies, has_rough_corners);
    if (splits_a_face(whole) || !whole.closer_looks().empty()) return true;
    if (std::ranges::none_of(composite.bodies, [](const Body& body) { return body.boundary().has_corners(); }))
        return false;
    if (!std::ranges::all_of(composite.bodies, [](const Body& body) { return has_patches(body.boundary()); }))
        return true;
    SurfaceGoal goal{working_tolerance.most, {}};
    for (const Body& body : composite.bodies) goal.bodies.push_back({.conductivity = body.conductivity});
    return SurfacePlan(whole, goal, composite.partition.get()).sharpest() > Sharpness::blunt;
}

// The rows conserve heat only to their order, and a body that is weakly held magnifies that leak, unless it has a
// balance.
bool is_weakly_held(const Composite& composite, double rate) {
    constexpr double most_gain = 30;
    const auto sets = balanced_sets(composite);
    if (!composite.is_whole()) return sets.size() > most_ghost_balances;
    if (!sets.empty()) return false;
    const Body& body = composite.bodies[0];
    double holding = body.shift(rate) * body.boundary().measure();
    for (const Contact& contact : composite.contacts(0, body.boundary().quadrature(body.thickness())))
        holding +=
            contact.in_whole.weight * std::min(std::abs(contact.u_factor / contact.dudn_factor), 1 / body.thickness());
    return body.boundary().measure() / holding > most_gain * square(body.thickness());
}

}  // namespace

double usual_ghost_cells(double tolerance) {
    constexpr double usual_cells = 30;
    constexpr double usual_error = 1e-4;
    return usual_cells * std::pow(usual_error / tolerance, 1.0 / 4);
}

double least_ghost_cells(const Boundary& boundary) {
    // A quartic needs five points across a wall. Extensions reach three cells past the ghosts on each side of a gap.
    constexpr double wall_cells = 5;
    constexpr double gap_cells = 8;
    static constexpr ByDimension<double> divisions{1, 100, 12};
    constexpr double narrowest = 1.0 / 256;
    const Region& region = boundary.region();
    const auto sites = boundary.quadrature(region.size() / divisions[region.dimension()]);
    double cells = 0;
    for (const double way : {-1.0, 1.0}) {
        for (double share = narrowest; share < 1.0 / 2; share *= std::numbers::sqrt2) {
            std::vector<Point> points;
            for (const Site& site : sites) points.push_back(site.anchor + way * share * region.size() * site.normal);
            const auto distances = region.signed_distances(points, 2 * region.boundary_tolerance());
            // Beside an edge of more than 70 degrees, the other face is no wall.
            constexpr double facing = -0.34;
            bool crossed = false;
            for (std::size_t i = 0; i < points.size() && !crossed; ++i)
                crossed = way * distances[i] < -region.boundary_tolerance() &&
                          (way > 0 || dot(region.foot(points[i], region.size()).normal, sites[i].normal) < facing);
            if (!crossed) continue;
            cells =
                std::max(cells, share == narrowest ? infinity
                                                   : std::numbers::sqrt2 * (way < 0 ? wall_cells : gap_cells) / share);
            break;
        }
    }
    return cells;
}

bool suits_ghosts(const Composite& composite, double rate) {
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
    constexpr double most_points = 3e5;
    double points = 0;
    bool fits = true;
    for (const Body& body : composite.bodies) {
        const Region& region = body.context->region();
        const double cells = least_ghost_cells(body.boundary());
        points += volume(region.bounds(), dimension) * std::pow(cells / region.size(), dimension);
        // The thinnest body has the fewest cells if all share a given grid, and its companion is coarser still.
        fits = fits && coarser_companion * ghost_cells_in(whole.options.grid) * region.size() / whole.region().size() >=
                           std::max(cells, fewest_ghost_cells);
    }
    return (whole.options.grid > 0 ? fits : points <= most_points) &&
           (composite.composition.still || (!is_weakly_held(composite, rate) && !has_rough_edges(composite)));
}

}  // namespace sfe::detail
