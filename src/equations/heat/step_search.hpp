// The search for the steps, the grids and the sources of a composite heat problem that shifts do not suit.
//
// A run is judged by one on coarser grids, and that by one with fewer steps.
#pragma once

#include "equations/heat/heat_survey.hpp"
#include "equations/heat/implicit_stepper.hpp"
#include "resolvent/body_search.hpp"
#include "resolvent/grid_boundary.hpp"
#include "resolvent/grid_refinement.hpp"

namespace sfe::detail {

class StepSearch : public BodySearch {
public:
    /// The times ascend, and must outlive it. The first run takes this many steps, and so do all if they are `given`.
    StepSearch(Assembly& own, std::span<const double> times, Index steps, bool given);

    Attempt<BodyResult> attempt() override;

protected:
    /// A body's data, as those of a heat problem of its own.
    struct BodySurvey {
        BodySurvey(const Job& body_job, const Body& body);

        Job job;
        HeatSurvey survey;
    };
    struct Run {
        std::shared_ptr<const Layouts> layouts;
        BodyGrids grids;
        Index steps;
        bool fewer;
        BodyResult result{};
        SmallMatrix probed{};
        double error = 0;
    };

    struct Lasting {
        double amplification;
        std::vector<double> misses;  ///< At the checks, of boundary data that have since changed.
    };

    Lasting lasting_effects();
    /// Of the sources, at each of the times.
    double boundary_error(const BodyResult& result, std::span<const double> scales, const Lasting& lasting);
    std::optional<Stop> refine_grids(double excess) override;
    std::optional<Stop> refine_in_time(double excess) override;
    [[nodiscard]] BoundaryMethod* method() override { return boundary_.sources(); }

    std::vector<std::optional<double>> aim_grids();
    /// A run with no end heeds them all, however many there are.
    void gather_switches(double end);
    /// Tells the surveys where a run has taken u. True if they have found new switches.
    bool follow(const SmallMatrix& probed);
    /// Relative to the largest u of the last attempt.
    [[nodiscard]] HeatSurvey::Unseen unseen(Index steps) const;
    [[nodiscard]] std::vector<Leg> legs(bool fewer) const;
    /// Also weighs the bodies, for steps that are this many times as long as the present ones.
    std::vector<double> shifts(double stretch);
    Run run(const BodyGrids& grids, bool fewer);

    std::span<const double> times_;
    Index steps_;
    bool given_;
    double scale_ = 0;  ///< Of u.
    std::vector<std::unique_ptr<BodySurvey>> surveys_;
    Switches switches_;
    GridRefinement grids_;
    GridBoundary boundary_;
    std::vector<double> in_time_;  ///< The steps' errors at each time, if they were negligible.
    std::vector<Run> known_;       ///< The last attempt's, without their solvers.
};

}  // namespace sfe::detail
