#include "equations/heat/solve_heat.hpp"
#include <utility>
#include "equations/heat/heat_search.hpp"
#include "support/threads.hpp"

namespace sfe::detail {
namespace {

// `last` is the final solution, if there is one already.
Solution run_with_snapshots(const Job& job, const HeatProblem& problem, const Schedule& schedule, HeatSurvey& survey,
                            const HeatResolution& resolution, std::optional<Solution> last) {
    if (!last || (schedule.every > 0 && schedule.every < resolution.steps)) {
        ShadowedRun run(job, problem, resolution.points, resolution.step(schedule.end), resolution.source_tolerance,
                        schedule.end);
        const auto solution_at = [&](Index step) {
            advance(job, run.stepper(), resolution, step);
            return run.solution(survey);
        };
        for (Index step = schedule.every; step < resolution.steps; step += schedule.every)
            schedule.snapshot(solution_at(step));
        if (!last) last = solution_at(resolution.steps);
    }
    schedule.snapshot(*last);
    return *last;
}

}  // namespace

Solution heat_to_tolerance(const Domain& domain, const HeatProblem& problem, const Schedule& schedule,
                           const Options& options, Profile* profile) {
    const double end = checked_time("end time", schedule.end);
    if (schedule.step != 0) checked_time("time step", schedule.step);
    require(schedule.every >= 0, "the number of steps between snapshots must not be negative");
    const HeatProblem own = checked(problem);
    const TeamSize team(options.threads);
    Job job(domain, {Equation::heat, own.conditions, own.coefficients, {end / pi, end}, profile}, options);
    HeatSurvey survey(job, own);
    survey.extend(end);
    job.heed(survey.in_domain());
    // With nothing to choose, snapshots need not wait for a search.
    if (schedule.snapshot && schedule.every > 0 && schedule.step > 0 && options.grid > 0)
        return run_with_snapshots(job, own, schedule, survey, first_resolution(job, schedule), std::nullopt);

    HeatSearch search(job, own, schedule, survey);
    auto [result, estimate, stop] = refine(search, job.target());
    const Solution solution = as_solution(job, std::move(result.state), end, job.report(estimate, stop));
    return schedule.snapshot ? run_with_snapshots(job, own, schedule, survey, result.resolution, solution) : solution;
}

}  // namespace sfe::detail
