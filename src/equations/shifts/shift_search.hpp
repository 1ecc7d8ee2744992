// The search for the shifts, the grid and the sources that give a heat problem's solution at some times.
#pragma once

#include "adapt/refine.hpp"
#include "equations/shifts/field_ladder.hpp"
#include "equations/shifts/shift_choice.hpp"
#include "equations/shifts/shift_solves.hpp"
#include "placement/placement.hpp"

namespace sfe::detail {

struct ShiftResult {
    ShiftSolution solution;
    Sampling sampling{};
    /// For each time.
    std::vector<double> scales{};
    std::vector<double> allowed{};  ///< The tolerance, in the units of u.
    std::vector<double> estimates{};
};

/// The fields must outlive it.
PlacementGoal shifted_goal(const Context& context, double largest_shift, const FieldLadder& fields);

class ShiftSearch : public Search<ShiftResult> {
public:
    /// The job's shift is the base one. The arguments must outlive the search. `ends_run` says that the last time is
    /// the end.
    ShiftSearch(Job& job, const HeatTerms& terms, std::span<const double> times, bool ends_run);

    Attempt<ShiftResult> attempt() override;
    std::optional<Stop> tighten(const Errors& errors) override;
    [[nodiscard]] StallRule stall_rule() const override;

private:
    void start_sources();
    /// Of one time, given its values at the probes and its misses at the checks.
    Errors measure(Index time, std::span<const double> probed, std::span<const double> coarser,
                   std::span<const double> misses, double amplification);
    [[nodiscard]] double data_miss(Index time, std::span<const double> summed, const ConditionRows& rows) const;

    const Job& job_;
    const HeatTerms& terms_;
    std::span<const double> times_;
    ShiftChoice choice_;
    FieldLadder fields_;

    std::vector<Site> probes_;
    std::unique_ptr<Placement> placement_;
    Stop::Reason exhaustion_ = Stop::memory_limit;
    Layout layout_;
    std::vector<double> residuals_;  ///< The worst over the times, relative, and as they bear on the solution.
    Stop::Reason worst_ = Stop::sources_stalled;
};

}  // namespace sfe::detail
