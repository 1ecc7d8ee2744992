// The steady solves of a sum over shifts, at one resolution.
#pragma once

#include "equations/shifts/shift_sum.hpp"
#include "placement/layout.hpp"
#include "solver/shifted/box_fields.hpp"

namespace sfe::detail {

/// The solution at each of a sum's times, held compactly.
struct ShiftSolution {
    std::shared_ptr<const ShiftSum> sum;
    std::shared_ptr<BoxFields> fields;
    std::shared_ptr<const ShiftedSet> sources{};
    SmallMatrix strengths{};  ///< A column for each time.

    /// How many times to expand at once, which bounds the memory.
    [[nodiscard]] Index batch() const;
    /// `allowed` has, for each time, an error that does not matter.
    [[nodiscard]] std::vector<Expansion> expansions(const HeatTerms& terms, Index first, Index count,
                                                    std::span<const double> allowed) const;
};

struct ShiftSolves {
    std::vector<ShiftSolution> solutions;  ///< One for each set of fields.
    /// The largest response at the probes to noise of size 1 at the nodes, if any probes were given.
    double amplification = 0;
};

/// All the sets of fields share one factorisation for each shift.
ShiftSolves solve_shifts(const Job& job, const HeatTerms& terms, const std::shared_ptr<const ShiftSum>& sum,
                         const Layout& layout, std::span<const std::shared_ptr<BoxFields>> fields,
                         std::span<const Site> probes);

/// The boundary data that the sum stands for, with a column for each time.
SmallMatrix summed_data(const Job& job, const HeatTerms& terms, const ShiftSum& sum, std::span<const Site> sites);

}  // namespace sfe::detail
