// The narrow features of a heat problem's data, and what a run would lose by not seeing them.
#pragma once

#include "adapt/job.hpp"
#include "equations/heat/switches.hpp"
#include "sfe/heat.hpp"

namespace sfe::detail {

class HeatSurvey {
public:
    /// The arguments must outlive it. A survey that looks `ahead` of a run leaves out what could only be called.
    HeatSurvey(const Job& job, const HeatProblem& problem, bool ahead = false);

    /// Takes in the data up to this time.
    void extend(double time);
    [[nodiscard]] double surveyed() const { return surveyed_; }
    /// Ascending, with the caller's own times.
    [[nodiscard]] const std::vector<double>& switches() const { return switches_; }
    /// What it has found in the domain.
    [[nodiscard]] Survey in_domain() const;

    /// In the units of u.
    struct Unseen {
        double of_grid = 0;
        double of_step = 0;
    };

    /// The most that u at this time could owe to what a grid and a step do not see.
    [[nodiscard]] Unseen unseen(double spacing, double step, double time, const Switches& heeded) const;

private:
    struct Part {
        enum Kind { initial, forcing, value, flux };
        Kind kind;
        std::shared_ptr<const Terrain> terrain;
        Survey found;
        double factor = 1;  ///< What turns the data into values of u, or of its slope.
    };

    [[nodiscard]] double response(const Part& part, const Witness& witness, double time) const;
    [[nodiscard]] bool has_own_sources(const Part& part, const Witness& witness, double spacing) const;

    const Job& job_;
    const HeatProblem& problem_;
    bool ahead_;
    std::vector<double> switches_;
    double surveyed_ = 0;
    std::vector<Part> parts_;
};

}  // namespace sfe::detail
