// Poisson problems to a tolerance.
#include <utility>

#include "adapt/source_search.hpp"
#include "equations/poisson/fixed_poisson.hpp"
#include "sfe/poisson.hpp"
#include "solver/continuation/continued_forcing.hpp"
#include "solver/solution_data.hpp"

namespace sfe {

using namespace detail;

namespace {

constexpr const char* grid_given = "the given grid";
constexpr const char* grid_stalled = "the grid: a finer one no longer helps, as when the forcing is not smooth";
constexpr const char* grid_capped = "the limit on the grid; set a memory limit to allow more";

/// The default method. The grid only has to resolve the forcing and the sources only the shape and the
/// boundary data, so the two are refined in turn and share one factorisation.
class SourceLadder {
public:
    SourceLadder(const Domain& domain, const Context& context, const Field& forcing)
        : context_(context),
          shift_(context.coefficients.reaction / context.coefficients.diffusivity),
          exact_forcing_(forcing.constant().has_value()),
          continuer_(context, forcing, shift_),
          guard_(domain, context),
          data_([&context](std::span<const Site> sites) { return context.boundary->data(sites, 0); }) {
        const int dimension = context.dimension();
        Index points = context.options.grid;
        // A constant forcing needs no grid, but the result is still given on one.
        if (points == 0) points = dimension == 3 ? 32 : exact_forcing_ ? 128 : 64;
        Grid grid = choose_grid(context, points, Margins::window);
        if (context.region().periodic() ||
            (!clear_of_resonance(grid) && (context.options.box || !find_clear_box(grid)))) {
            green_ = Green::periodic;
            // The local part of the periodic function is split off at the scale of a cell.
            const double needed = 0.8 * std::sqrt(std::max(-shift_, 0.0)) * longest_side(grid.box);
            if (context.options.grid == 0) grid = regridded(grid, std::max(points, fast_size(needed)));
        }
        box_ = grid;
    }

    Solution solve() {
        double scale = guess_scale();
        present_ = continuer_.best(Lattice::make(context_, box_, 2), nullptr, share * context_.tolerance * scale);
        resolve_forcing(share * context_.tolerance * scale);
        // Finding out that a problem is at an eigenvalue takes sources that can make its eigenfunction.
        const bool indefinite = shift_ < 0 || context_.largest_gain() > 0;
        SourceSearch search(context_, present_.lattice->grid, shift_, green_,
                            {.tolerance = std::min(context_.tolerance, indefinite ? 1e-7 : 1)});
        while (true) {
            // Sources cannot beat the error that the forcing already has.
            const double floor = limit_.empty() ? 0 : relative(present_.error, scale);
            Fitted fitted = search.run(task(present_), std::max(0.6 * context_.tolerance, floor));
            scale = largest_magnitude(fitted.probed);
            const System& system = fitted.fit->system();
            double of_grid = 0;
            double other_slack = fitted.solution.slack;
            if (!exact_forcing_) {
                if (!coarser_.lattice)
                    coarser_ =
                        continuer_.best(Lattice::make(context_, grid_of(companion_points(points())), 2), nullptr, 0);
                const Expansion other = search.solve(task(coarser_));
                other_slack = other.slack;
                of_grid = disagreement(context_, fitted.probed, probe(context_, other, system.singular)) * progress();
                of_grid = std::max(of_grid, 0.1 * relative(present_.error, scale));
            }
            double estimate = fitted.estimate + of_grid + context_.slope_error(present_.lattice->grid);
            if (system.singular) {
                estimate = std::max(estimate, check_balance(context_, fitted.solution.slack, other_slack, estimate,
                                                            continuer_.mean_magnitude(), data_));
            }
            const bool grid_to_blame = of_grid > 0.3 * std::max(context_.tolerance, fitted.estimate);
            if (estimate > context_.tolerance && grid_to_blame && limit_.empty()) {
                const Index before = points();
                resolve_forcing(present_.error * std::min(0.5, share * context_.tolerance / of_grid));
                if (points() != before) continue;
            }
            return finish_poisson(context_, std::move(fitted.solution), system.singular, system.layout.resolution,
                                  estimate, grid_to_blame ? limit_ : search.limit());
        }
    }

private:
    // The share of the tolerance that the grid aims for.
    static constexpr double share = 0.15;

    [[nodiscard]] Index points() const { return longest_axis(present_.lattice->grid); }

    // Two grids differ by the coarser one's error. The misses between grid points tell how much less ours is.
    [[nodiscard]] double progress() const {
        double ratio = 5 * relative(present_.error, coarser_.error);
        // A strip errs most at the boundary, which few samples are near, so it is credited with its width's order at
        // most.
        if (present_.kind != Continuation::window) {
            const auto other = static_cast<double>(longest_axis(coarser_.lattice->grid));
            ratio = std::max(ratio, std::pow(other / static_cast<double>(points()), 6));
        }
        return std::min(1.0, ratio);
    }

    [[nodiscard]] bool clear_of_resonance(const Grid& grid) const {
        return shift_ == 0 || null_modes(grid, shift_).empty();
    }

    // Free-space sources leave the box's size to us, so a resonant one is simply stretched.
    bool find_clear_box(Grid& grid) const {
        Grid trial = grid;
        for (int attempt = 0; attempt < 40 && !clear_of_resonance(trial); ++attempt) {
            for (int axis = 0; axis < grid.dimension; ++axis)
                trial.box.upper[axis] += 1e-3 * (axis + 1) * extent(grid.box)[axis] / pi;
        }
        if (clear_of_resonance(trial)) grid = trial;
        return clear_of_resonance(trial);
    }

    [[nodiscard]] Grid grid_of(Index count) const {
        if (green_ == Green::periodic || context_.options.box) return regridded(box_, count);
        Grid grid = choose_grid(context_, count, Margins::window);
        return find_clear_box(grid) ? grid : regridded(box_, count);
    }

    [[nodiscard]] SourceTask task(const ContinuedForcing& forcing) {
        return {forcing.lattice, forcing.values.data(), data_, [this](double amplification) { guard_(amplification); }};
    }

    // Too large a guess costs one more round; too small a one would cost a needlessly fine grid.
    [[nodiscard]] double guess_scale() const {
        const Boundary& boundary = *context_.boundary;
        const double thickness = std::min(boundary.measure() / boundary.perimeter(), context_.region().size() / 4);
        double scale = 0.3 * continuer_.mean_magnitude() / (std::abs(shift_) + 1 / square(thickness));
        const auto sites = boundary.quadrature(context_.region().size() / 8);
        const auto values = data_(sites);
        for (std::size_t i = 0; i < sites.size(); ++i) {
            const Condition& condition = boundary.conditions()[sites[i].condition];
            scale = std::max(scale, std::abs(values[i]) /
                                        (std::abs(condition.u_factor) + std::abs(condition.dudn_factor) / thickness));
        }
        return scale;
    }

    void resolve_forcing(double target) {
        if (context_.options.grid > 0) limit_ = grid_given;
        while (!(present_.error <= target) && limit_.empty()) {
            const bool resolved = present_.miss < 0.03 * continuer_.largest();
            const Index next =
                next_points(points(), present_.error / target,
                            resolved && present_.kind == Continuation::window ? 24 : 8, most_points(context_));
            if (next == points()) limit_ = grid_capped;
            if (!limit_.empty()) return;
            context_.tell(text("sampling the forcing on ", next, " points a side"));
            try {
                ContinuedForcing finer = continuer_.best(Lattice::make(context_, grid_of(next), 3), &present_, target);
                if (watch_.stalled(resolved
                                       ? relative(finer.error, continuer_.largest() * square(context_.region().size()))
                                       : 1 / square(static_cast<double>(next)),
                                   1.3))
                    limit_ = grid_stalled;
                coarser_ = std::exchange(present_, std::move(finer));
            } catch (const LimitError& error) {
                limit_ = error.what();
            }
        }
    }

    const Context& context_;
    double shift_;
    bool exact_forcing_;
    ForcingContinuer continuer_;
    ResonanceGuard guard_;
    BoundaryData data_;
    Green green_ = Green::free_space;
    Grid box_;
    ContinuedForcing present_;
    ContinuedForcing coarser_;
    StallWatch watch_;
    std::string limit_;
};

Solution solve_by_fourier(const Domain& domain, const Context& context, const Field& forcing) {
    ResonanceGuard guard(domain, context);
    const double wavenumber =
        std::sqrt(std::max(-context.coefficients.reaction / context.coefficients.diffusivity, 0.0));
    Index points = context.options.grid > 0 ? context.options.grid : starting_points(context, wavenumber);
    const auto attempt = [&](Index count) {
        context.tell(text("solving on ", count, " points a side"));
        return FixedPoisson(context, choose_grid(context, count), 1).solve(forcing, {});
    };
    FixedPoisson::Result present = attempt(points);
    FixedPoisson::Result other = attempt(companion_points(points));
    std::optional<Solution> best;
    StallWatch watch;
    while (true) {
        const double estimate = compare(context, present, other);
        if (estimate > std::max(context.tolerance, 1e-4)) guard(infinity);
        const Index next = next_points(points, estimate / context.tolerance, 5, most_points(context));
        std::string limit = context.options.grid > 0 ? grid_given : next == points ? grid_capped : "";
        if (watch.stalled(estimate, 1.5))
            limit = "the fourier method, which does not suit this problem; try method auto";
        if (!best || estimate < best->error_estimate())
            best = finish_poisson(context, present.solution, present.singular, {}, estimate, limit);
        try {
            if (estimate > context.tolerance && limit.empty()) {
                other = std::exchange(present, attempt(points = next));
                continue;
            }
        } catch (const LimitError& error) {
            limit = error.what();
        }
        return finish_poisson(context, best->data().expansion, present.singular, {}, best->error_estimate(), limit);
    }
}

}  // namespace

Solution solve_poisson(const Domain& domain, const Field& forcing, const Conditions& conditions, const Options& options,
                       Coefficients coefficients) {
    const TeamSize team(options.threads);
    const Context context(domain, conditions, options, coefficients, Equation::poisson);
    return context.fourier() ? solve_by_fourier(domain, context, forcing)
                             : SourceLadder(domain, context, forcing).solve();
}

}  // namespace sfe
