#include "equations/heat/solve_heat.hpp"

#include "equations/heat/heat_search.hpp"
#include "equations/heat/initial_solution.hpp"
#include "equations/heat/outputs.hpp"
#include "equations/heat/plain_heat.hpp"
#include "equations/shifts/heat_by_shifts.hpp"
#include "support/threads.hpp"

namespace sfe::detail {
namespace {

class HeatSolver {
public:
    HeatSolver(const Domain& domain, const HeatProblem& problem, const Schedule& schedule, const Options& options,
               const Venue& venue, Profile* profile)
        : domain_(domain),
          problem_(checked(problem)),
          schedule_(sorted(schedule)),
          job_(domain,
               {Equation::heat,
                problem_.conditions,
                problem_.coefficients,
                {schedule_.end / pi, schedule_.end},
                profile,
                capacity_of(problem_)},
               options, venue) {}

    Solution run() {
        if (schedule_.snapshot && !schedule_.times.empty() && schedule_.times[0] == 0)
            schedule_.snapshot(initial_solution(domain_, job_, problem_));
        const bool needs_no_steps = schedule_.step == 0 && !problem_.nonlinear.function &&
                                    problem_.start == HeatStart::fourth_order && job_.method->traits().has_sources;
        const auto found = needs_no_steps ? by_shifts() : std::nullopt;
        return found ? *found : by_steps();
    }

private:
    std::optional<Solution> by_shifts() {
        const auto outputs = outputs_of(schedule_, first_resolution(job_, schedule_).steps);
        std::vector<double> times;
        for (const Output& output : outputs) times.push_back(output.time);
        auto next = outputs.begin();
        auto result = heat_by_shifts(domain_, job_, problem_, times, [&](const Solution& solution) {
            if (next++->shown && schedule_.snapshot) schedule_.snapshot(solution);
        });
        job_.coefficients = problem_.coefficients;
        return result;
    }

    Solution by_steps() {
        HeatSurvey survey(job_, problem_);
        survey.extend(schedule_.end);
        job_.heed(survey.in_domain());
        // With nothing to choose, snapshots need not wait for a search.
        if (schedule_.snapshot && schedule_.every > 0 && schedule_.step > 0 && job_.options.grid > 0 &&
            schedule_.times.empty())
            return take_snapshots(survey, first_resolution(job_, schedule_), std::nullopt);
        HeatSearch search(job_, problem_, schedule_, survey);
        auto [result, estimate, stop] = refine(search, job_.target(), job_.resources);
        const Solution solution =
            as_solution(job_, std::move(result.state), schedule_.end, job_.report(estimate, stop));
        return schedule_.snapshot ? take_snapshots(survey, result.resolution, solution) : solution;
    }

    // `last` is the final solution, if there is one already. Its report covers the listed times.
    Solution take_snapshots(HeatSurvey& survey, const HeatResolution& resolution, std::optional<Solution> last) {
        const Switches switches = heeded_switches(survey, schedule_.end, resolution.steps);
        std::optional<ShadowedRun> run;
        const auto solution_at = [&](const Output& output) {
            if (last && output.time == schedule_.end) return *last;
            if (!run) run.emplace(job_, problem_, switches, resolution.setting(schedule_.end));
            advance(job_, run->stepper(), resolution, run->stepper().steps_until(output.time));
            return last && output.listed
                       ? as_solution(job_, run->stepper().state(output.time), output.time, last->report())
                       : run->solution(survey);
        };
        std::optional<Solution> latest;
        for (const Output& output : outputs_of(schedule_, resolution.steps)) {
            latest = solution_at(output);
            if (output.shown) schedule_.snapshot(*latest);
        }
        return latest.value();  // NOLINT(bugprone-unchecked-optional-access): the end is always an output
    }

    const Domain& domain_;
    HeatProblem problem_;
    Schedule schedule_;
    Job job_;
};

}  // namespace

Solution heat_to_tolerance(const Domain& domain, const HeatProblem& problem, const Schedule& schedule,
                           const Options& options, Profile* profile) {
    const TeamSize team(options.threads);
    return with_snapshots_once(heat_venue(problem, options), schedule, [&](const Schedule& own, const Venue& venue) {
        return HeatSolver(domain, problem, own, options, venue, profile).run();
    });
}

}  // namespace sfe::detail
