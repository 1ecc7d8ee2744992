#include "adapt/route.hpp"

#include "geometry/area_rule.hpp"
#include "geometry/pieces.hpp"
#include "placement/surface/surface_plan.hpp"

namespace sfe::detail {
namespace {

// With Robin edges, what the sources miss can pass for eigenfunctions, and crowd the true ones out.
bool suits_slices(const Context& context) {
    const auto is_robin = [](const Condition& each) { return each.u_factor != 0 && each.dudn_factor != 0; };
    return context.dimension() == 2 && !context.region().periodic() &&
           std::ranges::none_of(context.boundary->conditions(), is_robin) && has_area_rule(*context.boundary);
}

void check_bodies(const Context& context) {
    const char* features =
        "regions, varying or complex coefficients, a velocity, point sources, floating shapes, several unknowns or a "
        "steady forcing that "
        "depends on u";
    require(context.options.method != Method::fourier, "the fourier method cannot solve with ", features,
            "; use method auto");
    require(!context.options.box, "each material has a box of its own, so none can be given with ", features);
}

}  // namespace

Route choose_route(const Context& context, const Demands& demands) {
    using enum Route::Scheme;
    const bool fourier = context.options.method == Method::fourier;
    const bool iterates = demands.varying || demands.nonlinear;
    Route route{.means = fourier ? Route::Means::fourier : Route::Means::sources, .one_body = demands.plain};
    // Layers serve solves that need no values on a grid.
    const auto try_layers = [&] {
        route.gridless = !fourier && !demands.repeated && !iterates && context.dimension() == 3;
        if (route.one_body && route.gridless && suits_patches(*context.boundary)) {
            route.means = Route::Means::layers;
            // Each separate piece needs a balance of its own.
            route.one_body = count_pieces(*context.boundary) == 1;
        }
        return route.means == Route::Means::layers;
    };
    if (context.equation == Equation::heat) {
        route.scheme = shifts;
        if (iterates || fourier || demands.repeated) route = route.by_steps();
        if (route.scheme == shifts) try_layers();
    } else if (context.equation == Equation::eigen) {
        const bool gridless = !fourier && !demands.repeated && context.options.grid == 0;
        route.scheme = gridless && (try_layers() || (route.one_body && suits_slices(context))) ? slices : subspace;
    } else if (demands.complex) {
        require(!iterates,
                "a complex coefficient or condition cannot be joined by coefficients that vary, a velocity or a "
                "forcing that depends on u; regions may each have their own constants");
        route.scheme = complex;
        // One body's sources have no complex form.
        route.one_body = try_layers() && route.one_body && !(demands.harmonic && context.boundary->pure_neumann());
    } else {
        route.one_body = demands.plain && !demands.nonlinear;
        route.scheme = iterates || (demands.repeated && !route.one_body) ? iterated : direct;
        try_layers();
    }
    if (!route.one_body) check_bodies(context);
    return route;
}

// Sources suit smooth bodies, and gain digits there far faster. But at a loose tolerance layers need no grid for modes,
// and no more unknowns for a thin shell.
Route Route::for_bodies(const Partition& partition, double tolerance) const {
    if (!gridless || one_body) return *this;
    constexpr double least_loose_tolerance = 1e-5;
    // Of a body's size, for its volume over its area. A ball has 1/6.
    constexpr double shell_share = 0.025;
    const bool loose = tolerance >= least_loose_tolerance && partition.size() > 1;
    bool edged = loose && scheme == Scheme::subspace;
    for (Index body = 0; body < partition.size(); ++body) {
        const Boundary& own = partition.boundary(body);
        if (!has_patches(own)) return *this;
        edged =
            edged || own.has_edges() || (loose && own.measure() < shell_share * own.region().size() * own.perimeter());
    }
    if (!edged || partition.whole().region().periodic()) return *this;
    return {scheme == Scheme::subspace ? Scheme::slices : scheme, Means::layers, one_body, gridless};
}

Route Route::by_steps() const {
    return {one_body ? Scheme::explicit_steps : Scheme::implicit_steps, means == Means::layers ? Means::sources : means,
            one_body};
}

std::string Route::name() const {
    constexpr std::array schemes{"direct",         "direct complex", "iterated", "shifts",
                                 "explicit steps", "implicit steps", "slices",   "subspace"};
    constexpr std::array all_means{"sources", "layers", "Fourier modes", "ghost points"};
    return text(schemes[static_cast<std::size_t>(scheme)], one_body ? ", one body, " : ", bodies, ",
                all_means[static_cast<std::size_t>(means)]);
}

}  // namespace sfe::detail
