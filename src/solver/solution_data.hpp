#pragma once

#include <mutex>

#include "solver/expansion.hpp"

namespace sfe::detail {

struct SolutionData {
    std::shared_ptr<const Boundary> boundary;
    Expansion expansion;
    Resolution resolution;
    Report report;
    double time = 0;
    int threads = 0;

    /// A boundary rule fine enough for the expansion, made on first use.
    [[nodiscard]] const std::vector<Site>& rule() const;

    mutable std::once_flag rule_made;
    mutable std::vector<Site> cached_rule;
};

std::shared_ptr<SolutionData> make_solution_data(const Context& context, Expansion expansion, Resolution resolution,
                                                 Report report);

}  // namespace sfe::detail
