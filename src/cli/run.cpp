#include <iostream>
#include <map>

#include "api/solve.hpp"
#include "cli/commands.hpp"
#include "cli/summary.hpp"
#include "cli/terminal.hpp"
#include "io/problem/targets.hpp"
#include "io/results/results.hpp"
#include "io/text.hpp"
#include "support/basics.hpp"
#include "support/threads.hpp"

namespace sfe::cli {
namespace {

using namespace detail;
using Path = std::filesystem::path;

/// The numbered files of a heat run. Each .pvd is rewritten after its snapshot, so it never names a missing file.
class Series {
public:
    explicit Series(const Problem& problem) : problem_(problem) {}

    void add(const Solution& solution) {
        const Uninterrupted guard;
        // A frame at t = 0 is number 0.
        count_ += solution.time() > 0 ? 1 : 0;
        for (const Path& path : problem_.files) {
            const Path target = is_series(problem_) ? numbered(path, count_) : path;
            keep_inputs(problem_, target);
            save(solution, target, problem_.name, problem_.picture);
            if (!is_vtk(path)) continue;
            indexes_[path].push_back({solution.time(), target.filename().string()});
            write_whole(index_of(path), as_pvd(indexes_[path]));
        }
    }

private:
    const Problem& problem_;
    Index count_ = 0;
    std::map<Path, std::vector<TimedFile>> indexes_;
};

Outcome solve(Problem& problem, Profile* profile) {
    ProgressLine progress;
    Options options = problem.options;
    options.progress = [&](const std::string& stage, double fraction) { progress.show(stage, fraction); };
    if (problem.kind == Kind::poisson)
        return {steady_in_medium(problem.domain, {problem.forcing, problem.conditions, problem.medium}, {}, options,
                                 profile)};
    if (problem.kind == Kind::eigen) {
        Eigenpairs pairs = eigen_in_medium(problem.domain, problem.eigen, options, profile);
        return {pairs.functions[0], std::move(pairs)};
    }
    Series series(problem);
    Schedule schedule = problem.schedule;
    std::vector<History> histories;
    if (problem.files.empty()) schedule.every = 0;
    if (!problem.files.empty() || !schedule.times.empty())
        schedule.snapshot = [&](const Solution& solution) {
            if (std::ranges::binary_search(schedule.times, solution.time())) {
                const Phase phase(profile, "reporting");
                add_to_histories(histories, solution, problem.probes, problem.name);
            }
            const Phase phase(profile, "writing files");
            series.add(solution);
        };
    Solution solution = heat_in_medium(problem.domain, problem.heat, schedule, options, profile);
    return {.solution = std::move(solution), .histories = std::move(histories)};
}

}  // namespace

int run(const std::string& file, const RunFlags& flags) {
    Profile timings;
    Profile* profile = flags.profile ? &timings : nullptr;
    Problem problem = [&] {
        const Phase phase(profile, "reading the problem");
        return read_problem(file, flags.overrides);
    }();
    const TeamSize team(problem.options.threads);
    std::vector<std::string> written;
    for (const Path& path : targets_of(problem)) {
        check_writable(path);
        written.push_back(path.string());
    }

    Outcome outcome = solve(problem, profile);
    for (const Path& path : problem.files) {
        const Phase phase(profile, "writing files");
        const Uninterrupted guard;
        if (outcome.pairs) {
            save(*outcome.pairs, path, problem.name, problem.picture);
        } else if (problem.kind == Kind::poisson || is_series(problem)) {
            save(outcome.solution, path, problem.name, problem.picture);
        }
    }
    for (const Path& path : problem.history_files) {
        const Uninterrupted guard;
        write_histories(outcome.histories, path);
    }
    outcome.files = std::move(written);
    const Json report = make_report(problem, outcome, profile);
    std::cout << (flags.json ? report.dump(-1, ' ', true, Json::error_handler_t::replace) + '\n'
                             : summarise(report, problem, outcome))
              << std::flush;
    if (report["converged"]) return solved;
    const double estimate = report["error_estimate"];
    std::cerr << "sfe: the tolerance was not reached; "
              << (estimate < 1 ? "the error estimate is " + format_number(estimate, 2) : "no digit can be trusted")
              << ". Limited by: " << report["limited_by"].get<std::string>() << '\n';
    return not_converged;
}

}  // namespace sfe::cli
