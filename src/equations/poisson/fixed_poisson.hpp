// A Poisson problem at one resolution.
#pragma once

#include "adapt/ready_solver.hpp"
#include "equations/poisson/solvability.hpp"

namespace sfe::detail {

class FixedPoisson {
public:
    struct Result {
        Expansion solution;
        std::vector<double> probed;
        double residual = 0;  ///< On the boundary, relative.
        double mean_forcing = 0;
        bool singular = false;
        BoundaryData data;
    };

    FixedPoisson(const Context& context, const Grid& grid, Index capacity);

    [[nodiscard]] GridSolver& solver() const { return *solver_; }
    /// One right-hand side's data: the boundary's values, then any supplied derivatives of the forcing.
    [[nodiscard]] std::vector<double> data_values(std::span<const Field> replacements) const;

    Result solve(const Field& forcing, const std::vector<Field>& replacements);
    /// For a host array on the grid.
    Result solve(std::span<const double> forcing, const std::vector<Field>& replacements);

private:
    const Context& context_;
    std::unique_ptr<GridSolver> solver_;
};

/// The first result's error estimate, given one from another grid. Refuses data that cannot balance.
double compare(const Context& context, const FixedPoisson::Result& result, const FixedPoisson::Result& other);

}  // namespace sfe::detail
