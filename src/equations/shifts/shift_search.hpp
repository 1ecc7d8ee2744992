// The search for the shifts, the grid and the sources that give a heat problem's solution at some times.
#pragma once

#include "adapt/refine.hpp"
#include "equations/poisson/forcing_ladder.hpp"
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

class ShiftSearch : public Search<ShiftResult> {
public:
    /// The job's shift is the base one. The arguments must outlive the search. `ends_run` says that the last time is
    /// the end.
    ShiftSearch(Job& job, const HeatTerms& terms, std::span<const double> times, bool ends_run);

    Attempt<ShiftResult> attempt() override;
    std::optional<Stop> tighten(const Errors& errors) override;
    [[nodiscard]] StallRule stall_rule() const override;

private:
    void fit_shifts();
    void start_grid(Job& job);
    void take_fields();
    void start_sources();
    /// Of one time, given its values at the probes and its misses at the checks.
    Errors measure(Index time, std::span<const double> probed, std::span<const double> coarser,
                   std::span<const double> misses, double amplification);
    [[nodiscard]] double data_miss(Index time, std::span<const double> summed, const ConditionRows& rows) const;

    const Job& job_;
    const HeatTerms& terms_;
    std::span<const double> times_;
    Responses responses_;
    std::vector<double> faint_;   ///< For each time, the least scale that errors are judged against.
    std::vector<double> scales_;  ///< Of u, guessed at first.
    std::shared_ptr<const ShiftSum> sum_;

    std::vector<Field> fields_;
    Field whole_;  ///< The sum of those that need a grid.
    Survey survey_;
    std::optional<ForcingContinuer> continuer_;
    std::unique_ptr<ForcingLadder> ladder_;
    std::vector<std::shared_ptr<BoxFields>> boxes_;  ///< On the present grid, and on a coarser one if there is any.

    std::vector<Site> probes_;
    std::unique_ptr<Placement> placement_;
    Stop::Reason exhaustion_ = Stop::memory_limit;
    Layout layout_;
    std::vector<double> residuals_;  ///< The worst over the times, relative, and as they bear on the solution.
    Stop::Reason worst_ = Stop::sources_stalled;
};

}  // namespace sfe::detail
