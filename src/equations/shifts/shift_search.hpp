// The search for the shifts, the grid and the fit that give a heat problem's solution at some times.
#pragma once

#include "equations/shifts/shift_fit.hpp"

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
    /// What the grid does to one time, given its values at the probes and those on the coarser grid.
    void add_grid_errors(Index time, std::span<const double> probed, std::span<const double> coarser,
                         Errors& errors) const;
    [[nodiscard]] double data_miss(Index time, std::span<const double> summed) const;

    const Job& job_;
    const HeatTerms& terms_;
    std::span<const double> times_;
    ShiftChoice choice_;
    FieldLadder fields_;
    std::vector<Site> probes_;
    std::unique_ptr<ShiftFit> fit_;
    std::optional<Stop::Reason> worst_;  ///< What a stall would be put down to, if not to the fit.
};

}  // namespace sfe::detail
