#include "cli/report.hpp"

#include <iomanip>
#include <nlohmann/json.hpp>
#include <sstream>

#include "adapt/tuning.hpp"
#include "api/solution_region.hpp"
#include "cli/tuning.hpp"
#include "io/text.hpp"
#include "problem/field_values.hpp"

namespace sfe::cli {
namespace {

using namespace detail;
using Json = nlohmann::ordered_json;

Json coordinates(Point point, int dimension) {
    Json result = Json::array();
    for (int axis = 0; axis < dimension; ++axis) result.push_back(point[axis]);
    return result;
}

// Over the grid's points, or an evenly coarser set of a large grid, and the probes.
double largest_error(const Problem& problem, const Field& exact, const Solution& solution) {
    Grid grid = solution.grid();
    for (int axis = 0; axis < grid.dimension; ++axis)
        grid.shape[axis] = std::min(grid.shape[axis], tuning::most_error_points[grid.dimension]);
    std::vector<Sample> samples;
    std::vector<double> found = solution.values_at(problem.probes);
    for (const Point probe : problem.probes) samples.push_back({probe, solution.time(), {}});
    const auto values = solution.values_on(grid);
    const auto covered = covered_points(solution, grid);
    for (std::size_t i = 0; i < values.size(); ++i) {
        if (covered[i] == 0) continue;
        samples.push_back({grid.point(i), solution.time(), {}});
        found.push_back(values[i]);
    }
    std::vector<double> errors(samples.size());
    evaluate_inside(exact, samples, errors, "exact solution", grid.dimension);
    for (std::size_t i = 0; i < errors.size(); ++i) errors[i] -= found[i];
    return std::min(largest_magnitude(errors), tuning::infinite_estimate);
}

// Longest first.
Json phases(Profile& profile) {
    auto entries = profile.entries();
    std::stable_sort(entries.begin(), entries.end(),
                     [](const auto& a, const auto& b) { return a.seconds > b.seconds; });
    Json result = Json::object();
    for (const auto& [name, seconds, calls] : entries)
        result[std::string(name)] = {{"seconds", seconds}, {"calls", calls}};
    return result;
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

Json gather(const Problem& problem, const Outcome& outcome, Profile* profile) {
    const Phase phase(profile, "reporting");
    const Solution& solution = outcome.solution;
    const Report& report = outcome.report();
    const Grid grid = solution.grid();
    Json result{{"converged", report.converged}, {"error_estimate", report.error_estimate}};
    if (!report.converged) result["limited_by"] = report.limited_by;
    result["method"] = report.method == Method::fourier ? "fourier" : "auto";
    result["backend"] = report.backend == Backend::cuda ? "cuda" : "host";
    result["grid"] = std::vector(grid.shape.begin(), grid.shape.begin() + grid.dimension);
    result["box"] = {{"lower", coordinates(grid.box.lower, grid.dimension)},
                     {"upper", coordinates(grid.box.upper, grid.dimension)}};
    result["measure"] = solution.measure();
    if (outcome.pairs) {
        result["eigenvalues"] = outcome.pairs->values;
    } else {
        result["integral"] = solution.integral();
        if (const auto flux = solution.flux(); !flux.empty()) result["flux"] = flux;
    }
    if (problem.exact) result["max_error"] = largest_error(problem, *problem.exact, solution);
    const auto values = solution.values_at(problem.probes);
    const auto gradients = solution.gradients_at(problem.probes);
    for (std::size_t i = 0; i < values.size(); ++i) {
        result["probes"].push_back({{"point", coordinates(problem.probes[i], grid.dimension)},
                                    {"value", values[i]},
                                    {"gradient", coordinates(gradients[i], grid.dimension)}});
    }
    for (const Solution& function : outcome.pairs ? outcome.pairs->functions : std::vector<Solution>{}) {
        const auto own = function.values_at(problem.probes);
        for (std::size_t i = 0; i < own.size(); ++i) result["probes"][i]["values"].push_back(own[i]);
    }
    if (!outcome.files.empty()) result["files"] = outcome.files;
    result["seconds"] = {{"setup", report.setup_seconds}, {"solve", report.solve_seconds}};
    return result;
}

std::string summarise(const Json& report) {
    const double estimate = report["error_estimate"];
    // One digit past those that the estimate vouches for.
    const int digits =
        std::clamp(2 - static_cast<int>(std::ceil(std::log10(estimate))), 3, std::numeric_limits<double>::digits10);
    const auto number = [digits](const Json& value) { return format_number(value.get<double>(), digits); };
    const auto joined = [](const Json& values, const char* between, int shown) {
        std::string result;
        for (const Json& value : values)
            result += (result.empty() ? "" : between) + format_number(value.get<double>(), shown);
        return result;
    };
    std::string result;
    const auto line = [&](std::string label, const std::string& value) {
        label.resize(std::max<std::size_t>(label.size() + 1, tuning::label_width), ' ');
        result += printable(label + value) + '\n';
    };
    const double seconds = report["seconds"]["setup"].get<double>() + report["seconds"]["solve"].get<double>();
    line(report["converged"] ? "solved" : "NOT CONVERGED",
         text("method ", report["method"].get<std::string>(), " on the ", report["backend"].get<std::string>(),
              " back end, grid ", joined(report["grid"], " x ", std::numeric_limits<double>::digits10), ", ",
              format_number(seconds, 2), " s"));
    line("error estimate", format_number(estimate, 2) + " (relative)");
    if (report.contains("max_error")) line("max error", format_number(report["max_error"], 2));
    line("measure", number(report["measure"]));
    if (report.contains("integral")) line("integral", number(report["integral"]));
    const Json flux = report.value("flux", Json::object());
    for (const auto& [name, value] : flux.items()) line("flux " + name, number(value));
    int count = 0;
    for (const Json& value : report.value("eigenvalues", Json::array()))
        line(text("eigenvalue ", ++count), number(value));
    for (const Json& probe : report.value("probes", Json::array())) {
        line("u(" + joined(probe["point"], ", ", amount_digits) + ")",
             probe.contains("values") ? joined(probe["values"], ", ", digits)
                                      : number(probe["value"]) + ", gradient (" +
                                            joined(probe["gradient"], ", ", std::max(3, digits - 2)) + ")");
    }
    for (const Json& file : report.value("files", Json::array())) line("wrote", file);
    if (report.contains("profile")) result += phase_table(report["profile"]);
    return result;
}

}  // namespace

std::string format_report(const Problem& problem, const Outcome& outcome, bool json, Profile* profile) {
    Json report = gather(problem, outcome, profile);
    if (profile != nullptr) report["profile"] = phases(*profile);
    return json ? report.dump(-1, ' ', true, Json::error_handler_t::replace) + '\n' : summarise(report);
}

}  // namespace sfe::cli
