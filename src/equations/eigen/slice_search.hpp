// The search for the basis, the rule and the sources that give the eigenpairs of one slice of the spectrum.
#pragma once

#include "adapt/job.hpp"
#include "adapt/refine.hpp"
#include "equations/eigen/slice.hpp"
#include "equations/eigen/spectrum_aim.hpp"
#include "equations/eigen/wave_basis.hpp"
#include "placement/placement.hpp"

namespace sfe::detail {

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
    const Job& job_;
    SliceTask task_;
    SliceEffort& effort_;
    ConstantModes constants_;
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
