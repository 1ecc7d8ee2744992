#include "cli/report.hpp"

#include "adapt/error_budget.hpp"
#include "api/solution_details.hpp"
#include "function/solution_data.hpp"
#include "geometry/boundary_cover.hpp"
#include "problem/field_values.hpp"

namespace sfe::cli {
namespace {

using namespace detail;

Json coordinates(Point point, int dimension) {
    Json result = Json::array();
    for (int axis = 0; axis < dimension; ++axis) result.push_back(point[axis]);
    return result;
}

Json as_json(const Statistics& statistics, int dimension) {
    const auto extreme = [&](const Extreme& own) {
        return Json{{"value", own.value}, {"error", own.error}, {"point", coordinates(own.point, dimension)}};
    };
    return {{"mean", statistics.mean},
            {"mean_error", statistics.mean_error},
            {"minimum", extreme(statistics.minimum)},
            {"maximum", extreme(statistics.maximum)}};
}

Json statistics_of(const Solution& solution) {
    const int dimension = solution.grid().dimension;
    Json result = as_json(solution.statistics(), dimension);
    for (const auto& [name, part] : solution.parts()) {
        result["parts"][name] = {{"measure", part.measure}};
        result["parts"][name].update(as_json(part, dimension));
    }
    return result;
}

// Two values of one form, with [real, imaginary] in place of each number.
Json paired(Json real, const Json& imaginary) {
    if (real.is_primitive()) return Json::array({real, imaginary});
    auto other = imaginary.begin();
    for (Json& each : real) each = paired(each, *other++);
    return real;
}

template <class Read>
Json of_parts(const Solution& solution, const Read& read) {
    return solution.is_complex() ? paired(read(solution.real()), read(solution.imag())) : Json(read(solution));
}

// For each condition, the length or area that it covers of each shape, and what share of that shape's this is.
Json coverage_of(const Boundary& boundary) {
    const auto& shapes = boundary.region().names();
    std::vector<std::map<int, double>> covered(boundary.conditions().size());
    std::vector<double> wholes(shapes.size());
    for (const Site& site : cover_boundary(boundary, 0).sites) {
        if (site.condition >= 0) covered[site.condition][site.part] += site.weight;
        wholes[site.part] += site.weight;
    }
    Json result = Json::array();
    for (const Condition& condition : boundary.conditions()) {
        Json own{{"covers", Json::object()}};
        if (!condition.name.empty()) own["name"] = condition.name;
        for (const auto& [part, measure] : covered[result.size()])
            own["covers"][shapes[part]] = {{"measure", measure}, {"share", measure / wholes[part]}};
        result.push_back(std::move(own));
    }
    return result;
}

// The length or area in which each two regions touch.
Json contacts_of(const Solution& solution) {
    Json result = Json::array();
    const Partition* partition = partition_of(solution);
    if (partition == nullptr) return result;
    const auto& names = partition->region_names();
    for (const auto& [pair, measure] : partition->contact_measures()) {
        if (!names[pair.first].empty() && !names[pair.second].empty())
            result.push_back({{"between", Json::array({names[pair.first], names[pair.second]})}, {"measure", measure}});
    }
    return result;
}

// Over the grid's points, or an evenly coarser set of a large grid, and the probes.
double error_against(const Problem& problem, const Field& exact, const Solution& solution) {
    Grid grid = solution.grid();
    // Points a side at which `max_error` is measured. More would take longer than most solves.
    static constexpr ByDimension<Index> most_error_points{1 << 16, 512, 48};
    for (int axis = 0; axis < grid.dimension; ++axis)
        grid.shape[axis] = std::min(grid.shape[axis], most_error_points[grid.dimension]);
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
    return std::min(largest_magnitude(errors), infinite_estimate);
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

// Of one unknown.
Json totals_of(const Problem& problem, const std::string& name, const Solution& solution) {
    Json result;
    const TotalErrors errors = solution.total_errors();
    result["integral"] = of_parts(solution, [](const Solution& part) { return part.integral(); });
    result["integral_error"] = errors.integral;
    if (!errors.flux.empty())
        result.update({{"flux", of_parts(solution, [](const Solution& part) { return part.flux(); })},
                       {"flux_error", errors.flux},
                       {"inflow", of_parts(solution, [](const Solution& part) { return part.inflow(); })},
                       {"inflow_error", errors.inflow}});
    result.update(solution.is_complex()
                      ? Json{{"real", statistics_of(solution.real())}, {"imaginary", statistics_of(solution.imag())}}
                      : statistics_of(solution));
    if (const auto exact = problem.exact.find(name); exact != problem.exact.end()) {
        require(solution.is_complex() || !exact->second.is_complex(),
                "the exact solution is complex, but the problem is real");
        const double real = error_against(problem, exact->second.real(), solution.real());
        result["max_error"] = solution.is_complex()
                                  ? std::hypot(real, error_against(problem, exact->second.imag(), solution.imag()))
                                  : real;
    }
    return result;
}

Json histories_of(std::span<const History> histories, bool named) {
    const auto entry = [](const HistoryRow& row) {
        return Json{{"values", row.values},
                    {"errors", row.errors},
                    {"integral", row.integral},
                    {"integral_error", row.integral_error}};
    };
    Json result;
    for (const HistoryRow& row : histories[0].rows) {
        Json own{{"time", row.time}};
        own.update(entry(row));
        own["error_estimate"] = row.error_estimate;
        for (const History& each : histories) {
            if (named) own["fields"][each.name] = entry(each.rows[result.size()]);
        }
        result.push_back(std::move(own));
    }
    return result;
}

std::string first_fault(const Outcome& outcome) {
    if (outcome.pairs) return "";
    for (const auto& [name, own] : fields_of(outcome.solution)) {
        if (std::string fault = fault_in_totals(own); !fault.empty()) return fault;
    }
    for (const History& history : outcome.histories) {
        for (const HistoryRow& row : history.rows) {
            // The initial values are the user's own, and their slopes are not reported.
            if (row.time > 0 && !row.fault.empty()) return text(row.fault, ", at t = ", row.time);
        }
    }
    return "";
}

Json gather(const Problem& problem, const Outcome& outcome, Profile* profile) {
    const Phase phase(profile, "reporting");
    const Solution& solution = outcome.solution;
    const Report& report = outcome.report();
    const Grid grid = solution.grid();
    const std::string fault = first_fault(outcome);
    const auto unknowns = solution.unknowns();
    Json result{{"converged", report.converged && fault.empty()}, {"error_estimate", report.error_estimate}};
    if (!result["converged"]) result["limited_by"] = report.converged ? fault : report.limited_by;
    if (report.relaxed) result["relaxed"] = true;
    result["method"] = report.method == Method::fourier ? "fourier" : "auto";
    result["route"] = report.route;
    result["backend"] = report.backend == Backend::cuda ? "cuda" : "host";
    result["backend_reason"] = report.backend_reason;
    result["grid"] = std::vector(grid.shape.begin(), grid.shape.begin() + grid.dimension);
    result["box"] = {{"lower", coordinates(grid.box.lower, grid.dimension)},
                     {"upper", coordinates(grid.box.upper, grid.dimension)}};
    result["measure"] = solution.measure();
    result["measure_error"] = measure_error(solution);
    if (const auto notes = notes_of(problem); !notes.empty()) result["notes"] = notes;
    if (!problem.conditions.empty()) result["conditions"] = coverage_of(solution.data().boundary());
    if (Json contacts = contacts_of(solution); !contacts.empty()) result["contacts"] = std::move(contacts);
    if (outcome.pairs) {
        result["eigenvalues"] = outcome.pairs->values;
    } else if (unknowns.empty()) {
        result.update(totals_of(problem, "", solution));
    } else {
        for (const std::string& name : unknowns)
            result["fields"][name] = totals_of(problem, name, solution.field(name));
    }
    const auto probed = [&](const Solution& part) {
        std::vector<Json> probes;
        const auto values = part.values_at(problem.probes);
        for (const Point gradient : part.gradients_at(problem.probes))
            probes.push_back({{"value", values[probes.size()]}, {"gradient", coordinates(gradient, grid.dimension)}});
        return probes;
    };
    const Json probes = of_parts(solution, probed);
    for (std::size_t i = 0; i < probes.size(); ++i) {
        const Json& value = probes[i]["value"];
        result["probes"].push_back({{"point", coordinates(problem.probes[i], grid.dimension)}, {"value", value}});
        Json& probe = result["probes"].back();
        if (solution.is_complex()) probe["magnitude"] = std::hypot(value[0].get<double>(), value[1].get<double>());
        probe.update({{"error", solution.error_at(problem.probes[i])}, {"gradient", probes[i]["gradient"]}});
        for (const std::string& name : unknowns) {
            const Solution own = solution.field(name);
            probe["fields"][name] = own(problem.probes[i]);
            probe["field_errors"][name] = own.error_at(problem.probes[i]);
            probe["field_gradients"][name] = coordinates(own.gradient(problem.probes[i]), grid.dimension);
        }
    }
    for (const Solution& function : outcome.pairs ? outcome.pairs->functions : std::vector<Solution>{}) {
        const auto own = function.values_at(problem.probes);
        for (std::size_t i = 0; i < own.size(); ++i) {
            result["probes"][i]["values"].push_back(own[i]);
            result["probes"][i]["errors"].push_back(function.error_at(problem.probes[i]));
        }
    }
    if (!outcome.histories.empty()) result["history"] = histories_of(outcome.histories, !unknowns.empty());
    if (!outcome.files.empty()) result["files"] = outcome.files;
    result["seconds"] = {{"setup", report.setup_seconds}, {"solve", report.solve_seconds}};
    return result;
}

}  // namespace

std::vector<std::string> notes_of(const Problem& problem) {
    std::vector<std::string> notes;
    const auto take = [&](const Shape& own) { std::ranges::copy(own.notes(), std::back_inserter(notes)); };
    for (const Domain::Part& part : problem.domain.parts()) take(part.shape);
    for (const Domain::Part& part : problem.domain.additions()) take(part.shape);
    for (const MaterialRegion& region : problem.medium.regions) take(region.shape);
    return notes;
}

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
