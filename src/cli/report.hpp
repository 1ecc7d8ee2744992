// The facts that `sfe run` reports.
#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>

#include "io/problem/problem.hpp"
#include "io/results/history.hpp"
#include "problem/profile.hpp"

namespace sfe::cli {

using Json = nlohmann::ordered_json;

struct Outcome {
    Solution solution;  ///< For an eigenvalue problem, the first eigenfunction.
    std::optional<Eigenpairs> pairs{};
    std::vector<std::string> files{};
    std::vector<detail::History> histories{};  ///< One for each unknown, or none.

    [[nodiscard]] const Report& report() const { return pairs ? pairs->report : solution.report(); }
};

/// What the readers of its shapes took and left out.
std::vector<std::string> notes_of(const detail::Problem& problem);

/// The profile may be null.
Json make_report(const detail::Problem& problem, const Outcome& outcome, detail::Profile* profile);

}  // namespace sfe::cli
