// A way to meet the boundary's conditions in the steady solves of a sum over shifts: by sources, or by layers.
#pragma once

#include "adapt/refine.hpp"
#include "equations/shifts/field_ladder.hpp"
#include "equations/shifts/shift_choice.hpp"
#include "placement/placement.hpp"

namespace sfe::detail {

/// The solution at each of a sum's times, held compactly.
struct ShiftSolution {
    std::shared_ptr<const ShiftSum> sum;
    std::shared_ptr<BoxFields> fields;
    std::shared_ptr<const ShiftedSet> sources{};
    std::shared_ptr<const LayerSet> layers{};
    SmallMatrix weights{};  ///< Of whichever of those it has, with a column for each time.

    /// How many times to expand at once, which bounds the memory.
    [[nodiscard]] Index batch() const;
    /// `allowed` has, for each time, an error that does not matter.
    [[nodiscard]] std::vector<Expansion> expansions(const HeatTerms& terms, Index first, Index count,
                                                    std::span<const double> allowed) const;
};

/// Some consecutive times of a solution.
struct SolvedTimes {
    Index first;
    std::span<const Expansion> expansions;
    const SmallMatrix& readings;  ///< A column for each of these times. Its last rows are those that the fit asked for.
    // For all the times:
    const SmallMatrix& data;  ///< What the sum stands for at the checks.
    std::span<const double> scales;
    std::span<const double> allowed;
};

class ShiftFit {
public:
    virtual ~ShiftFit() = default;

    /// One for each set of fields. They share one factorisation for each shift.
    virtual std::vector<ShiftSolution> solve(const std::shared_ptr<const ShiftSum>& sum,
                                             std::span<const std::shared_ptr<BoxFields>> fields) = 0;
    /// Sites of the boundary, with conditions and spacings, at which data are compared.
    [[nodiscard]] virtual std::span<const Site> checks() const = 0;
    /// What it must read of a solution to judge it.
    [[nodiscard]] virtual std::vector<Reading> readings() const = 0;
    [[nodiscard]] virtual Sampling sampling() const { return {}; }

    /// The relative error at each of some times of the last solve. It takes note of where refinement would help.
    virtual std::vector<double> judge(const SolvedTimes& times) = 0;
    /// Aims to bring an error to a target, or says why it cannot.
    virtual std::optional<Stop> refine(double error, double target, StallWatch& watch) = 0;
    [[nodiscard]] virtual StallRule stall_rule() const = 0;
};

/// What a fit is made for. It all outlives the fit.
struct ShiftSetting {
    const Job& job;
    const HeatTerms& terms;
    const ShiftChoice& choice;
    const FieldLadder& fields;
    std::span<const Site> probes;
    double end;  ///< The last time.
};

std::unique_ptr<ShiftFit> make_source_shift_fit(const ShiftSetting& setting);
std::unique_ptr<ShiftFit> make_layer_shift_fit(const ShiftSetting& setting);

/// The fields must outlive it.
PlacementGoal shifted_goal(const Context& context, double largest_shift, const FieldLadder& fields);

}  // namespace sfe::detail
