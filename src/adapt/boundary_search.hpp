// A way to meet the conditions of a steady problem whose forcing has been continued: by sources, or by layers.
#pragma once

#include "adapt/job.hpp"
#include "adapt/refine.hpp"

namespace sfe::detail {

struct BoundaryTask {
    std::shared_ptr<const Lattice> lattice;
    const double* forcing;  ///< Continued over the box.
    BoundaryData data;
    /// Told how much the problem amplifies boundary data, which is huge at an eigenvalue. May be null.
    std::function<void(double)> on_amplification{};
    /// Fields that are part of the solution already, which the sources need not make.
    std::shared_ptr<const std::vector<Expansion>> patches{};
};

struct BoundarySolution {
    Expansion solution;
    std::vector<double> probed;  ///< At the job's probes.
    Sampling sampling{};
};

class BoundarySearch {
public:
    virtual ~BoundarySearch() = default;

    /// Refines until the error at the boundary meets a target. It starts from the best resolution of the last call.
    virtual Refined<BoundarySolution> meet(const BoundaryTask& task, double target) = 0;
    /// Solves at that resolution, and measures nothing.
    virtual Expansion solve(const BoundaryTask& task) = 0;
};

}  // namespace sfe::detail
