// What a search over implicit steps keeps for each unknown: the surveys of its data, and how its conditions are met.
#pragma once

#include "equations/heat/heat_survey.hpp"
#include "resolvent/grid_boundary.hpp"

namespace sfe::detail {

class SteppedUnknown {
public:
    /// Surveys its data up to a time. The assembly must outlive it.
    SteppedUnknown(Assembly& own, double end);

    void extend(double time);
    [[nodiscard]] double surveyed() const { return surveys_[0]->survey.surveyed(); }
    void add_switches(std::vector<double>& times) const;
    [[nodiscard]] Range initial_range() const;
    /// Tells the surveys where a run has taken each unknown; the forcings are left out. True if they may have found new
    /// switches.
    bool follow(std::span<const Course> courses);
    /// In its own units.
    [[nodiscard]] HeatSurvey::Unseen unseen(const BodyGrids& grids, double step, double time,
                                            const Switches& heeded) const;

    /// Also weighs the bodies for that rate.
    std::vector<double> shifts(double rate);

    /// What earlier steps have left of the sources' misses.
    struct Lasting {
        double amplification = 0;
        std::vector<double> misses{};  ///< At the checks, of boundary data that have since changed.
    };
    /// It leaves the bodies weighed for the whole run, and not for a step.
    Lasting lasting_effects(const BodyGrids& grids, double end);
    /// Of any sources, in functions whose data are those of some times. It adds to what they take note of.
    double boundary_error(const Functions& functions, std::span<const double> times, std::span<const double> scales,
                          const Lasting& lasting);

    Assembly& assembly;
    std::optional<GridBoundary> boundary;  ///< Once the grids are known.
    double last_boundary_error = 0;
    double scale = 0;  ///< Its largest in the last attempt.

private:
    /// A body's data, as those of a heat problem of its own.
    struct BodySurvey {
        BodySurvey(const Assembly& assembly, Index body);

        Job job;
        HeatSurvey survey;
    };

    std::vector<std::unique_ptr<BodySurvey>> surveys_;
};

}  // namespace sfe::detail
