// What a `Solution` holds.
#pragma once

#include <mutex>

#include "problem/context.hpp"
#include "sfe/solution.hpp"
#include "solver/totals.hpp"

namespace sfe::detail {

struct SolutionData {
    std::shared_ptr<const Boundary> boundary;
    Expansion expansion;
    Sampling sampling;
    Report report;
    double time = 0;
    int threads = 0;

    double largest = 0;  ///< About max |u|, which the estimate is relative to.
    double tolerance = 0;

    /// Each is found on first use.
    [[nodiscard]] const Totals& totals() const;
    [[nodiscard]] const Summed& measure() const;
    /// Changes the constant so that the integral is zero.
    void remove_mean();

    mutable std::once_flag totals_found;
    mutable std::once_flag measure_found;
    mutable Totals cached_totals;
    mutable Summed cached_measure;
};

std::shared_ptr<SolutionData> make_solution_data(const Context& context, Expansion expansion, Sampling sampling,
                                                 double largest, Report report);

}  // namespace sfe::detail
