#include "cli/summary.hpp"
#include <iomanip>
#include <sstream>
#include "adapt/error_budget.hpp"
#include "api/solution_details.hpp"
#include "io/text.hpp"

namespace sfe::cli {
namespace {

using namespace detail;

constexpr int all_digits = std::numeric_limits<double>::digits10;

// The error is rounded up to one digit, and the value to that digit's place.
std::string trusted(double value, double error) {
    constexpr double ten = 10;
    // Past these an exponent is easier to read than zeros.
    constexpr Range plain_powers{-4, 8};
    if (!std::isfinite(value)) return value > 0 ? "infinite" : value < 0 ? "minus infinite" : "unknown";
    if (!(error < infinite_estimate)) return "unknown";
    // A number that is good to all of these needs no error beside it.
    constexpr int enough_digits = 12;
    if (error <= std::abs(value) * std::pow(ten, -enough_digits)) return format_number(value, enough_digits);
    const double power = std::floor(std::log10(error));
    const double unit = std::pow(ten, power);
    const double shown_error = std::ceil(error / unit * (1 - count_rounding)) * unit;
    const double rounded = std::round(value / unit) * unit;
    const double leading = rounded == 0 ? power : std::floor(std::log10(std::abs(rounded)));
    std::ostringstream shown;
    if (rounded == 0) {
        shown << 0;
    } else if (leading == plain_powers.clamp(leading)) {
        shown << std::fixed << std::setprecision(static_cast<int>(std::max(-power, 0.0))) << rounded;
    } else {
        shown << std::scientific << std::setprecision(static_cast<int>(leading - power)) << rounded;
    }
    return shown.str() + " ± " + format_number(shown_error);
}

// A number, or [real, imaginary].
std::string trusted_number(const Json& value, double error) {
    if (!value.is_array()) return trusted(value, error);
    const double imaginary = value[1];
    return text("(", trusted(value[0], error), imaginary < 0 ? ") - (" : ") + (", trusted(std::abs(imaginary), error),
                ") i");
}

std::string covered(const Json& covers) {
    std::string result;
    std::size_t count = 0;
    for (const auto& [name, own] : covers.items()) {
        if (++count > 3 && covers.size() > 4) return text(result, " and ", covers.size() - 3, " more shapes");
        const double share = own["share"];
        // A share that is just short of all must not be rounded to it.
        const int digits = 3 + static_cast<int>(std::max(0.0, -std::log10(per_cent * (1 - share) + epsilon)));
        result +=
            text(result.empty() ? "" : ", ",
                 share > 1 - count_rounding ? "all" : format_number(per_cent * share, digits) + "%", " of ", name);
    }
    return result.empty() ? "nothing, since earlier entries cover all that it could" : result;
}

template <class Format>
std::string joined(const Json& values, const char* between, const Format& format) {
    std::string result;
    for (std::size_t i = 0; i < values.size(); ++i)
        result += (i == 0 ? "" : between) + format(values[i].get<double>(), i);
    return result;
}

std::string plain_point(const Json& point) {
    return "(" + joined(point, ", ", [](double value, std::size_t) { return format_number(value); }) + ")";
}

std::string probe_values(const Json& probe, Point point, const Problem& problem, const Outcome& outcome,
                         const std::string& unknown) {
    if (outcome.pairs)
        return joined(probe["values"], ", ",
                      [&](double value, std::size_t i) { return trusted(value, probe["errors"][i]); });
    const bool lone = unknown.empty();
    std::string value = lone ? trusted_number(probe["value"], probe["error"])
                             : trusted(probe["fields"][unknown], probe["field_errors"][unknown]);
    if (probe.contains("magnitude")) value += ", magnitude " + trusted(probe["magnitude"], probe["error"]);
    if (!problem.gradients) return value;
    const double error = errors_at(lone ? outcome.solution : outcome.solution.field(unknown), point).gradient;
    const char* before = ", gradient (";
    for (const Json& slope : lone ? probe["gradient"] : probe["field_gradients"][unknown])
        value += std::exchange(before, ", ") + trusted_number(slope, error);
    return value + ")";
}

std::string history_line(const HistoryRow& row) {
    const double doubt = row.error_estimate < 1 ? 0 : infinity;
    const std::string values = joined(
        row.values, ", ", [&](double value, std::size_t probe) { return trusted(value, row.errors[probe] + doubt); });
    return (values.empty() ? "" : values + "; ") + "integral " + trusted(row.integral, row.integral_error + doubt);
}

// A place is found only to about the root of the value's precision.
std::string extreme_at(const Json& extreme, double doubt, double size) {
    constexpr double ten = 10;
    const double unit = std::pow(ten, std::floor(std::log10(size)) - 3);
    Json point = extreme["point"];
    for (Json& coordinate : point) coordinate = std::round(coordinate.get<double>() / unit) * unit + 0.0;
    return trusted(extreme["value"], extreme["error"].get<double>() + doubt) + " at " + plain_point(point);
}

// Characters in the summary's labels, and in the columns of the table of phases.
constexpr std::size_t label_width = 17;
constexpr int phase_width = 24;
constexpr int column_width = 9;

std::string phase_table(const Json& phases) {
    double total = 0;
    for (const Json& phase : phases) total += phase["seconds"].get<double>();
    std::ostringstream table;
    table << '\n' << std::fixed;
    const auto row = [&](const std::string& name, const auto& seconds, const auto& share, const auto& calls) {
        table << std::left << std::setw(phase_width) << name << std::right << std::setprecision(3)
              << std::setw(column_width) << seconds << std::setprecision(1) << std::setw(column_width) << share
              << std::setw(column_width) << calls << '\n';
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
        label.resize(std::max<std::size_t>(label.size() + 1, label_width), ' ');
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
    if (report.contains("relaxed"))
        line("note", "no tolerance was given, and more digits would take long; set solver.tolerance to ask for them");
    line("route", report["route"]);
    if (report.contains("max_error")) line("max error", format_number(report["max_error"], 2));
    for (const Json& note : report.value("notes", Json::array())) line("note", note);
    const Json entries = report.value("conditions", Json::array());
    // The summary shows no more conditions, parts or times, so that it fits a screen.
    constexpr std::size_t most_listed = 12;
    for (std::size_t i = 0; i < std::min(entries.size(), most_listed); ++i)
        line(text("boundary ", i + 1),
             text(entries[i].contains("name") ? entries[i]["name"].get<std::string>() + ": " : "",
                  covered(entries[i]["covers"])));
    if (entries.size() > most_listed) line("boundary", text(entries.size(), " entries, of which --json gives all"));
    const Json contacts = report.value("contacts", Json::array());
    for (std::size_t i = 0; i < std::min(contacts.size(), most_listed); ++i)
        line("contact",
             text(contacts[i]["between"][0].get<std::string>(), " and ", contacts[i]["between"][1].get<std::string>(),
                  ", over ", format_number(contacts[i]["measure"], 4)));
    line("measure", trusted(report["measure"], report["measure_error"]));
    // With no digit, even the size of the error is not known.
    const double doubt = estimate < 1 ? 0 : infinity;
    const auto mean = [&](const Json& part) { return trusted(part["mean"], part["mean_error"].get<double>() + doubt); };
    const double size = longest_side(outcome.solution.bounds());
    const auto statistics = [&](const Json& own, const std::string& prefix) {
        line(prefix + "mean", mean(own));
        for (const char* kind : {"minimum", "maximum"}) line(prefix + kind, extreme_at(own[kind], doubt, size));
        const Json parts = own.value("parts", Json::object());
        std::size_t listed = 0;
        for (const auto& [name, part] : parts.items()) {
            if (++listed > most_listed) break;
            const auto end = [&, &each = part](const char* kind) {
                return trusted(each[kind]["value"], each[kind]["error"].get<double>() + doubt);
            };
            line(prefix + "part " + name, text("mean ", mean(part), ", from ", end("minimum"), " to ", end("maximum")));
        }
        if (parts.size() > most_listed) line("parts", text(parts.size(), ", of which --json gives all"));
    };
    const auto totals = [&](const Json& own, const std::string& prefix) {
        if (own.contains("integral"))
            line(prefix + "integral", trusted_number(own["integral"], own["integral_error"].get<double>() + doubt));
        if (own.contains("mean")) statistics(own, prefix);
        for (const auto& [key, part] : {std::pair("real", "Re "), {"imaginary", "Im "}}) {
            if (own.contains(key)) statistics(own[key], part);
        }
        // With a conductivity of 1 the inflows would only repeat the fluxes.
        for (const std::string kind : {"flux", "inflow"}) {
            const Json flows = own.value(kind, Json::object());
            if (kind == "inflow" && flows == own.value("flux", Json::object())) continue;
            for (const auto& [name, value] : flows.items())
                line(text(prefix, kind, " ", name),
                     trusted_number(value, own[kind + "_error"][name].get<double>() + doubt));
        }
    };
    totals(report, "");
    for (const std::string& name : outcome.solution.unknowns()) {
        const Json& own = report["fields"][name];
        if (own.contains("max_error")) line(name + " max error", format_number(own["max_error"], 2));
        totals(own, name + " ");
    }
    int count = 0;
    for (const double value : report.value("eigenvalues", std::vector<double>{}))
        line(text("eigenvalue ", ++count), trusted(value, estimate * std::abs(value) + doubt));
    for (std::size_t i = 0; i < problem.probes.size(); ++i) {
        const Json& probe = report["probes"][i];
        for (const auto& [name, own] : fields_of(outcome.solution))
            line((name.empty() ? "u" : name) + plain_point(probe["point"]),
                 estimate < 1 ? probe_values(probe, problem.probes[i], problem, outcome, name) : "unknown");
    }
    for (const auto& [name, labels, rows] : outcome.histories) {
        const std::size_t stride = (rows.size() + most_listed - 1) / most_listed;
        for (std::size_t i = 0; i < rows.size(); i += stride)
            line(text(outcome.histories.size() > 1 ? name + " at " : "", "t = ", rows[i].time), history_line(rows[i]));
        if (stride > 1) line("history", text(rows.size(), " times, of which --json gives all"));
    }
    for (const Json& file : report.value("files", Json::array())) line("wrote", file);
    if (const Json use = report.value("device", Json::object()); use.value("launches", Index{0}) > 0)
        line("device", text(use["launches"].get<Index>(), " launches, ", use["waits"].get<Index>(), " waits, ",
                            format_gigabytes(use["bytes_moved"]), " moved, ", format_number(use["host_seconds"], 2),
                            " s outside CUDA's calls"));
    if (report.contains("profile")) result += phase_table(report["profile"]);
    return result;
}

}  // namespace sfe::cli
