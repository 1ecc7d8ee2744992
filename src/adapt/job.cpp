#include "adapt/job.hpp"

#include "geometry/interior.hpp"
#include "placement/surface/surface_plan.hpp"

namespace sfe::detail {

namespace {

// Near an edge or a jump, the error is the estimate over the relevance. Aiming lower pays only so far: by these
// factors, and down to these tolerances, past which steps and a solid's patches take ten times as long for a digit.
double aim_for_probes(const Context& context) {
    constexpr double most_gain = 100;
    constexpr double cheapest_in_plane = 1e-11;
    constexpr double cheapest_heat_in_plane = 1e-6;
    constexpr double cheapest_in_solid = 1e-4;
    const Boundary& boundary = *context.boundary;
    const bool solid = context.dimension() == 3;
    const double floor = solid                                ? cheapest_in_solid
                         : context.equation == Equation::heat ? cheapest_heat_in_plane
                                                              : cheapest_in_plane;
    const bool faceted = std::ranges::any_of(context.region().solids(),
                                             [](const auto& placed) { return placed.solid->facets() > few_facets; });
    if (context.options.probes.empty() || context.options.grid > 0 || context.equation == Equation::eigen ||
        context.tolerance <= floor || faceted)
        return context.tolerance;
    const auto edges =
        suits_patches(boundary) ? std::optional(SurfacePlan(boundary, {context.tolerance}).edges()) : std::nullopt;
    double least = 1;
    for (const Point probe : context.options.probes) {
        const Point point = context.region().from_user(probe);
        const double relevance = edges ? edges->relevance(point) : boundary.relevance({.anchor = point});
        // On a jump itself no refinement helps.
        if (relevance > epsilon) least = std::min(least, relevance);
    }
    return std::max(context.tolerance * std::max(least, 1 / most_gain), floor);
}

}  // namespace

Job::Job(const Domain& domain, const Statement& statement, const Options& given, const BackendChoice& backend_choice,
         std::shared_ptr<Resources> shared)
    : Context(domain, statement, given, backend_choice, std::move(shared)),
      route(choose_route(*this, statement.demands)),
      budget(error_budget(equation, tolerance = aim_for_probes(*this))),
      method(route.means == Route::Means::fourier ? make_fourier_method() : make_source_method()),
      probes(choose_probes(*this)),
      unseen_width(boundary->unseen_width()) {
    probe_thin_parts();
}

Job::Job(const Job& whole, std::shared_ptr<const Boundary> own)
    : Context(whole, std::move(own)),
      route(whole.route),
      budget(whole.budget),
      method(make_source_method()),
      probes(whole.probes),
      broad_probes(whole.broad_probes),
      thinnest(whole.thinnest),
      unseen_width(0) {
    if (boundary == whole.boundary) return;
    // However small a subdomain is, it has this share of the whole's count of probes.
    constexpr double least_probe_share = 0.04;
    probes = choose_probes(*this,
                           std::max(least_probe_share, std::pow(region().size() / whole.region().size(), dimension())));
    thinnest = infinity;
    probe_thin_parts();
}

// u may be at its largest in a fin or a small piece.
void Job::probe_thin_parts() {
    constexpr double divisions = 16;
    constexpr std::size_t most = 64;
    broad_probes = probes.size();
    if (dimension() != 2) return;
    const auto thin = thin_points(*boundary, region().size() / divisions);
    for (const Site& site : thin) thinnest = std::min(thinnest, site.spacing);
    for (std::size_t i = 0; i < thin.size(); i += thin.size() / most + 1) probes.push_back(thin[i]);
}

std::vector<Site> Job::some_probes(std::size_t stride) const {
    std::vector<Site> result;
    for (std::size_t i = 0; i < probes.size(); ++i) {
        if (i % stride == 0 || i >= broad_probes) result.push_back(probes[i]);
    }
    return result;
}

void Job::heed(const Survey& survey) {
    for (const Witness& witness : survey.witnesses)
        rough = rough || (witness.at_switch && witness.sides[time_axis] == 0);
    // The most witnesses of a survey that become probes.
    constexpr Index witness_probes = 1000;
    for (const Witness& witness : representatives(survey.witnesses, witness_probes))
        probes.push_back({.anchor = point_of(witness.place)});
    unseen_width = std::max(unseen_width, survey.unseen_width);
}

double Job::oversampling() const {
    // Narrow oversampling serves conditions on slopes down to this tolerance.
    constexpr double narrow_slope_tolerance = 1e-9;
    if (method->reads_rough_data(options) || (reads_slopes() && tolerance < narrow_slope_tolerance))
        return wide_oversampling;
    // The least oversampling gives gradients that match this one.
    constexpr double least_oversampling_tolerance = 1e-8;
    // In 1D it costs nothing.
    return reads_slopes() || tolerance < least_oversampling_tolerance || dimension() == 1 ? narrow_oversampling
                                                                                          : least_oversampling;
}

double Job::slope_error(const Grid& grid) const {
    // Slopes magnify its error by the number of points, to this much each, with wide and with narrow oversampling.
    constexpr double wide_slope_error = 1e-15;
    constexpr double narrow_slope_error = 1e-14;
    const double per_point = oversampling() == wide_oversampling ? wide_slope_error : narrow_slope_error;
    return reads_slopes() ? static_cast<double>(longest_axis(grid)) * per_point : 0;
}

Report Job::report(double estimate, const std::optional<Stop>& stop, double own_target) const {
    // No estimate is below this many roundings of the coordinates.
    constexpr double least_estimate = 8;
    estimate = std::isfinite(estimate) ? std::max(estimate, least_estimate * region().rounding()) : infinite_estimate;
    const double solving = executor().clocked_seconds() - clocked_before;
    Report result{.error_estimate = estimate,
                  .converged = estimate <= own_target,
                  .method = options.method,
                  .backend = executor().traits().kind,
                  .setup_seconds = std::max(seconds_since(started) - solving, 0.0),
                  .solve_seconds = solving,
                  .unseen_width = unseen_width,
                  .backend_reason = resources.backend_choice().reason,
                  .route = route.name(),
                  .relaxed = estimate <= own_target && estimate > target && resources.has_relaxed()};
    if (!result.converged) result.limited_by = limited_by(stop.value_or(Stop{}));
    if (!result.converged && rough)
        result.limited_by += "; a formula jumps or has a kink in the domain, so give one side of that a region";
    return result;
}

}  // namespace sfe::detail
