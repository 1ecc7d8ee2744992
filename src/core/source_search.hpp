// Refines the sources until the boundary residual is small enough.
#pragma once

#include "core/assessment.hpp"
#include "core/grid_solver.hpp"
#include "core/source_fit.hpp"

namespace sfe::detail {

struct SourceTask {
    std::shared_ptr<const Lattice> lattice;
    const double* forcing;  ///< Continued over the box.
    BoundaryData data;
    /// Told how much the problem amplifies boundary data, which is huge at an eigenvalue. May be null.
    std::function<void(double)> on_amplification{};
};

struct Fitted {
    std::shared_ptr<SourceFit> fit;
    Expansion solution;
    std::vector<double> probed;
    std::vector<double> residuals;  ///< Relative, and as they bear on the solution.
    double estimate = infinity;
};

class SourceSearch {
public:
    /// `grid` gives the box, which for a periodic Green's function every task must share.
    SourceSearch(const Context& context, const Grid& grid, double shift, Green green, PlacementGoal goal);

    /// Starts from the sources that the last run ended with.
    Fitted run(const SourceTask& task, double target, int most_rounds = 16);
    /// Solves with the present sources, and measures nothing.
    Expansion solve(const SourceTask& task);
    /// What stopped the last run short, if anything.
    [[nodiscard]] const std::string& limit() const { return limit_; }

private:
    Fitted attempt(const SourceTask& task, const std::shared_ptr<SourceFit>& fit) const;

    const Context& context_;
    double shift_;
    Green green_;
    std::unique_ptr<Placement> placement_;
    std::shared_ptr<SourceFit> fit_;
    std::string limit_;
    std::string budget_limit_;
};

/// What a solver for many right-hand sides should be ready for.
struct Readiness {
    double tolerance;
    double largest_spacing;  ///< Of the sources.
    double wavenumber = 0;   ///< Of typical forcings.
    BoundaryData data{};     ///< Typical boundary data; may be null.
    bool fed_back = false;   ///< Solutions will come back as forcings, as in time stepping.
    Index capacity = 1;
};

/// A solver, of the context's method, that takes and gives grid values.
std::unique_ptr<GridSolver> make_grid_solver(const Context& context, const std::shared_ptr<const Lattice>& lattice,
                                             double shift, const Readiness& readiness);

/// A batch size that makes the dense products efficient without taking much memory.
inline Index batch_capacity(const Grid& grid) {
    return std::clamp<Index>((Index{1} << 22) / static_cast<Index>(grid.size()), 2, 16);
}

}  // namespace sfe::detail
