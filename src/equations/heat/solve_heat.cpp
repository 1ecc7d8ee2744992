#include "equations/heat/solve_heat.hpp"

#include "equations/heat/heat_search.hpp"
#include "equations/heat/initial_solution.hpp"
#include "equations/heat/outputs.hpp"
#include "equations/heat/plain_heat.hpp"
#include "equations/shifts/heat_by_shifts.hpp"
#include "solver/solution_data.hpp"
#include "support/threads.hpp"

namespace sfe::detail {
namespace {

class HeatSolver {
public:
    HeatSolver(const Domain& domain, const PlainHeat& problem, const Schedule& schedule, const Options& options,
               const Venue& venue, Profile* profile)
        : domain_(domain),
          problem_(problem),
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
        HeatSurvey survey(job_, problem_.initial, problem_.whole_forcing);
        survey.extend(schedule_.end);
        job_.heed(survey.in_domain());
        const HeatResolution first = first_resolution(job_, schedule_);
        // With nothing to choose, snapshots need not wait for a search.
        if (schedule_.snapshot && schedule_.every > 0 && schedule_.step > 0 && job_.options.grid > 0 &&
            schedule_.times.empty())
            return take_snapshots(survey, first, outputs_of(schedule_, first.steps), std::nullopt,
                                  {infinity, Stop{Stop::fixed_stepper}});
        HeatSearch search(job_, problem_, schedule_, survey);
        Refined<HeatResult> found = refine(search, job_.stepping_aim(), job_.resources);
        const auto outputs = outputs_of(schedule_, found.result.resolution.steps);
        std::vector<double> frames;
        for (const Output& output : outputs) {
            if (!output.listed && output.time < schedule_.end) frames.push_back(output.time);
        }
        // The frames come second, so that one that nothing can mend does not cost the end its accuracy.
        double of_listed = found.estimate;
        if (!frames.empty()) {
            search.take_in(frames, found.result.resolution);
            found = refine(search, job_.stepping_aim(), job_.resources);
            of_listed = std::min(of_listed, found.estimate);
        }
        const Solution solution =
            as_solution(job_, std::move(found.result.state), schedule_.end, job_.report(of_listed, found.stop));
        return schedule_.snapshot
                   ? take_snapshots(survey, found.result.resolution, outputs, solution, {found.estimate, found.stop})
                   : solution;
    }

    /// What a search has found of the frames that it judged.
    struct Verdict {
        double estimate;
        std::optional<Stop> stop;
    };

    // `last` is the final solution, if there is one already. Its report covers the listed times. The result's covers
    // every frame too.
    Solution take_snapshots(HeatSurvey& survey, const HeatResolution& resolution, std::span<const Output> outputs,
                            const std::optional<Solution>& last, const Verdict& verdict) {
        const Switches switches = heeded_switches(survey, schedule_.end, resolution.steps);
        std::optional<ShadowedRun> run;
        const auto solution_at = [&](const Output& output) {
            if (last && output.time == schedule_.end) return last->data();
            if (!run) run.emplace(job_, problem_, switches, resolution.setting(schedule_.end, survey));
            advance(job_, run->stepper(), resolution, run->stepper().steps_until(output.time));
            if (last && output.listed)
                return SolutionData(
                    as_solution(job_, run->stepper().state(output.time), output.time, last->report()).data());
            // A shadow's difference is its own coarser grid's error, which is up to ten times ours.
            constexpr double most_overstated = 10;
            SolutionData data = run->solution(survey).data();
            const double own = data.report.error_estimate;
            data.report = job_.report(std::clamp(verdict.estimate, own / most_overstated, own), verdict.stop);
            return data;
        };
        SolutionData latest;
        std::pair<Report, double> worst;
        for (const Output& output : outputs) {
            latest = solution_at(output);
            if (output.shown) schedule_.snapshot(make_solution(latest));
            if (latest.report.error_estimate >= worst.first.error_estimate) worst = {latest.report, output.time};
        }
        const bool spoiled = latest.report.converged && !worst.first.converged;
        latest.report = worst.first;
        if (spoiled) latest.report.limited_by += text(", in the snapshot at t = ", worst.second);
        return make_solution(std::move(latest));
    }

    const Domain& domain_;
    const PlainHeat& problem_;
    Schedule schedule_;
    Job job_;
};

}  // namespace

Solution heat_to_tolerance(const Domain& domain, const PlainHeat& problem, const Schedule& schedule,
                           const Options& options, Profile* profile) {
    const TeamSize team(options.threads);
    return with_snapshots_once(heat_venue(problem, options), schedule, [&](const Schedule& own, const Venue& venue) {
        return HeatSolver(domain, problem, own, options, venue, profile).run();
    });
}

}  // namespace sfe::detail
