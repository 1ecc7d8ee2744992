#include "cli/report.hpp"

#include <nlohmann/json.hpp>

#include "io/text.hpp"
#include "solver/solution_data.hpp"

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
        grid.shape[axis] = std::min(grid.shape[axis], std::array<Index, 3>{1 << 16, 512, 48}[grid.dimension - 1]);
    std::vector<Sample> samples;
    std::vector<double> found = solution.values_at(problem.probes);
    for (const Point probe : problem.probes) samples.push_back({probe, solution.time(), {}});
    const auto values = solution.values_on(grid);
    for (std::size_t i = 0; i < values.size(); ++i) {
        if (std::isnan(values[i])) continue;
        samples.push_back({grid.point(i), solution.time(), {}});
        found.push_back(values[i]);
    }
    std::vector<double> errors(samples.size());
    evaluate_inside(exact, samples, errors, "exact solution", grid.dimension);
    for (std::size_t i = 0; i < errors.size(); ++i) errors[i] -= found[i];
    return largest_magnitude(errors);
}

Json gather(const Problem& problem, const Outcome& outcome) {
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
    const int digits = std::clamp(2 - static_cast<int>(std::ceil(std::log10(estimate))), 3, 15);
    const auto number = [digits](const Json& value) { return format_number(value.get<double>(), digits); };
    const auto joined = [](const Json& values, const char* between, int shown) {
        std::string result;
        for (const Json& value : values)
            result += (result.empty() ? "" : between) + format_number(value.get<double>(), shown);
        return result;
    };
    std::string result;
    const auto line = [&](std::string label, const std::string& value) {
        label.resize(std::max<std::size_t>(label.size() + 1, 17), ' ');
        result += printable(label + value) + '\n';
    };
    const double seconds = report["seconds"]["setup"].get<double>() + report["seconds"]["solve"].get<double>();
    line(report["converged"] ? "solved" : "NOT CONVERGED",
         text("method ", report["method"].get<std::string>(), " on the ", report["backend"].get<std::string>(),
              " back end, grid ", joined(report["grid"], " x ", 12), ", ", format_number(seconds, 2), " s"));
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
        line("u(" + joined(probe["point"], ", ", 6) + ")",
             probe.contains("values") ? joined(probe["values"], ", ", digits)
                                      : number(probe["value"]) + ", gradient (" +
                                            joined(probe["gradient"], ", ", std::max(3, digits - 2)) + ")");
    }
    for (const Json& file : report.value("files", Json::array())) line("wrote", file);
    return result;
}

}  // namespace

std::string format_report(const Problem& problem, const Outcome& outcome, bool json) {
    const Json report = gather(problem, outcome);
    return json ? report.dump(-1, ' ', true, Json::error_handler_t::replace) + '\n' : summarise(report);
}

}  // namespace sfe::cli
