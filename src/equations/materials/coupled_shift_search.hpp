// The search for the shifts, the grids and the sources that give a composite heat problem's solution at some times.
#pragma once

#include "equations/materials/coupled_search.hpp"
#include "equations/materials/coupled_shifts.hpp"
#include "equations/shifts/shift_choice.hpp"

namespace sfe::detail {

class CoupledShiftSearch : public CoupledSearch {
public:
    /// The arguments must outlive the search, and it must outlive its results. `ends_run` says that the last time is
    /// the end. With `may_decay`, it stops if u is far below its data, so that a better floor can be found.
    CoupledShiftSearch(Assembly& given, const HeatTerms& terms, std::span<const double> times, bool ends_run,
                       bool may_decay);

    Attempt<CoupledResult> attempt() override;
    [[nodiscard]] bool has_decayed() const { return decayed_; }

private:
    std::optional<Stop> refine_grids(double excess) override;
    std::optional<Stop> refine_in_time(double excess) override;
    CoupledSources& sources() override { return sources_; }
    [[nodiscard]] std::optional<Stop> obstacle() const override;

    std::vector<PlacementGoal> start_fields();
    /// The rows' data as the sum stands for them, given those of each snapshot.
    [[nodiscard]] std::vector<double> summed_data(const ShiftSum& shifts,
                                                  std::span<const std::vector<double>> snapshots, Index time) const;

    const HeatTerms& terms_;
    std::span<const double> times_;
    bool may_decay_;
    bool decayed_ = false;
    ShiftChoice choice_;
    std::vector<std::unique_ptr<BodyFields>> fields_;
    std::vector<FieldLadder*> ladders_;
    CoupledSources sources_;
};

}  // namespace sfe::detail
