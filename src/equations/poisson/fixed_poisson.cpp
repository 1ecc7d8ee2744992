#include "equations/poisson/fixed_poisson.hpp"

#include "solver/fourier/fourier_basis.hpp"

namespace sfe::detail {

// Grid data can put any of the grid's wavenumbers on the boundary, so sources are a few cells apart at most.
FixedPoisson::FixedPoisson(const Context& context, const Grid& grid, Index capacity)
    : context_(context),
      solver_(make_grid_solver(context, Lattice::make(context, grid, 2 * static_cast<double>(capacity)),
                               context.coefficients.reaction / context.coefficients.diffusivity,
                               {.tolerance = context.tolerance / 4,
                                .largest_spacing = std::min((grid.dimension == 3 ? 3 : 2) * largest_spacing(grid),
                                                            1.5 * std::sqrt(context.coefficients.diffusivity /
                                                                            std::abs(context.coefficients.reaction)) +
                                                                0.5 * largest_spacing(grid)),
                                .data = [&](std::span<const Site> sites) { return context.boundary->data(sites, 0); },
                                .capacity = capacity})) {}

std::vector<double> FixedPoisson::data_values(std::span<const Field> replacements) const {
    const auto& nodes = solver_->layout().nodes;
    auto values = context_.boundary->data(nodes, 0, replacements);
    const auto derivatives = supplied_derivatives(context_, nodes);
    values.insert(values.end(), derivatives.begin(), derivatives.end());
    return values;
}

FixedPoisson::Result FixedPoisson::solve(const Field& forcing, const std::vector<Field>& replacements) {
    const Lattice& lattice = solver_->lattice();
    const auto samples = lattice.inside_samples();
    std::vector<double> inside(samples.size());
    evaluate_inside(forcing, samples, inside, "forcing", context_.dimension());
    std::vector<double> values(lattice.size);
    for (std::size_t i = 0, next = 0; i < values.size(); ++i)
        values[i] = lattice.host_mask[i] != 0 ? inside[next++] : 0;
    return solve(values, replacements);
}

FixedPoisson::Result FixedPoisson::solve(std::span<const double> forcing, const std::vector<Field>& replacements) {
    const Lattice& lattice = solver_->lattice();
    require(count_of(forcing) == lattice.size, "the forcing has ", forcing.size(), " values but the grid has ",
            lattice.size, " points");
    require(replacements.empty() || replacements.size() == context_.boundary->conditions().size(), "there are ",
            replacements.size(), " boundary values for ", context_.boundary->conditions().size(), " conditions");
    Result result;
    result.singular = solver_->system().singular;
    result.data = [boundary = context_.boundary, replacements](std::span<const Site> sites) {
        return boundary->data(sites, 0, replacements);
    };
    const double factor = 1 / context_.coefficients.diffusivity;
    for (Index i = 0; i < lattice.size; ++i) {
        if (lattice.host_mask[i] == 0) continue;
        if (!std::isfinite(forcing[i])) {
            throw InputError(text("the forcing is not finite at ",
                                  describe(lattice.grid.point(i) + lattice.origin, context_.dimension())));
        }
        result.mean_forcing += factor * std::abs(forcing[i]) / static_cast<double>(lattice.inside.size());
    }
    Executor& executor = *context_.executor;
    executor.upload(solver_->forcing(), forcing.data(), forcing.size_bytes());
    executor.launch(KeepSide{solver_->forcing(), solver_->forcing(), lattice.mask.data(), 1, factor}, 1, lattice.size);
    const Array<double> data(executor, data_values(replacements));
    solver_->solve(1, data.data());
    result.solution = solver_->expansion();
    result.probed = probe(context_, result.solution, result.singular);
    result.residual = relative(
        largest_magnitude(boundary_residuals(context_, solver_->layout().checks, result.solution, result.data)),
        largest_magnitude(result.probed));
    return result;
}

double compare(const Context& context, const FixedPoisson::Result& result, const FixedPoisson::Result& other) {
    const double estimate = result.residual + disagreement(context, result.probed, other.probed) +
                            context.slope_error(result.solution.grid);
    if (!result.singular) return estimate;
    return std::max(estimate, check_balance(context, result.solution.slack, other.solution.slack, estimate,
                                            result.mean_forcing, result.data));
}

}  // namespace sfe::detail
