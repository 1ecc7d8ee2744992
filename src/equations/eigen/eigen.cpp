// Eigenvalues to a tolerance: a ladder of grids, each started from the one before.
#include "sfe/eigen.hpp"

#include <numeric>
#include <utility>

#include "adapt/ready_solver.hpp"
#include "equations/eigen/ritz.hpp"
#include "equations/eigen/subspace.hpp"
#include "solver/solution_data.hpp"

namespace sfe {

using namespace detail;

namespace {

constexpr int most_eigenvalues = 2000;

void check_problem(const EigenProblem& problem) {
    require(problem.count >= 1, "the count of eigenvalues must be at least 1, not ", problem.count);
    if (problem.count > most_eigenvalues)
        throw LimitError(text("the count of eigenvalues is past the limit of ", most_eigenvalues));
    require(std::isfinite(problem.near.value_or(0)), "the value that eigenvalues should be near must be finite");
    require(problem.algorithm != EigenAlgorithm::power || problem.count == 1,
            "the power iteration finds one eigenvalue, so the count must be 1");
}

/// Works on -Laplace alone; the coefficients come in at the end.
class EigenLadder {
public:
    /// `reference`, if any, is an independent result that the estimate must cover.
    EigenLadder(const Context& context, const EigenProblem& problem, const Eigenpairs* reference)
        : context_(context),
          reference_(reference),
          count_(problem.count),
          power_(problem.algorithm == EigenAlgorithm::power),
          // Spare vectors speed convergence, and catch every copy of a repeated eigenvalue at the edge.
          block_(power_ ? 1 : count_ + std::max<Index>(context.dimension() == 1 ? 3 : 5, count_ / 2)),
          // The boundary residual moves an eigenvalue far less than its own size.
          source_tolerance_(context.tolerance * 20) {
        const Boundary& boundary = *context.boundary;
        // At a box's edges sources gain digits slowly, so they start coarse and are refined only if it matters.
        if (context.dimension() == 3 && boundary.has_corners()) source_tolerance_ = std::max(source_tolerance_, 3e-3);
        const auto rule = boundary.quadrature(context.region().size() / 16);
        require(largest_magnitude(boundary.data(rule, 0)) == 0,
                "an eigenvalue problem needs boundary conditions whose values are 0");
        // Below the spectrum, which a Robin condition of the wrong sign takes far down at a sharp corner.
        double sharpness = context.dimension();
        for (const Segment& segment : boundary.segments())
            sharpness = std::max(sharpness, 1 / square(std::cos(std::clamp(segment.turn, 0.0, 3.0) / 2)));
        const double gain = context.largest_gain();
        const double floor = -std::max(4 / square(context.region().size()), 0.1 * weyl(static_cast<double>(count_))) -
                             gain * (1.2 * sharpness * gain + 1.5 * boundary.perimeter() / boundary.measure());
        const auto [diffusivity, reaction] = context.coefficients;
        aim_ = std::max(floor, (problem.near.value_or(-infinity) - reaction) / diffusivity);
        definite_ = aim_ == floor;
        const double below = std::pow(std::max(aim_, 0.0) / weyl(1), context.dimension() / 2.0);
        // Just beside the aim, which may well be an eigenvalue itself.
        pivot_ = aim_ + (definite_ ? 0 : (power_ ? 1e-5 : 0.02) / pi * (weyl(below + 1) - weyl(below)));
        wavenumber_ = std::sqrt(weyl(below + static_cast<double>(count_)));
    }

    Eigenpairs solve() {
        const Index given = context_.options.grid;
        // In 2D the Ritz step makes the least grid good to about five digits.
        const double head_start =
            context_.dimension() == 2 && !context_.fourier() && context_.tolerance >= 1e-5 ? 1 : 1.3;
        Index points =
            given > 0 ? given : fast_size(head_start * static_cast<double>(starting_points(context_, wavenumber_)));
        // A grid that is too large is refused before any work on the smaller one.
        Lattice::check_memory(context_, choose_grid(context_, points), arrays());
        Level coarse = solve_on(companion_points(points), nullptr);
        std::optional<Eigenpairs> best;
        std::string limit;
        StallWatch watch;
        while (limit.empty()) {
            try {
                Level fine = solve_on(points, &coarse);
                const auto [of_grid, of_boundary] = errors(fine, coarse);
                const double estimate = of_grid + of_boundary;
                if (!best || estimate < best->report.error_estimate) best = results(fine, coarse, estimate);
                if (estimate <= context_.tolerance) break;
                const double aim = 0.4 * context_.tolerance;
                if (of_boundary > std::max(aim, 0.2 * of_grid))
                    source_tolerance_ *= std::clamp(aim / of_boundary, 0.01, 0.3);
                const Index next = next_points(points, of_grid / aim, 9, most_points(context_) / 2);
                if (next == points) limit = "the limit on the grid; set a memory limit to allow more";
                if (watch.stalled(estimate, 1.5)) {
                    limit = context_.fourier() ? "the fourier method, which does not suit this problem; try method auto"
                                               : "the grid: a finer one no longer helps";
                }
                if (given > 0) limit = "the given grid";
                points = next;
                coarse = std::move(fine);
            } catch (const LimitError& error) {
                if (!best) throw;
                limit = error.what();
            }
        }
        best->report = context_.report(best->report.error_estimate, limit);
        return std::move(*best);
    }

private:
    struct Level {
        std::vector<Expansion> block;
        RitzPairs pairs;
        Index first = 0;  ///< Where the wanted pairs start.
        double residual = 0;
        Resolution resolution;
    };

    // Weyl's law for the n-th eigenvalue.
    [[nodiscard]] double weyl(double n) const {
        const double ball = std::array{2.0, pi, 4 * pi / 3}[context_.dimension() - 1];
        return square(2 * pi) * std::pow(n / (ball * context_.boundary->measure()), 2.0 / context_.dimension());
    }

    // Three blocks, and up to four sets of expansions on the host.
    [[nodiscard]] double arrays() const {
        return static_cast<double>(block_) * (3 + 4 * (1 + std::pow(narrow_oversampling, context_.dimension())));
    }

    [[nodiscard]] double eigenvalue(double shifted) const {
        return context_.coefficients.diffusivity * (shifted + pivot_) + context_.coefficients.reaction;
    }

    // An eigenvalue that is zero is judged on the scale of the others.
    [[nodiscard]] double scale_of(double shifted) const {
        const double usual = 1 / square(context_.region().size());
        const double own = std::abs(eigenvalue(shifted)) / context_.coefficients.diffusivity;
        return own > 1e-3 * usual ? own : usual;
    }

    Level solve_on(Index points, const Level* previous) const {
        const Grid grid = choose_grid(context_, points);
        context_.tell(text("setting up on ", points, " points a side"));
        const auto solver = make_grid_solver(context_, Lattice::make(context_, grid, arrays()), -pivot_,
                                             {.tolerance = source_tolerance_,
                                              .largest_spacing = (context_.dimension() == 3 ? 3 : 1.5) / wavenumber_,
                                              .wavenumber = wavenumber_,
                                              .capacity = std::min(block_, batch_capacity(grid))});
        Subspace subspace(context_, *solver, block_);
        // The fourier method's results on a coarse grid can be too poor to start from.
        if (previous == nullptr || context_.fourier()) {
            subspace.start_at_random();
        } else {
            subspace.start_from(previous->block);
        }
        const Index converging = std::min(block_, count_ + (definite_ ? 0 : 1));
        subspace.iterate(converging,
                         power_ ? std::min(context_.tolerance, 1e-10) : std::max(0.5 * context_.tolerance, 1e-13),
                         definite_);

        Level level{.block = {},
                    .pairs = {},
                    .residual = largest_magnitude(std::span(subspace.residuals()).first(count_)),
                    .resolution = solver->layout().resolution};
        std::vector<Expansion> all_forcings;
        const bool correct = !context_.fourier();
        subspace.extract(level.block, correct ? &all_forcings : nullptr);
        // Near copies of the last wanted eigenvalue come along, since the grid may have mixed them.
        const auto& inverses = subspace.values();
        std::vector<Index> kept(count_);
        std::iota(kept.begin(), kept.end(), 0);
        for (Index j = count_; j < block_; ++j) {
            if (j < converging ||
                (std::abs(inverses[j]) > 0.97 * std::abs(inverses[count_ - 1]) && subspace.residuals()[j] < 1e-2))
                kept.push_back(j);
        }
        std::sort(kept.begin(), kept.end(), [&](Index a, Index b) { return 1 / inverses[a] < 1 / inverses[b]; });
        std::vector<double> values;
        std::vector<Expansion> functions;
        std::vector<Expansion> forcings;
        for (const Index j : kept) {
            values.push_back(1 / inverses[j]);
            functions.push_back(level.block[j]);
            if (correct) forcings.push_back(std::move(all_forcings[j]));
        }
        level.pairs = finish_pairs(context_, *solver, std::move(values), functions, forcings);
        const auto distance = [&](Index j) { return std::abs(level.pairs.values[j] + pivot_ - aim_); };
        while (level.first + count_ < count_of(kept) && distance(level.first + count_) < distance(level.first))
            ++level.first;
        return level;
    }

    [[nodiscard]] std::pair<double, double> errors(const Level& fine, const Level& coarse) const {
        double of_grid = 0;
        double of_boundary = 0;
        for (Index j = 0; j < count_; ++j) {
            const double value = fine.pairs.values[fine.first + j];
            double change = std::abs(value - coarse.pairs.values[coarse.first + j]);
            // When two eigenvalues are equally near the aim, the grids may choose differently.
            for (std::size_t k = 0; k < coarse.pairs.values.size() && !definite_ && fine.first != coarse.first; ++k) {
                change = std::min(change, std::abs(value - coarse.pairs.values[k]));
            }
            const bool corrected = fine.pairs.corrected;
            const double of_iteration =
                std::abs(value) * fine.residual * (corrected ? std::min(1.0, 100 * fine.residual) : 0.2);
            // The change is mostly the coarser grid's error, which falls at third order or faster.
            // But an edge may fall better between the coarser grid's lines, and then only the residual tells.
            change = std::max(change / (context_.fourier() ? 1 : 2), fine.pairs.interior_effects[fine.first + j]);
            of_grid = std::max(of_grid, (change + of_iteration) / scale_of(value));
            if (reference_ != nullptr) {
                const double other = (reference_->values[j] - eigenvalue(0)) / context_.coefficients.diffusivity;
                of_grid = std::max(of_grid,
                                   std::abs(value - other) / scale_of(other) - 3 * reference_->report.error_estimate);
            }
            of_boundary = std::max(of_boundary, fine.pairs.boundary_effects[fine.first + j] / scale_of(value));
        }
        return {std::isnan(of_grid) ? infinity : of_grid, of_boundary};
    }

    // A function's own estimate is its distance from everything that the coarser grid found.
    [[nodiscard]] Eigenpairs results(const Level& fine, const Level& coarse, double estimate) const {
        const auto readings = value_readings(context_.probes);
        const int threads = context_.options.threads;
        const auto wanted = std::span(fine.pairs.functions).subspan(fine.first, count_);
        const SmallMatrix probed = evaluate(wanted, readings, threads);
        SmallMatrix basis = evaluate(coarse.pairs.functions, readings, threads);
        basis = product(basis, inverse_square_root(product(basis, basis, true)));
        const SmallMatrix nearest = product(basis, product(basis, probed, true));
        Eigenpairs result{{}, {}, context_.report(estimate, {})};
        for (Index j = 0; j < count_; ++j) {
            const auto column = [j](const SmallMatrix& matrix) {
                return std::span(matrix.entries).subspan(j * matrix.rows, matrix.rows);
            };
            const auto own = column(probed);
            const double peak =
                *std::max_element(own.begin(), own.end(), [](double a, double b) { return std::abs(a) < std::abs(b); });
            const double error = disagreement(context_, own, column(nearest)) +
                                 fine.pairs.largest_misses[fine.first + j] / std::abs(peak) + fine.residual;
            const double sign = peak < 0 ? -1 : 1;
            Report report = context_.report(error, {});
            report.converged = true;
            report.limited_by.clear();
            result.functions.emplace_back(
                make_solution_data(context_, combination(wanted.subspan(j, 1), {&sign, 1}), fine.resolution, report));
            result.values.push_back(eigenvalue(fine.pairs.values[fine.first + j]));
        }
        // With only Neumann conditions the constant is an eigenfunction, and its eigenvalue is known exactly.
        const double first = fine.pairs.values[fine.first];
        if (context_.boundary->pure_neumann() &&
            std::abs(first + pivot_) <= 10 * (estimate + 1e-12) * scale_of(first) && estimate < 1e-3) {
            result.values[0] = context_.coefficients.reaction;
        }
        return result;
    }

    const Context& context_;
    const Eigenpairs* reference_;
    Index count_;
    bool power_;
    Index block_;
    double source_tolerance_;
    double aim_ = 0;
    double pivot_ = 0;
    double wavenumber_ = 0;
    bool definite_ = true;
};

}  // namespace

Eigenpairs solve_eigen(const Domain& domain, const EigenProblem& problem, const Options& options) {
    check_problem(problem);
    const TeamSize team(options.threads);
    const Context context(domain, problem.conditions, options, problem.coefficients, Equation::eigen);
    if (!context.fourier()) return EigenLadder(context, problem, nullptr).solve();
    // The paper's modes can miss a singular eigenfunction on every grid alike, so the default method checks them.
    if (options.grid > 0) Lattice::check_memory(context, choose_grid(context, options.grid), 0);
    const Options checking{.tolerance = domain.dimension() == 3 ? 1e-2 : 1e-5,
                           .backend = options.backend,
                           .device = options.device,
                           .stream = options.stream,
                           .threads = options.threads,
                           .progress = options.progress};
    EigenProblem same = problem;
    same.algorithm = EigenAlgorithm::block;
    const Eigenpairs reference = solve_eigen(domain, same, checking);
    return EigenLadder(context, problem, &reference).solve();
}

}  // namespace sfe
