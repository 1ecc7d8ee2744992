// The narrow features of a heat problem's data, and what a run would lose by not seeing them.
#pragma once

#include "adapt/job.hpp"
#include "equations/heat/reaction_windows.hpp"
#include "equations/heat/switches.hpp"

namespace sfe::detail {

class HeatSurvey {
public:
    /// The job must outlive it. A survey that looks `ahead` of a run leaves out what could only be called.
    HeatSurvey(const Job& job, Field initial, Field forcing, bool ahead = false);

    /// Takes in the data up to this time.
    void extend(double time);
    /// Looks again at a forcing in u, if u has gone beyond the range that it was looked at over. True if that has
    /// brought new switches. Both ranges are as a `Course`'s.
    bool follow(Range reached, Range spread);
    [[nodiscard]] Range initial_range() const;
    [[nodiscard]] double surveyed() const { return surveyed_; }
    /// Ascending, with the caller's own times.
    [[nodiscard]] const std::vector<double>& switches() const { return switches_; }
    /// When the boundary data are largest, if they have switches or peaks. Otherwise the last time surveyed.
    [[nodiscard]] double busiest_time() const;
    /// What it has found in the domain.
    [[nodiscard]] Survey in_domain() const;

    /// In the units of u.
    struct Unseen {
        double of_grid = 0;
        double of_step = 0;
    };

    /// The most that u at this time could owe to what a grid and a step do not see.
    [[nodiscard]] Unseen unseen(double spacing, double step, double time, const Switches& heeded) const;

    std::vector<Course> others;  ///< Of the other unknowns that the forcing may read.

private:
    struct Part {
        enum Kind { initial, forcing, value, flux };
        Kind kind;
        std::shared_ptr<const Chart> chart;
        Survey found;
        double factor = 1;  ///< What turns the data into values of u, or of its slope.
    };

    void add(Part part, const Chart& chart);
    /// Witnesses are judged by samples from before their own period too, and so from the `whole` one.
    void add_domain(Part::Kind kind, const Field& data, Period own, Period whole);
    void add_forcing(Period own);
    [[nodiscard]] Field readable(const Field& data) const;
    [[nodiscard]] double response(const Part& part, const Witness& witness, double time) const;
    [[nodiscard]] double brief_pulses(double spacing, double time, const Switches& heeded) const;
    [[nodiscard]] bool has_own_sources(const Part& part, const Witness& witness, double spacing) const;

    const Job& job_;
    Field initial_;
    Field forcing_;
    bool ahead_;
    Range start_{};  ///< Of the initial values, for a forcing in u.
    Range range_{};  ///< Of u, over which that has been looked at.
    Range spread_{};
    std::vector<double> switches_;
    double surveyed_ = 0;
    std::vector<Part> parts_;
};

}  // namespace sfe::detail
