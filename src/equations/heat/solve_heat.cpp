#include "equations/heat/solve_heat.hpp"

#include "equations/heat/heat_search.hpp"
#include "equations/heat/initial_solution.hpp"
#include "equations/heat/tuning.hpp"
#include "equations/shifts/heat_by_shifts.hpp"
#include "support/threads.hpp"

namespace sfe::detail {
namespace {

Schedule sorted(Schedule schedule) {
    checked_time("end time", schedule.end);
    if (schedule.step != 0) checked_time("time step", schedule.step);
    require(schedule.every >= 0, "the number of steps between snapshots must not be negative");
    if (static_cast<double>(schedule.times.size()) > tuning::most_snapshots)
        throw LimitError("the number of output times is past the limit of 1e6");
    for (double& time : schedule.times) {
        require(time >= 0 && time <= schedule.end * (1 + tuning::step_rounding),
                "an output time must be from 0 to the end, ", schedule.end, ", not ", time);
        if (time > schedule.end * (1 - tuning::step_rounding)) time = schedule.end;
    }
    std::ranges::sort(schedule.times);
    schedule.times.erase(std::unique(schedule.times.begin(), schedule.times.end()), schedule.times.end());
    return schedule;
}

/// A time after 0 at which a solution is wanted.
struct Output {
    double time;
    bool listed;  ///< In the schedule's times.
    bool shown;   ///< As a snapshot.
};

// Ascending, up to the end. A frame gives way to a listed time that is the same but for rounding.
std::vector<Output> outputs_of(const Schedule& schedule, Index steps) {
    std::vector<Output> outputs;
    for (const double time : schedule.times) {
        if (time > 0) outputs.push_back({time, true, true});
    }
    const auto add = [&](double time, bool shown) {
        const auto next = std::ranges::lower_bound(schedule.times, time * (1 - tuning::step_rounding));
        if (next == schedule.times.end() || *next > time * (1 + tuning::step_rounding))
            outputs.push_back({time, false, shown});
    };
    for (Index step = schedule.every; schedule.snapshot && step > 0 && step < steps; step += schedule.every)
        add(static_cast<double>(step) * (schedule.end / static_cast<double>(steps)), true);
    add(schedule.end, schedule.every > 0 || schedule.times.empty());
    std::ranges::sort(outputs, {}, &Output::time);
    return outputs;
}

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
                profile},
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
    // A run that starts again elsewhere does not repeat its snapshots.
    Schedule own = schedule;
    double shown = -infinity;
    double shown_before = shown;
    if (schedule.snapshot) {
        own.snapshot = [&](const Solution& solution) {
            if (solution.time() <= shown_before) return;
            shown = solution.time();
            schedule.snapshot(solution);
        };
    }
    return at_best_venue(heat_venue(problem, options), [&](const Venue& venue) {
        shown_before = shown;
        return HeatSolver(domain, problem, own, options, venue, profile).run();
    });
}

}  // namespace sfe::detail
