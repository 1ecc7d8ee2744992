#include "core/ritz.hpp"

#include <utility>

#include "core/subspace.hpp"
#include "geometry/interior.hpp"

namespace sfe::detail {
namespace {

// Entry (i, j) is the boundary term that Green's identity leaves when function j misses its condition
// a u + b du/dn = 0 and function i stands in for the eigenfunction.
SmallMatrix boundary_terms(const Context& context, std::span<const Site> rule, std::span<const Expansion> functions) {
    std::vector<Reading> misses;
    std::vector<Reading> duals;
    const double area = square(context.region().size());
    for (const Site& site : rule) {
        const double a = context.boundary->conditions()[site.condition].u_factor;
        const double b = context.boundary->conditions()[site.condition].dudn_factor;
        const double weight = site.weight / (a * a * area + b * b);
        misses.push_back({site.anchor, site.offset, b * site.normal, a});
        duals.push_back({site.anchor, site.offset, weight * a * area * site.normal, -weight * b});
    }
    return product(evaluate(functions, duals, context.options.threads), evaluate(functions, misses, context.options.threads), true);
}

void accumulate(SmallMatrix& sum, const SmallMatrix& term) {
    for (std::size_t i = 0; i < sum.entries.size(); ++i) sum.entries[i] += term.entries[i];
}

// With no volume rule, a product is continued smoothly over the box and integrated by the divergence
// theorem. Functions with well separated eigenvalues are orthogonal as they are.
SmallMatrix gram_by_continuation(const Context& context, const GridSolver& solver, std::span<const Site> rule,
                                 std::span<const double> values, std::span<const Expansion> functions) {
    const Lattice& lattice = solver.lattice();
    Executor& executor = lattice.executor;
    const SmallMatrix on_grid = evaluate(functions, lattice.inside_readings(), context.options.threads);
    std::optional<StripContinuation> own;
    StripContinuation* continuation = solver.continuation();
    if (continuation == nullptr) continuation = &own.emplace(context, lattice, StripContinuation::usual_style(lattice.grid), 1);
    Array<double> field(executor, lattice.stride());
    Array<double> packed(executor, on_grid.rows);
    const Array<double> work(executor, lattice.size);
    const Array<Complex> spectrum(executor, lattice.modes);
    SmallMatrix gram(on_grid.columns, on_grid.columns);
    for (Index j = 0; j < gram.columns; ++j) {
        for (Index i = j; i >= 0 && values[j] - values[i] <= 0.02 * std::abs(values[j]); --i) {
            std::vector<double> products(on_grid.rows);
            for (Index k = 0; k < on_grid.rows; ++k) products[k] = on_grid(k, i) * on_grid(k, j) / static_cast<double>(lattice.size);
            packed.upload(products);
            field.clear();
            executor.launch(Scatter{field.data(), packed.data(), lattice.inside.data()}, 1, packed.size());
            continuation->extend(field.data(), 1, work.data(), spectrum.data());
            lattice.transform->forward(field.data(), spectrum.data());
            gram(i, j) = gram(j, i) = integrate({.grid = lattice.grid, .spectrum = spectrum.download()}, *context.boundary, rule, context.options.threads);
        }
    }
    return gram;
}

}  // namespace

RitzPairs finish_pairs(const Context& context, const GridSolver& solver, std::vector<double> values,
                       std::span<const Expansion> functions, std::span<const Expansion> forcings) {
    const Index count = count_of(functions);
    const int threads = context.options.threads;
    const double spacing = largest_spacing(solver.lattice().grid);
    const auto boundary_rule = context.boundary->quadrature(spacing, solver.layout().resolution);
    // Past a hundred or so cells the rule need only follow the functions, which vary slowly by then.
    const auto rule = context.dimension() == 2 ? area_rule(context.region(), forcings.empty() ? std::max(spacing, context.region().size() / 100) : spacing)
                                               : std::vector<Site>{};
    SmallMatrix gram(count, count);
    SmallMatrix stiffness(count, count);
    if (rule.empty()) gram = gram_by_continuation(context, solver, boundary_rule, values, functions);
    constexpr std::size_t chunk = 1 << 15;
    for (std::size_t first = 0; first < rule.size(); first += chunk) {
        const auto sites = std::span(rule).subspan(first, std::min(chunk, rule.size() - first));
        auto readings = value_readings(sites);
        for (std::size_t i = 0; i < sites.size(); ++i) readings[i].weight = std::sqrt(sites[i].weight);
        const SmallMatrix found = evaluate(functions, readings, threads);
        accumulate(gram, product(found, found, true));
        if (!forcings.empty()) accumulate(stiffness, product(found, evaluate(forcings, readings, threads), true));
    }

    RitzPairs pairs{std::move(values), {}, {}, !rule.empty() && !forcings.empty()};
    const SmallMatrix on_boundary = boundary_terms(context, boundary_rule, functions);
    SmallMatrix weights = inverse_square_root(gram);
    if (pairs.corrected) {
        // The quadrature's own error cancels between the two matrices, to first order.
        SmallMatrix symmetric(count, count);
        for (Index j = 0; j < count; ++j) {
            for (Index i = 0; i < count; ++i) symmetric(i, j) = (stiffness(i, j) + stiffness(j, i) - on_boundary(i, j) - on_boundary(j, i)) / 2;
        }
        const SmallEigensystem system = symmetric_eigensystem(product(weights, product(symmetric, weights), true));
        pairs.values = system.values;
        weights = product(weights, system.vectors);
    }
    const SmallMatrix effects = product(weights, product(on_boundary, weights), true);
    for (Index j = 0; j < count; ++j) {
        pairs.functions.push_back(combination(functions, std::span(weights.entries).subspan(j * count, count)));
        pairs.boundary_effects.push_back(std::abs(effects(j, j)));
    }
    return pairs;
}

}  // namespace sfe::detail
