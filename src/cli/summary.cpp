#include "cli/summary.hpp"
#include <iomanip>
#include <sstream>
#include "api/solution_details.hpp"
#include "cli/tuning.hpp"
#include "io/text.hpp"

namespace sfe::cli {
namespace {

using namespace detail;

constexpr int all_digits = std::numeric_limits<double>::digits10;

// Rounded to the first power of ten that is twice the error, so that the last digit is off by one at most.
std::string trusted(double value, double error) {
    constexpr double ten = 10;
    if (error == 0) return format_number(value, all_digits);
    const double last = std::ceil(std::log10(2 * error));
    if (std::abs(value) < std::pow(ten, last))
        return std::isfinite(error) ? "0 to within " + format_number(2 * (std::abs(value) + error), 1) : "unknown";
    const int digits = static_cast<int>(std::floor(std::log10(std::abs(value))) - last) + 1;
    return format_number(value, std::min(digits, all_digits));
}

template <class Format>
std::string joined(const Json& values, const char* between, const Format& format) {
    std::string result;
    for (std::size_t i = 0; i < values.size(); ++i)
        result += (i == 0 ? "" : between) + format(values[i].get<double>(), i);
    return result;
}

std::string probe_values(const Json& probe, Point point, const Outcome& outcome) {
    if (outcome.pairs) {
        return joined(probe["values"], ", ", [&](double value, std::size_t i) {
            return trusted(value, errors_at(outcome.pairs->functions[i], point).value);
        });
    }
    const PointErrors errors = errors_at(outcome.solution, point);
    return trusted(probe["value"], errors.value) + ", gradient (" +
           joined(probe["gradient"], ", ", [&](double value, std::size_t) { return trusted(value, errors.gradient); }) +
           ")";
}

std::string phase_table(const Json& phases) {
    double total = 0;
    for (const Json& phase : phases) total += phase["seconds"].get<double>();
    std::ostringstream table;
    table << '\n' << std::fixed;
    const auto row = [&](const std::string& name, const auto& seconds, const auto& share, const auto& calls) {
        table << std::left << std::setw(tuning::phase_width) << name << std::right << std::setprecision(3)
              << std::setw(tuning::column_width) << seconds << std::setprecision(1) << std::setw(tuning::column_width)
              << share << std::setw(tuning::column_width) << calls << '\n';
    };
    row("phase", "seconds", "%", "calls");
    for (const auto& [name, phase] : phases.items()) {
        const double seconds = phase["seconds"];
        row(name, seconds, per_cent * seconds / total, phase["calls"].get<Index>());
    }
    return table.str();
}

}  // namespace

std::string summarise(const Json& report, const Problem& problem, const Outcome& outcome) {
    std::string result;
    const auto line = [&](std::string label, const std::string& value) {
        label.resize(std::max<std::size_t>(label.size() + 1, tuning::label_width), ' ');
        result += printable(label + value) + '\n';
    };
    const auto plain = [](int digits) {
        return [digits](double value, std::size_t) { return format_number(value, digits); };
    };
    const double estimate = report["error_estimate"];
    const double seconds = report["seconds"]["setup"].get<double>() + report["seconds"]["solve"].get<double>();
    line(report["converged"] ? "solved" : "NOT CONVERGED",
         text("method ", report["method"].get<std::string>(), " on the ", report["backend"].get<std::string>(),
              " back end, grid ", joined(report["grid"], " x ", plain(all_digits)), ", ", format_number(seconds, 2),
              " s"));
    line("error estimate", estimate < 1 ? format_number(estimate, 2) + " (relative)" : "no digit can be trusted");
    if (report.contains("max_error")) line("max error", format_number(report["max_error"], 2));
    line("measure", trusted(report["measure"], report["measure_error"]));
    // With no digit, even the size of the error is not known.
    const double doubt = estimate < 1 ? 0 : infinity;
    if (report.contains("integral"))
        line("integral", trusted(report["integral"], report["integral_error"].get<double>() + doubt));
    // With a conductivity of 1 the inflows would only repeat the fluxes.
    for (const std::string kind : {"flux", "inflow"}) {
        const Json totals = report.value(kind, Json::object());
        if (kind == "inflow" && totals == report.value("flux", Json::object())) continue;
        for (const auto& [name, value] : totals.items())
            line(text(kind, " ", name), trusted(value, report[kind + "_error"][name].get<double>() + doubt));
    }
    int count = 0;
    for (const double value : report.value("eigenvalues", std::vector<double>{}))
        line(text("eigenvalue ", ++count), trusted(value, estimate * std::abs(value) + doubt));
    for (std::size_t i = 0; i < problem.probes.size(); ++i) {
        const Json& probe = report["probes"][i];
        line("u(" + joined(probe["point"], ", ", plain(amount_digits)) + ")",
             estimate < 1 ? probe_values(probe, problem.probes[i], outcome) : "unknown");
    }
    const auto& rows = outcome.history.rows;
    const std::size_t stride = (rows.size() + tuning::most_history_lines - 1) / tuning::most_history_lines;
    for (std::size_t i = 0; i < rows.size(); i += stride) {
        const double own_doubt = rows[i].error_estimate < 1 ? 0 : infinity;
        const std::string values = joined(rows[i].values, ", ", [&](double value, std::size_t) {
            return trusted(value, rows[i].value_error + own_doubt);
        });
        line(text("t = ", rows[i].time), (values.empty() ? "" : values + "; ") + "integral " +
                                             trusted(rows[i].integral, rows[i].integral_error + own_doubt));
    }
    if (stride > 1) line("history", text(rows.size(), " times, of which --json gives all"));
    for (const Json& file : report.value("files", Json::array())) line("wrote", file);
    if (const Json use = report.value("device", Json::object()); use.value("launches", Index{0}) > 0)
        line("device", text(use["launches"].get<Index>(), " launches, ", use["waits"].get<Index>(), " waits, ",
                            format_gigabytes(use["bytes_moved"]), " moved, ", format_number(use["host_seconds"], 2),
                            " s outside CUDA's calls"));
    if (report.contains("profile")) result += phase_table(report["profile"]);
    return result;
}

}  // namespace sfe::cli
