#include "io/results/history.hpp"

#include "api/solution_details.hpp"
#include "io/results/results.hpp"
#include "io/text.hpp"
#include "sfe/files.hpp"

namespace sfe {
namespace detail {

void add_to_histories(std::vector<History>& histories, const Solution& solution, std::span<const Point> probes,
                      const std::string& name) {
    const auto fields = fields_of(solution, name);
    for (std::size_t k = 0; k < fields.size(); ++k) {
        const Solution& own = fields[k].second;
        if (k == histories.size()) {
            History& added = histories.emplace_back(History{plain_name(fields[k].first)});
            for (const Point probe : probes)
                added.labels.push_back(added.name + describe(probe, region_of(own).dimension()));
        }
        std::vector<double> errors;
        for (const Point probe : probes) errors.push_back(own.error_at(probe));
        histories[k].rows.push_back({own.time(), own.values_at(probes), own.integral(), own.total_errors().integral,
                                     own.error_estimate(), std::move(errors), fault_in_totals(own)});
    }
    const auto fits = [&](const History& each) { return each.rows.size() == histories[0].rows.size(); };
    require(std::ranges::all_of(histories, fits), "the solutions of a history must have the same unknowns");
}

void check_history_extension(const std::filesystem::path& path) {
    require(extension_of(path) == ".csv" || extension_of(path) == ".png", "cannot tell what to write to ",
            path.string(), ": a history's extension must be .csv or .png");
}

void write_histories(std::span<const History> histories, const std::filesystem::path& path) {
    check_history_extension(path);
    require(!histories.empty(), "a history needs at least one time");
    if (extension_of(path) == ".png") return write_whole(path, as_png(histories));
    std::string table = "t";
    for (const History& own : histories) {
        for (const std::string& label : own.labels) table += "," + csv_cell(label);
        table += histories.size() > 1 ? ",integral of " + own.name : ",integral";
    }
    for (std::size_t i = 0; i < histories[0].rows.size(); ++i) {
        table += "\n" + exact(histories[0].rows[i].time);
        for (const History& own : histories) {
            for (const double value : own.rows[i].values) table += "," + exact(value);
            table += "," + exact(own.rows[i].integral);
        }
    }
    write_whole(path, table + "\n");
}

}  // namespace detail

void save_history(std::span<const Solution> solutions, std::span<const Point> probes, const std::filesystem::path& path,
                  const std::string& name) {
    std::vector<detail::History> histories;
    for (const Solution& solution : solutions) detail::add_to_histories(histories, solution, probes, name);
    detail::write_histories(histories, path);
}

}  // namespace sfe
