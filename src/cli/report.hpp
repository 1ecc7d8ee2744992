// What `sfe run` prints.
#pragma once

#include <optional>
#include <string>

#include "io/problem.hpp"
#include "problem/profile.hpp"

namespace sfe::cli {

struct Outcome {
    Solution solution;  ///< For an eigenvalue problem, the first eigenfunction.
    std::optional<Eigenpairs> pairs{};
    std::vector<std::string> files{};

    [[nodiscard]] const Report& report() const { return pairs ? pairs->report : solution.report(); }
};

/// One JSON object, or a summary of the same facts for a person. The profile may be null.
std::string format_report(const detail::Problem& problem, const Outcome& outcome, bool json, detail::Profile* profile);

}  // namespace sfe::cli
