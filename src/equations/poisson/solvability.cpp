#include "equations/poisson/solvability.hpp"

#include <utility>

#include "sfe/eigen.hpp"
#include "solver/solution_data.hpp"

namespace sfe::detail {
namespace {

[[noreturn]] void refuse_resonance(const Context& context, double eigenvalue) {
    throw InputError(text("the problem is posed at an eigenvalue: with these conditions -a Laplace has the eigenvalue ",
                          format_number(eigenvalue, 10), " and the reaction is ",
                          format_number(context.coefficients.reaction, 10),
                          ", so there is no solution or no single one; change the reaction"));
}

}  // namespace

ResonanceGuard::ResonanceGuard(const Domain& domain, const Context& context)
    : domain_(domain), context_(context), settled_(context.coefficients.reaction >= 0 && context.largest_gain() == 0) {
    if (settled_ || !context.boundary->empty()) return;
    settled_ = true;
    const auto [diffusivity, reaction] = context.coefficients;
    for (const BoxMode& mode :
         null_modes({.dimension = context.dimension(), .box = context.region().bounds()}, reaction / diffusivity)) {
        if (std::abs(mode.symbol) <= -1e-9 * reaction / diffusivity)
            refuse_resonance(context, diffusivity * mode.symbol - reaction);
    }
}

void ResonanceGuard::operator()(double amplification) {
    // Ordinary problems amplify by tens; this much means a relative distance of about 1e-5 or less.
    if (settled_ || amplification < 2e3) return;
    const auto [diffusivity, reaction] = context_.coefficients;
    EigenProblem problem{
        .near = -reaction, .conditions = context_.boundary->conditions(), .coefficients = {diffusivity, 0}};
    for (Condition& condition : problem.conditions) condition.value = 0.0;
    const Options& given = context_.options;
    Options options{.backend = given.backend,
                    .device = given.device,
                    .stream = given.stream,
                    .threads = given.threads,
                    .memory_limit = given.memory_limit,
                    .progress = given.progress};
    const double scale = std::max(std::abs(reaction), diffusivity / square(context_.region().size()));
    for (const double tolerance : {1e-5, context_.dimension() == 3 ? 1e-6 : 1e-8}) {
        options.tolerance = tolerance;
        const Eigenpairs nearest = solve_eigen(domain_, problem, options);
        const double distance = std::abs(nearest.values[0] + reaction) / scale;
        if (distance > 1e-9 + 3 * std::min(nearest.report.error_estimate, 1e-4)) break;
        if (tolerance < 1e-5 || nearest.report.error_estimate < 1e-8) refuse_resonance(context_, nearest.values[0]);
    }
    settled_ = true;
}

double check_balance(const Context& context, double slack, double other_slack, double estimate, double mean_forcing,
                     const BoundaryData& data) {
    const Boundary& boundary = *context.boundary;
    const auto rule = boundary.quadrature(context.region().size() / 32);
    const auto values = data(rule);
    double size = mean_forcing * boundary.measure();
    for (std::size_t i = 0; i < rule.size(); ++i) {
        size += rule[i].weight * std::abs(values[i] / boundary.conditions()[rule[i].condition].dudn_factor);
    }
    const double extent = boundary.empty() ? boundary.measure() : boundary.perimeter();
    const double imbalance = relative(std::abs(slack) * extent, size);
    const double doubt = relative(std::abs(slack - other_slack) * extent, size) + estimate;
    require(
        !(imbalance > context.tolerance + 10 * doubt + 1e3 * context.region().rounding()),
        "the data are not compatible: with no Dirichlet or Robin part and no reaction, the forcing's integral and the "
        "inflow through the boundary must add up to 0, but they add up to ",
        slack * extent * context.coefficients.diffusivity);
    return imbalance;
}

Solution finish_poisson(const Context& context, Expansion expansion, bool singular, const Resolution& resolution,
                        double estimate, const std::string& limit) {
    auto data = make_solution_data(context, std::move(expansion), resolution, {});
    if (singular) {
        data->expansion.constant -=
            integrate(data->expansion, *context.boundary, data->rule(), data->threads) / context.boundary->measure();
    }
    data->report = context.report(estimate, limit);
    return Solution(std::move(data));
}

}  // namespace sfe::detail
