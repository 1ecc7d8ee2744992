#include "cli/report.hpp"

#include "adapt/tuning.hpp"
#include "api/solution_details.hpp"
#include "cli/tuning.hpp"

#include "problem/field_values.hpp"

namespace sfe::cli {
namespace {

using namespace detail;

Json coordinates(Point point, int dimension) {
    Json result = Json::array();
    for (int axis = 0; axis < dimension; ++axis) result.push_back(point[axis]);
    return result;
}

// Over the grid's points, or an evenly coarser set of a large grid, and the probes.
double error_against(const Problem& problem, const Field& exact, const Solution& solution) {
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
    for (const auto& [name, seconds, calls, host_seconds] : entries)
        result[std::string(name)] = {{"seconds", seconds}, {"calls", calls}, {"host_seconds", host_seconds}};
    return result;
}

Json gather(const Problem& problem, const Outcome& outcome, Profile* profile) {
    const Phase phase(profile, "reporting");
    const Solution& solution = outcome.solution;
    const Report& report = outcome.report();
    const Grid grid = solution.grid();
    const bool judged = problem.options.tolerance || problem.options.grid == 0;
    const bool totals_met = outcome.pairs || !judged || rules_meet_tolerance(solution);
    Json result{{"converged", report.converged && totals_met}, {"error_estimate", report.error_estimate}};
    if (!result["converged"])
        result["limited_by"] =
            report.converged ? "the rule for the measure, the integral and the fluxes" : report.limited_by;
    result["method"] = report.method == Method::fourier ? "fourier" : "auto";
    result["backend"] = report.backend == Backend::cuda ? "cuda" : "host";
    result["backend_reason"] = report.backend_reason;
    result["grid"] = std::vector(grid.shape.begin(), grid.shape.begin() + grid.dimension);
    result["box"] = {{"lower", coordinates(grid.box.lower, grid.dimension)},
                     {"upper", coordinates(grid.box.upper, grid.dimension)}};
    result["measure"] = solution.measure();
    result["measure_error"] = measure_error(solution);
    if (outcome.pairs) {
        result["eigenvalues"] = outcome.pairs->values;
    } else {
        result["integral"] = solution.integral();
        const TotalErrors errors = solution.total_errors();
        result["integral_error"] = errors.integral;
        if (!errors.flux.empty())
            result.update({{"flux", solution.flux()},
                           {"flux_error", errors.flux},
                           {"inflow", solution.inflow()},
                           {"inflow_error", errors.inflow}});
    }
    if (problem.exact) result["max_error"] = error_against(problem, *problem.exact, solution);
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
    for (const HistoryRow& row : outcome.history.rows)
        result["history"].push_back({{"time", row.time},
                                     {"values", row.values},
                                     {"integral", row.integral},
                                     {"integral_error", row.integral_error},
                                     {"error_estimate", row.error_estimate}});
    if (!outcome.files.empty()) result["files"] = outcome.files;
    result["seconds"] = {{"setup", report.setup_seconds}, {"solve", report.solve_seconds}};
    return result;
}

}  // namespace

Json make_report(const Problem& problem, const Outcome& outcome, Profile* profile) {
    Json report = gather(problem, outcome, profile);
    if (profile == nullptr) return report;
    report["profile"] = phases(*profile);
    double host_seconds = 0;
    for (const Json& phase : report["profile"]) host_seconds += phase["host_seconds"].get<double>();
    const DeviceUse use = profile->use();
    report["device"] = {{"launches", use.launches},
                        {"waits", use.waits},
                        {"bytes_moved", use.bytes_moved},
                        {"host_seconds", host_seconds}};
    return report;
}

}  // namespace sfe::cli
