// Point sources outside the domain, and the factored least-squares problem for their strengths.
#pragma once

#include "problem/context.hpp"
#include "solver/expansion.hpp"
#include "solver/hierarchy/hierarchical_fit.hpp"
#include "solver/sources/periodic_green.hpp"
#include "solver/sources/sparse_runs.hpp"
#include "solver/system.hpp"

namespace sfe::detail {

enum class Green {
    free_space,  ///< Cheapest to set up, for bounded domains; it gives no grid values.
    periodic     ///< Split into a part that joins the FFT solve and a local one.
};

/// A layout's sources with the free-space function, tabulated over the domain.
std::shared_ptr<const SourceSet> free_source_set(const Context& context, const Layout& layout, double shift);

/// It depends on the box but not on the grid, so grids of one box can share it.
class SourceFit {
public:
    SourceFit(const Context& context, Layout layout, const Grid& grid, double shift, Green green);

    [[nodiscard]] const System& system() const { return system_; }
    [[nodiscard]] double shift() const { return shift_; }
    [[nodiscard]] Green green() const { return green_; }
    [[nodiscard]] const DeviceReadings& sources() const { return sources_; }
    /// With the free-space function.
    [[nodiscard]] const std::shared_ptr<const SourceSet>& free_sources() const { return free_sources_; }

    void solve(MatrixView right_hand_sides, MatrixView unknowns);
    /// A hint that many solves will follow, of up to this many right-hand sides each.
    void prepare_for_many(const Context& context, Index capacity);
    /// Makes a solve one product, if the matrix is small and so well conditioned that this loses nothing. A screened
    /// source feels only the nodes near it, so the product is sparse.
    void try_explicit_inverse();

private:
    /// The periodic function is null for free space.
    void factor_densely(const Context& context, const Grid& grid, const PeriodicGreen* periodic);
    void factor_by_hierarchy(const Context& context, const Grid& grid, const PeriodicGreen* periodic);

    Executor& executor_;
    double shift_;
    Green green_;
    System system_;
    DeviceReadings sources_;
    std::shared_ptr<const SourceSet> free_sources_;
    Array<double> column_scales_;  ///< Empty if the factors apply their own.
    std::unique_ptr<LeastSquares> factors_;
    const HierarchicalFit<double>* hierarchy_ = nullptr;  ///< Within those, if they are one on the host.
    std::optional<SparseRuns> inverse_;
    double negligible_;  ///< The error of Ewald's split, below which an entry of that does not matter.
};

}  // namespace sfe::detail
