// Every body's sources, the rows at their nodes and checks, and their refinement.
#pragma once

#include "adapt/refine.hpp"
#include "equations/materials/assembly.hpp"
#include "placement/placement.hpp"
#include "solver/coupled/coupled_solver.hpp"

namespace sfe::detail {

class CoupledSources {
public:
    /// There is a goal for each body. `share` is of the sources that one real matrix could have.
    CoupledSources(const Assembly& assembly, std::vector<PlacementGoal> goals, double share = 1);

    [[nodiscard]] const std::shared_ptr<const Layouts>& layouts() const { return layouts_; }
    /// For the balances as they are now.
    [[nodiscard]] CoupledRows nodes() const { return CoupledRows::at_nodes(assembly_.composite, *layouts_); }
    [[nodiscard]] const CoupledRows& checks() const { return checks_; }

    /// Takes note of how one function misses the checks' rows, and gives its relative error. `amplification` is the
    /// largest response in the domain to noise of size 1 at the nodes. `effect` is the misses' own, if that is known.
    double judge(std::span<const double> misses, double scale, double amplification, double effect = 0);
    /// What some misses at the checks do to u, by a solve with each moved to the next node. Noise would stand poorly
    /// for those that gather where they matter most, as in a thin layer. It is 0 outside the plane.
    [[nodiscard]] double effect_of(std::span<const double> misses, CoupledSolver& solver) const;
    /// Where what has been noted since the last `forget` passes the target.
    std::optional<Stop> refine(double target, StallWatch& watch);
    void forget() { residuals_.assign(checks_.count, 0); }

private:
    [[nodiscard]] std::shared_ptr<const Layouts> first_layouts(std::vector<PlacementGoal> goals, double share);

    const Assembly& assembly_;
    std::vector<std::unique_ptr<Placement>> placements_;
    Stop::Reason exhaustion_ = Stop::memory_limit;
    std::shared_ptr<const Layouts> layouts_;
    CoupledRows checks_;
    std::vector<double> residuals_;  ///< Relative, and as they bear on the solution.
};

/// Values of 1 and -1 in the rows that are at one site, the same on every call. Two draws should be tried, since one
/// may by chance miss the mode that matters.
std::vector<double> noise_at(const CoupledRows& nodes, int draw);
/// To data at the nodes, with no forcing on any grid.
Functions response_to(CoupledSolver& solver, std::vector<double> data);
/// The largest such response to that noise.
double amplification_of(const Assembly& assembly, CoupledSolver& solver);

}  // namespace sfe::detail
