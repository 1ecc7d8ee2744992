#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "sfe/condition.hpp"
#include "sfe/domain.hpp"
#include "sfe/medium.hpp"
#include "sfe/options.hpp"
#include "sfe/solution.hpp"

namespace sfe {

namespace detail {
class ReadySolver;
}

/// Solves -a Laplace u + c u = f, refining until the tolerance is met or refinement stops helping.
/// Where u is fixed only up to a constant, the solution with zero mean is returned.
Solution solve_poisson(const Domain& domain, const Field& forcing, const Conditions& conditions = {},
                       const Options& options = {}, Coefficients coefficients = {});

/// The steady state of the equation that `Medium` gives. The forcing may depend on u.
struct SteadyProblem {
    Field forcing{};
    Conditions conditions{};
    Medium medium{};
};

Solution solve_steady(const Domain& domain, const SteadyProblem& problem, const Options& options = {});

/// The equation of `solve_poisson` at one resolution, factored once for any number of right-hand sides.
/// In any medium but one constant material, and in a solid on over 64 points a side, each solve iterates, and so
/// allocates and waits. One thread at a time may use a solver; separate solvers are independent.
class PoissonSolver {
public:
    explicit PoissonSolver(const Domain& domain, const Conditions& conditions = {}, const Options& options = {},
                           Coefficients coefficients = {}, const Medium& medium = {});
    PoissonSolver(PoissonSolver&&) noexcept;
    PoissonSolver& operator=(PoissonSolver&&) noexcept;
    ~PoissonSolver();

    [[nodiscard]] Grid grid() const;
    /// 1 at the grid points in the domain, 0 elsewhere.
    [[nodiscard]] const std::vector<std::uint8_t>& mask() const;
    /// The points at which boundary data are given to `apply`.
    [[nodiscard]] const std::vector<Sample>& boundary_nodes() const;

    /// Solves with the conditions' own data, or with one new value for each condition.
    [[nodiscard]] Solution solve(const Field& forcing, const std::vector<Field>& boundary_values = {});
    /// The same for a forcing that is a host array on the grid.
    [[nodiscard]] Solution solve(std::span<const double> forcing, const std::vector<Field>& boundary_values = {});

    /// The fast path: arrays in and out, with no allocation and no error estimate.
    /// `forcing` and `result` hold one or more grids back to back, and may be the same array. Forcing
    /// outside the domain is ignored, and the result is 0 there. `boundary_values` holds as many sets
    /// of node values, or nothing for the conditions' own data. With device memory the work is queued
    /// on the stream and the call does not wait. Where u is fixed only up to a constant, its grid values
    /// have zero mean, and data that fail to balance by more than the grid can explain are an `InputError`.
    /// For queued work, `wait` raises that, of the last batch.
    void apply(std::span<const double> forcing, std::span<const double> boundary_values, std::span<double> result,
               Memory memory = Memory::host);
    /// Waits for queued work.
    void wait();

private:
    std::unique_ptr<detail::ReadySolver> implementation_;
};

}  // namespace sfe
