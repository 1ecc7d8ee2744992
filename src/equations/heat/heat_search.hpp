// The search for a heat run's grid, step and sources.
#pragma once

#include <map>
#include <tuple>
#include "adapt/refine.hpp"
#include "equations/heat/heat_run.hpp"

namespace sfe::detail {

struct HeatResolution {
    Index points = 0;
    Index steps = 0;
    double source_tolerance = 0;

    bool operator==(const HeatResolution&) const = default;
    bool operator<(const HeatResolution& other) const {
        return std::tie(points, steps, source_tolerance) < std::tie(other.points, other.steps, other.source_tolerance);
    }

    [[nodiscard]] HeatResolution with(Index other_points, Index other_steps) const {
        return {other_points, other_steps, source_tolerance};
    }
    [[nodiscard]] double step(double end) const { return end / static_cast<double>(steps); }
    [[nodiscard]] StepperSetting setting(double end, const HeatSurvey& survey) const {
        return {points, step(end), source_tolerance, {end, survey.busiest_time()}};
    }
};

/// The given grid and step, and a guess at whichever is not given.
HeatResolution first_resolution(const Job& job, const Schedule& schedule);
/// Steps on to step `until`, with word of the progress.
void advance(const Job& job, Stepper& stepper, const HeatResolution& resolution, Index until);

/// The survey's switches, unless a run of this many steps cannot afford to start afresh at each.
Switches heeded_switches(const HeatSurvey& survey, double end, Index steps);

struct HeatResult {
    HeatResolution resolution;
    Stepper::State state;
};

class HeatSearch : public Search<HeatResult> {
public:
    /// The arguments must outlive it. The schedule's times ascend.
    HeatSearch(const Job& job, const HeatProblem& problem, const Schedule& schedule, HeatSurvey& survey);

    /// Starts again from a resolution, and judges some of these times too. Later steps still end on all of them.
    void take_in(std::span<const double> frames, const HeatResolution& from);

    Attempt<HeatResult> attempt() override;
    std::optional<Stop> tighten(const Errors& errors) override;
    [[nodiscard]] StallRule stall_rule() const override;
    [[nodiscard]] std::optional<double> progress(const Errors& errors) override;

private:
    /// A run's values at each of the times.
    struct Probed {
        std::vector<std::vector<double>> usual;
        std::vector<std::vector<double>> rim;  ///< Only on fine grids.
    };

    [[nodiscard]] bool is_smooth() const { return !job_.rough && !job_.boundary->has_corners(); }
    /// Close together, just inside the boundary.
    const std::vector<Reading>& rim();
    /// The state at the end, with the worst residual of all the times.
    Stepper::State run(const HeatResolution& resolution);
    Stepper::State run_present();
    /// Infinite if either run is unstable; these runs are our own idea, so that is no error.
    double difference(const HeatResolution& first, const HeatResolution& second);
    double grid_error();
    /// From the run itself, so that it only guides. It is infinite where u need not be smooth.
    [[nodiscard]] double guess_grid_error(const Stepper::State& state) const;
    /// The points of a coarser and a finer grid that should end the search, if the guess can tell.
    [[nodiscard]] std::optional<std::pair<Index, Index>> last_grids(const Errors& errors) const;
    /// Relative, and the worst of all the times.
    [[nodiscard]] HeatSurvey::Unseen unseen(double spacing, Index steps) const;
    [[nodiscard]] Index steps_that_see(Index steps) const;
    double step_error(double of_grid);

    const Job& job_;
    const HeatProblem& problem_;
    const Schedule& schedule_;
    HeatSurvey& survey_;
    HeatResolution present_;
    Index coarse_points_;
    bool coarse_unstable_ = false;
    Index step_multiple_ = 1;
    int attempts_ = 0;
    Index measured_steps_ = 0;
    std::vector<double> times_;    ///< At which runs are compared. The last is the end.
    double spacing_ = 0;           ///< Of the present grid.
    std::vector<double> largest_;  ///< Of u at each, in the last attempt.

    double guess_ = infinity;
    std::map<Index, double> changes_;  ///< From each coarser grid, by its points.
    double step_error_ = 0;
    double last_change_ = 0;
    /// Runs are compared only at one tolerance of the sources, or their difference would hold the looser one's error.
    std::map<HeatResolution, Probed> probed_;
    std::vector<Reading> rim_;
};

}  // namespace sfe::detail
