// What a `Solution` holds.
#pragma once

#include <mutex>

#include "problem/context.hpp"
#include "sfe/solution.hpp"
#include "solver/expansion.hpp"

namespace sfe::detail {

struct SolutionData {
    std::shared_ptr<const Boundary> boundary;
    Expansion expansion;
    Sampling sampling;
    Report report;
    double time = 0;
    int threads = 0;

    /// A boundary rule fine enough for the expansion, made on first use.
    [[nodiscard]] const std::vector<Site>& rule() const;

    mutable std::once_flag rule_made;
    mutable std::vector<Site> cached_rule;
};

std::shared_ptr<SolutionData> make_solution_data(const Context& context, Expansion expansion, Sampling sampling,
                                                 Report report);

}  // namespace sfe::detail
