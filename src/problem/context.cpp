#include "problem/context.hpp"
#include <utility>

namespace sfe::detail {
namespace {

// A given grid cannot be refined, so it is asked for what an engineer would call an answer.
constexpr double given_grid_target = 1e-3;

Options checked_options(const Options& options, Coefficients coefficients, Equation equation) {
    require(std::isfinite(coefficients.diffusivity) && coefficients.diffusivity > 0,
            "the diffusivity must be positive and finite, not ", coefficients.diffusivity);
    require(std::isfinite(coefficients.reaction), "the reaction must be finite");
    const double tolerance = options.tolerance.value_or(0.5);
    require(tolerance > 0 && tolerance < 1, "the tolerance must be between 0 and 1, not ", tolerance);
    require(options.grid == 0 || options.grid >= fewest_grid_points, "the grid needs at least ", fewest_grid_points,
            " points, not ", options.grid);
    require(options.work_limit >= 1 && options.work_limit <= 1e6, "work_limit must be from 1 to 1e6, not ",
            options.work_limit);
    require(options.regularity >= -1, "the regularity must be at least -1, not ", options.regularity);

    if (options.regularity > highest_regularity)
        throw LimitError(text("the regularity is past the limit of ", highest_regularity));
    for (const Point point : options.inspect_points) require(is_finite(point), "one of inspect_points is not finite");
    for (const Point point : options.probes) require(is_finite(point), "one of the probes is not finite");
    require(std::isfinite(largest_magnitude(options.inspect_times)), "one of inspect_times is not finite");
    if (options.forcing_derivatives.empty()) return options;
    require(options.method == Method::fourier && equation == Equation::poisson,
            "forcing_derivatives apply only to Poisson problems with the fourier method");
    require(count_of(options.forcing_derivatives) == options.regularity + 1, "forcing_derivatives needs ",
            options.regularity + 1, " entries, for orders 0 to the regularity, not ",
            options.forcing_derivatives.size());
    return options;
}

double default_tolerance(const Domain& domain, Equation equation) {
    // Facets follow curved faces to about this.
    constexpr double faceted_tolerance = 1e-3;
    // The edges of a STEP file's faces meet to five or six digits.
    constexpr double drawn_tolerance = 1e-4;
    bool drawn = false;
    for (const auto* parts : {&domain.parts(), &domain.additions()}) {
        for (const auto& part : *parts) {
            const ShapeData& data = part.shape.data();
            if (data.solid && data.solid->facets() > few_facets) return faceted_tolerance;
            drawn = drawn || !data.bodies.empty();
        }
    }
    if (drawn) return drawn_tolerance;
    // Default tolerances. Steady problems in 1D and 2D gain digits cheaply; the rest pay for each.
    constexpr double cheap_tolerance = 1e-8;
    constexpr double dear_tolerance = 1e-6;
    return equation == Equation::poisson && domain.dimension() < 3 ? cheap_tolerance : dear_tolerance;
}

SurveyHints hints_of(const Options& options, double tolerance, const Domain& domain) {
    SurveyHints hints{tolerance, {}, options.inspect_times};
    if (options.inspect_points.empty()) return hints;
    const Region region(domain);
    for (const Point point : options.inspect_points) hints.points.push_back(region.wrapped(region.from_user(point)));
    return hints;
}

std::shared_ptr<const Boundary> make_boundary(const Domain& domain, const Statement& statement,
                                              const SurveyHints& hints) {
    const Phase phase(statement.profile, "geometry");
    return std::make_shared<Boundary>(domain, statement.conditions, statement.times, hints);
}

}  // namespace

Context::Context(const Domain& domain, const Statement& statement, const Options& given,
                 const BackendChoice& backend_choice, std::shared_ptr<Resources> shared)
    : started(backend_choice.started),
      equation(statement.equation),
      options(checked_options(given, statement.coefficients, statement.equation)),
      coefficients(statement.coefficients),
      conductivity(coefficients.diffusivity * statement.capacity),
      tolerance(options.tolerance.value_or(default_tolerance(domain, statement.equation))),
      target(options.tolerance || options.grid == 0 ? tolerance : given_grid_target),
      limits(work_limits(options)),
      hints(hints_of(options, tolerance, domain)),
      boundary(make_boundary(domain, statement, hints)),
      shared_resources(shared ? std::move(shared)
                              : std::make_shared<Resources>(options, backend_choice, statement.profile)) {}

Context::Context(const Context& whole, std::shared_ptr<const Boundary> own) : Context(whole) {
    boundary = std::move(own);
    coefficients = {};
    for (Point& point : hints.points) point = point + (whole.region().origin() - region().origin());
}

bool Context::reads_slopes() const {
    return std::any_of(boundary->conditions().begin(), boundary->conditions().end(),
                       [](const Condition& each) { return each.dudn_factor != 0; });
}

double Context::largest_feedback() const {
    double feedback = 0;
    for (const Condition& condition : boundary->conditions()) {
        if (condition.dudn_factor != 0) feedback = std::max(feedback, -condition.u_factor / condition.dudn_factor);
    }
    return feedback;
}

}  // namespace sfe::detail
