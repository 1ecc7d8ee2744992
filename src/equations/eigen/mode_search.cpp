#include "equations/eigen/mode_search.hpp"

#include <numeric>

#include "adapt/grid_choice.hpp"
#include "equations/eigen/gram.hpp"
#include "equations/eigen/spectrum_aim.hpp"

namespace sfe::detail {

double least_decay_rate(const Assembly& assembly) {
    double least = infinity;
    for (Index index = 0; index < assembly.size(); ++index) {
        const Body& body = assembly.composite.bodies[index];
        const auto samples = body.samples(assembly.jobs[index]->probes);
        const auto reactions = coefficient_values(body, body.material->reaction, "reaction", false, samples);
        const auto capacities = coefficient_values(body, body.material->capacity, "capacity", true, samples);
        for (std::size_t i = 0; i < samples.size(); ++i) least = std::min(least, reactions[i] / capacities[i]);
    }
    return least;
}

ModeSearch::ModeSearch(Assembly& given, Index count, std::optional<double> near)
    : BodySearch(given),
      count_(count),
      near_(near),
      floor_(least_decay_rate(assembly)),
      pivot_(choose_pivot()),
      grids_(std::array{&assembly}, aim_grids()),
      boundary_(assembly, grids_.goals(shifts_)) {}

double ModeSearch::count_below(double value) const {
    const int dimension = job.dimension();
    const double ball = ByDimension<double>{2, pi, 4 * pi / 3}[dimension];
    double count = 0;
    for (const Body& body : assembly.composite.bodies) {
        const double wavenumber = std::sqrt(std::max(value - floor_, 0.0) * body.capacity / body.conductivity);
        count += ball * body.boundary().measure() * std::pow(wavenumber / (2 * pi), dimension);
    }
    return count;
}

double ModeSearch::value_at(double count) const {
    const double unit = std::max(std::abs(floor_), 1.0);
    return floor_ + unit * std::pow(count / count_below(floor_ + unit), 2.0 / job.dimension());
}

double ModeSearch::choose_pivot() const {
    const Composite& composite = assembly.composite;
    double lowest = floor_;
    if (!composite.is_held(false)) {
        // The slowest mode may be one of a heavy body that is held through a poor conductor.
        const double conductivity = std::ranges::min(composite.bodies, {}, &Body::conductivity).conductivity;
        const double capacity = std::ranges::max(composite.bodies, {}, &Body::capacity).capacity;
        lowest -= conductivity / capacity / square(job.region().size());
    }
    for (Index index = 0; index < assembly.size() && job.largest_feedback() > 0; ++index) {
        const Body& body = composite.bodies[index];
        if (body.context->largest_feedback() > 0)
            lowest =
                std::min(lowest, floor_ + aim_at_spectrum(*body.context, {}).pivot * body.conductivity / body.capacity);
    }
    if (!near_ || *near_ <= lowest) return lowest;
    // Just beside the centre, which may well be an eigenvalue itself.
    const double below = count_below(*near_);
    return *near_ + block_pivot_aside / pi * (value_at(below + 1) - value_at(below));
}

std::vector<std::optional<double>> ModeSearch::aim_grids() {
    assembly.composite.weigh(-pivot_);
    const double highest = value_at(count_below(pivot_) + static_cast<double>(count_));
    std::vector<std::optional<double>> wavenumbers;
    for (const Body& body : assembly.composite.bodies) {
        assembly.jobs[shifts_.size()]->coefficients = {1, body.shift(-pivot_)};
        shifts_.push_back(body.shift(-pivot_));
        check_wavelengths(*assembly.jobs[shifts_.size() - 1], shifts_.back());
        wavenumbers.emplace_back(
            std::sqrt(std::max(std::abs(shifts_.back()), (highest - floor_) * body.capacity / body.conductivity)));
    }
    return wavenumbers;
}

// Products are integrated by their continuations. Functions with well separated eigenvalues are orthogonal as they are.
SmallMatrix ModeSearch::orthonormal_mix(const BodyGrids& grids, const HarmonicBasis::Pairs& pairs) const {
    const Phase phase(job.resources.profile, "Ritz step");
    SmallMatrix gram(count_, count_);
    for (Index body = 0, first = 0; body < assembly.size(); first += grids[body++]->grid.size()) {
        InsideGrid& grid = grids[body]->grid;
        const Boundary& boundary = assembly.composite.bodies[body].boundary();
        const auto rule = boundary.quadrature(2 * largest_spacing(grid.lattice().grid));
        std::vector<double> products(grid.size());
        for (Index j = 0; j < count_; ++j) {
            for (Index k = j;
                 k >= 0 && pairs.values[j] - pairs.values[k] <= separated_values * std::abs(pairs.values[j] - pivot_);
                 --k) {
                for (Index i = 0; i < grid.size(); ++i)
                    products[i] = pairs.functions(first + i, j) * pairs.functions(first + i, k);
                grid.load(products);
                gram(k, j) = gram(j, k) += integrate(grid.expansion(), boundary, rule, job.options.threads);
            }
        }
    }
    SmallMatrix mix = inverse_square_root(std::move(gram));
    const SmallMatrix whole = product(first_columns(pairs.functions, count_), mix);
    for (Index j = 0; j < count_; ++j) {
        const double peak = std::ranges::max(whole.column(j), {}, [](double value) { return std::abs(value); });
        for (double& weight : mix.column(j)) weight *= peak < 0 ? -1 : 1;
    }
    return mix;
}

ModeSearch::Trial ModeSearch::solve(const BodyGrids& grids, const Trial* start) {
    const auto resolvent = boundary_.resolvent(grids, shifts_);
    GridResolvent& solver = *resolvent;
    // The pivot is beside the centre, so one more than is asked for may be needed.
    const Index wanted = count_ + (near_ ? 1 : 0);
    // Pairs that are followed beyond those that are wanted, with a quarter of those.
    constexpr Index spare_modes = 2;
    HarmonicBasis basis(solver, pivot_, wanted + spare_modes + wanted / 4);
    SmallMatrix forcings(solver.size(), start != nullptr ? start->forcings.columns : 0);
    for (Index j = 0; j < forcings.columns; ++j)
        std::ranges::copy(carried(start->forcings.column(j), start->grids, grids), forcings.column(j).begin());
    basis.start(start != nullptr ? &forcings : nullptr);
    // The residual that it aims for, as a share of the tolerance.
    constexpr double mode_residual_share = 0.3;
    const double residual = basis.iterate(wanted, mode_residual_share * job.tolerance);
    const HarmonicBasis::Pairs found = basis.pairs();
    if (count_of(found.values) < wanted) throw NumericalError("the eigenvalue iteration lost some of its functions");

    std::vector<Index> order(found.values.size());
    std::iota(order.begin(), order.end(), 0);
    if (near_)
        std::ranges::stable_sort(std::span(order).first(wanted), {},
                                 [&](Index j) { return std::abs(found.values[j] - *near_); });
    std::ranges::stable_sort(std::span(order).first(count_), {}, [&](Index j) { return found.values[j]; });
    HarmonicBasis::Pairs pairs = found;
    for (Index j = 0; j < count_of(order); ++j) {
        pairs.values[j] = found.values[order[j]];
        std::ranges::copy(found.forcings.column(order[j]), pairs.forcings.column(j).begin());
        std::ranges::copy(found.functions.column(order[j]), pairs.functions.column(j).begin());
    }
    if (grids == grids_.present())
        std::ranges::copy(product(first_columns(pairs.forcings, count_), orthonormal_mix(grids, pairs)).entries,
                          pairs.forcings.entries.begin());
    if (grids == grids_.present() && !assembly.has_ghosts())
        amplification_ = amplification_of(assembly, dynamic_cast<BodySolver&>(solver));
    // The spare functions help to judge a finer grid's, since a repeated value may be cut in two.
    const auto functions = std::make_shared<const Functions>(solver.functions(pairs.forcings));
    return {boundary_.layouts(),        grids,   pairs.values, std::move(pairs.forcings), functions,
            assembly.probe(*functions), residual};
}

// To first order, a miss of the flux moves an eigenvalue by the integral of miss * u. In a slender body a fit can leak
// cheaply enough to lose a mode, and its response to noise does not show that. A balance holds each member's net leak
// to zero, so there only u's departure from its mean counts.
std::vector<double> ModeSearch::shifts_by_leaks(const BodySources& sources, const Functions& modes,
                                                const SmallMatrix& misses) const {
    std::vector<SmallMatrix> values;
    for (Index body = 0; body < assembly.size(); ++body) {
        SmallMatrix& own = values.emplace_back(modes.read(body, value_readings((*sources.layouts())[body].checks)));
        const auto holds = [&](const Balance& each) { return std::ranges::binary_search(each.members, body); };
        for (Index j = 0; j < own.columns && std::ranges::any_of(assembly.composite.balances, holds); ++j) {
            const double mean = std::reduce(own.column(j).begin(), own.column(j).end()) / static_cast<double>(own.rows);
            for (double& value : own.column(j)) value -= mean;
        }
    }
    std::vector<double> sums(misses.columns);
    for (Index row = 0; row < misses.rows; ++row) {
        const auto [body, check, flux] = sources.checks().places[row];
        if (!flux) continue;
        // A row is a slope times the spacing.
        const double weight = assembly.composite.bodies[body].conductivity *
                              std::pow((*sources.layouts())[body].checks[check].spacing, job.dimension() - 2);
        for (Index j = 0; j < misses.columns; ++j) sums[j] += weight * misses(row, j) * values[body](check, j);
    }
    return sums;
}

Attempt<BodyResult> ModeSearch::attempt() {
    const bool known = last_ && last_->grids == grids_.coarser();
    const Trial coarse = known && last_can_judge ? *last_ : solve(grids_.coarser(), last_ ? &*last_ : nullptr);
    last_ = solve(grids_.present(), last_ && !known ? &*last_ : &coarse);
    const Trial& fine = *last_;
    failure = fine.residual > spare_residual
                  ? text("the eigenvalue iteration, which stalled with a residual of ", format_number(fine.residual, 2))
                  : "";

    const Phase phase(job.resources.profile, "error estimate");
    BodyResult result{.functions = [own = fine.functions](Index first, Index count) { return own->some(first, count); },
                      .layouts = fine.layouts,
                      .grids = fine.grids};
    BodySources* sources = boundary_.sources();
    SmallMatrix misses;
    std::vector<double> leaks;
    if (sources != nullptr) {
        misses = fine.functions->some(0, count_).read(sources->checks());
        leaks = shifts_by_leaks(*sources, fine.functions->some(0, count_), misses);
        sources->forget();
    }
    const SmallMatrix nearest = product(coarse.probed, least_squares(coarse.probed, fine.probed, dependent_direction));
    const bool constant_mode = !assembly.composite.is_held(true);
    Errors errors;
    double difference = 0;
    double nearest_gap = infinity;
    for (const double value : fine.values) nearest_gap = std::min(nearest_gap, std::abs(value - pivot_));
    // A residual swings about zero, and moves an eigenvalue by less than this share of its largest value.
    constexpr double residual_to_eigenvalue = 0.2;
    for (Index j = 0; j < count_; ++j) {
        const double scale = result.scales.emplace_back(largest_magnitude(fine.probed.column(j)));
        // A miss moves an eigenvalue by what it does to a solve at the pivot, times the pivot's distance from the
        // nearest.
        // A higher mode may be confined to where the miss is, and so is spared only the root of that ratio.
        const double leverage = std::sqrt(std::min(1.0, relative(nearest_gap, std::abs(fine.values[j] - floor_))));
        const double unit = scale / residual_to_eigenvalue;
        const double reach = std::abs(fine.values[j] - floor_) + std::abs(std::min(pivot_ - floor_, 0.0));
        const double residual = sources == nullptr ? 0
                                                   : sources->heed(misses.column(j), unit,
                                                                   leverage * amplification_ / residual_to_eigenvalue,
                                                                   unit * relative(std::abs(leaks[j]), reach));
        result.estimates.push_back(residual / residual_to_eigenvalue + fine.residual +
                                   assembly.difference(fine.probed.column(j), nearest.column(j)) / scale);
        // The constant is an eigenfunction, and its value is known.
        const double value = fine.values[j];
        const bool zero =
            constant_mode && std::abs(value) < zero_eigenvalue * largest_magnitude(fine.values) &&
            std::abs(value) == std::abs(std::ranges::min(fine.values, {}, [](double each) { return std::abs(each); }));
        result.eigenvalues.push_back(zero ? 0 : value);
        if (zero) continue;
        const double size = std::max(std::abs(value), zero_eigenvalue * (value - floor_));
        // At the end of a range, two grids may pick different values that are about as near its centre.
        const double other =
            near_ ? std::ranges::min(coarse.values, {}, [&](double each) { return std::abs(each - value); })
                  : coarse.values[j];
        difference = std::max(difference, std::abs(value - other) / size);
        errors.boundary = std::max(errors.boundary, residual * std::max(1.0, std::abs(value - floor_) / size));
        errors.grid = std::max(errors.grid, residual_to_eigenvalue * fine.residual * std::abs(value - pivot_) / size);
    }
    // A grid that misses a thin part can give a function whose square has no positive integral.
    if (!(std::ranges::min(result.scales) > 0)) errors.grid = infinity;
    errors.grid += grids_.error_of(difference) + grids_.unseen({1, largest_magnitude(fine.values), false});
    return {std::move(result), errors};
}

}  // namespace sfe::detail
