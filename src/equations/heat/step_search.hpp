// The search for the steps, the grids and any sources of a composite heat problem that shifts do not suit.
//
// A run is judged by one on coarser grids, and that by one with fewer steps.
#pragma once

#include "equations/heat/implicit_stepper.hpp"
#include "equations/heat/stepped_unknown.hpp"
#include "resolvent/body_search.hpp"
#include "resolvent/grid_refinement.hpp"

namespace sfe::detail {

/// Its result is the first unknown's, with the others' in that.
class StepSearch : public BodySearch {
public:
    /// There is an assembly for each unknown. The times ascend, and must outlive it. The first run takes this many
    /// steps, and so do all if they are `given`.
    StepSearch(std::span<Assembly* const> assemblies, std::span<const double> times, Index steps, bool given);

    Attempt<BodyResult> attempt() override;

protected:
    using Solvers = std::vector<std::shared_ptr<GridResolvent>>;

    /// For steps of this length.
    Solvers solvers_on(const GridLevel& grids, double step);
    /// What a step may miss by while a reaction is fast, if it is so many times as long as the present ones.
    [[nodiscard]] double local_goal(double stretch) const;
    /// A run with no end heeds them all, however many there are.
    void gather_switches(double end);
    /// Tells the surveys where a run has taken each unknown. True if they have found new switches.
    /// `largest` has the magnitude that each of several has reached on the way.
    bool follow(std::span<const SmallMatrix> probed, std::span<const double> largest);
    /// Relative to each unknown's scale.
    [[nodiscard]] HeatSurvey::Unseen unseen(Index steps) const;
    [[nodiscard]] BoundaryMethod* method() override;

    std::span<const double> times_;
    Index steps_;
    std::deque<SteppedUnknown> unknowns_;
    Switches switches_;
    GridRefinement grids_;

private:
    struct Run {
        std::vector<std::shared_ptr<const Layouts>> layouts;
        GridLevel grids;
        Index steps;
        bool fewer;
        /// For each unknown.
        std::vector<BodyResult> results{};
        std::vector<SmallMatrix> probed{};
        std::vector<double> reached{};
        double error = 0;
        bool has_divided = false;
    };
    /// For each unknown, and then for each time.
    using Scales = std::vector<std::vector<double>>;

    std::optional<Stop> refine_grids(double excess) override;
    std::optional<Stop> refine_in_time(double excess) override;
    std::optional<Stop> refine_boundary(double error, double target) override;

    [[nodiscard]] double step() const { return times_.back() / static_cast<double>(steps_); }
    std::vector<std::optional<double>> aim_grids(std::span<Assembly* const> assemblies);
    void aim_boundaries();
    [[nodiscard]] std::vector<Leg> legs(bool fewer) const;
    Run run(const GridLevel& grids, bool fewer);
    [[nodiscard]] Scales scales_of(const Run& run) const;
    /// The largest relative one among the unknowns, at a time.
    [[nodiscard]] double difference(const Run& first, const Run& second, const Scales& scales, Index time) const;
    [[nodiscard]] double error_in_time(const Run& fewer, const Run& own, const Scales& scales) const;
    double boundary_error(const Run& fine, const Scales& scales);

    Index first_steps_;
    bool given_;
    std::optional<double> known_in_time_;  ///< The steps' error, if it was negligible on grids that had a digit.
    std::vector<Run> known_;               ///< The last attempt's, without their solvers.
};

}  // namespace sfe::detail
