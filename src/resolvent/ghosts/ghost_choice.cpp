#include "resolvent/ghosts/ghost_choice.hpp"

#include "placement/surface/surface_plan.hpp"
#include "resolvent/ghosts/ghost_grid.hpp"

namespace sfe::detail {
namespace {

// At a re-entrant edge, or where a condition changes within a face, the stencil's error is of first order, and reaches
// the whole solid.
bool has_rough_edges(const Composite& composite) {
    const Boundary& whole = *composite.whole.boundary;
    const auto has_test = [](const Condition& each) { return each.predicate.has_value(); };
    if (std::ranges::any_of(whole.conditions(), has_test) || !whole.closer_looks().empty()) return true;
    if (std::ranges::none_of(composite.bodies, [](const Body& body) { return body.boundary().has_corners(); }))
        return false;
    if (!std::ranges::all_of(composite.bodies, [](const Body& body) { return has_patches(body.boundary()); }))
        return true;
    SurfaceGoal goal{working_tolerance.most, {}};
    for (const Body& body : composite.bodies) goal.bodies.push_back({.conductivity = body.conductivity});
    return SurfacePlan(whole, goal, composite.partition.get()).sharpest() > Sharpness::blunt;
}

// The rows conserve heat only to their order, and a body that is weakly held magnifies that leak.
bool is_weakly_held(const Composite& composite, double rate) {
    constexpr double most_gain = 30;
    const auto is_weak = [](const Body& body, double gain) { return gain > most_gain * square(body.thickness()); };
    if (!composite.is_whole())
        return std::ranges::any_of(composite.bodies, [&](const Body& body) { return is_weak(body, body.gain); });
    const Body& body = composite.bodies[0];
    double holding = body.shift(rate) * body.boundary().measure();
    for (const Contact& contact : composite.contacts(0, body.boundary().quadrature(body.thickness())))
        holding +=
            contact.in_whole.weight * std::min(std::abs(contact.u_factor / contact.dudn_factor), 1 / body.thickness());
    return is_weak(body, body.boundary().measure() / holding);
}

}  // namespace

double least_ghost_cells(const Boundary& boundary) {
    // A quartic needs five points across a wall. Extensions reach three cells past the ghosts on each side of a gap.
    constexpr double wall_cells = 5;
    constexpr double gap_cells = 8;
    constexpr double divisions = 12;
    constexpr double narrowest = 1.0 / 256;
    const Region& region = boundary.region();
    const auto sites = boundary.quadrature(region.size() / divisions);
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
                          (way > 0 || dot(foot_for(region, points[i]).normal, sites[i].normal) < facing);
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
    // Below this, sources and a strip are the faster, since their order is higher.
    constexpr double least_tolerance = 1e-6;
    if (whole.dimension() != 3 || whole.region().periodic() || whole.tolerance < least_tolerance ||
        whole.options.grid > 0 || whole.options.box || whole.options.method != Method::automatic ||
        !composite.composition.velocity.empty() || !composite.composition.point_sources.empty() ||
        !composite.floating.empty() || whole.largest_feedback() > 0 ||
        std::ranges::any_of(composite.bodies, [](const Body& body) { return body.reaction < 0; }))
        return false;
    const Phase phase(whole.resources.profile, "geometry");
    // Points of the coarsest grids, which leave room for two finer ones.
    constexpr double most_points = 3e5;
    double points = 0;
    for (const Body& body : composite.bodies) {
        const Region& region = body.context->region();
        points += volume(region.bounds(), 3) * std::pow(least_ghost_cells(body.boundary()) / region.size(), 3);
    }
    return points <= most_points && !is_weakly_held(composite, rate) && !has_rough_edges(composite);
}

}  // namespace sfe::detail
