// A heat run's values at its probes, and its integral, against time.
#pragma once

#include <filesystem>

#include "sfe/solution.hpp"

namespace sfe::detail {

struct HistoryRow {
    double time;
    std::vector<double> values;
    double integral;
    double integral_error;
    double error_estimate;
    std::vector<double> errors;  ///< Of the values.
    std::string fault;           ///< In its totals, if there is one.
};

/// Of one unknown.
struct History {
    std::string name;
    std::vector<std::string> labels{};  ///< Such as "u(0.5, 1)", for each probe.
    std::vector<HistoryRow> rows{};
};

/// Gives each unknown's history a row. `name` is that of a lone one.
void add_to_histories(std::vector<History>& histories, const Solution& solution, std::span<const Point> probes,
                      const std::string& name);

void check_history_extension(const std::filesystem::path& path);
/// As .csv or .png, whole or not at all.
void write_histories(std::span<const History> histories, const std::filesystem::path& path);
/// For each, one panel for the probes, if there are any, and one for the integral.
std::string as_png(std::span<const History> histories);

}  // namespace sfe::detail
