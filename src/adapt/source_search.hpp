// Refines the sources until the boundary residual is small enough.
#pragma once

#include "adapt/assessment.hpp"
#include "solver/grid_solver.hpp"
#include "solver/sources/source_fit.hpp"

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

}  // namespace sfe::detail
