// The search for the basis, the rule and the sources that give the eigenpairs of one slice of the spectrum.
#pragma once

#include "adapt/job.hpp"
#include "adapt/refine.hpp"
#include "equations/eigen/wave_basis.hpp"
#include "placement/placement.hpp"

namespace sfe::detail {

struct FoundPair {
    double value;  ///< Of -Laplace.
    Expansion function;
    double peak;  ///< About its value of largest magnitude.
    double estimate;
    double function_estimate;
    std::shared_ptr<const Sampling> sampling;
};

struct SliceResult {
    std::vector<FoundPair> pairs{};
    Range covered{};       ///< They are all that lie between these, which are in gaps.
    bool crowded = false;  ///< Then there are none, and the slice should be narrower.
};

/// What a slice is to find.
struct SliceTask {
    Range window;
    /// The ends that are already in gaps, or below the spectrum. Any other is moved inward to a gap.
    bool low_is_cut;
    bool high_is_cut;
    Index enough;  ///< The upper cut need come no later than after this many.
    Index expected;
};

/// What one slice needed, for the next to start from.
struct SliceEffort {
    Index shifts;
    double rule_radians;
    double source_tolerance;
};

SliceEffort first_effort(const Job& job);

class SliceSearch : public Search<SliceResult> {
public:
    /// The job and the effort must outlive it.
    SliceSearch(const Job& job, const SliceTask& task, SliceEffort& effort);

    Attempt<SliceResult> attempt() override;
    std::optional<Stop> tighten(const Errors& errors) override;
    [[nodiscard]] StallRule stall_rule() const override;

private:
    [[nodiscard]] Range cuts(std::span<const double> values) const;

    const Job& job_;
    SliceTask task_;
    SliceEffort& effort_;
    Slice slice_;
    double wavenumber_;
    Index waves_;
    Index found_ = 0;  ///< In and around the slice.
    std::unique_ptr<Placement> placement_;
    Stop::Reason exhaustion_;
    Layout layout_;
    std::vector<double> residuals_;  ///< Scaled so that each function's worst is the root of its error.
    bool first_refinement_ = true;
};

}  // namespace sfe::detail
