#include "equations/heat/solve_heat.hpp"

#include "equations/heat/heat_search.hpp"
#include "equations/heat/initial_solution.hpp"
#include "equations/heat/outputs.hpp"
#include "equations/heat/plain_heat.hpp"
#include "equations/heat/step_search.hpp"
#include "equations/shifts/heat_by_shifts.hpp"
#include "function/solution_data.hpp"
#include "support/threads.hpp"

namespace sfe::detail {
namespace {

class HeatSolver {
public:
    HeatSolver(const Domain& domain, const HeatProblem& problem, const Composition& composition,
               const Statement& statement, const Schedule& schedule, const Options& options,
               const BackendChoice& backend_choice)
        : schedule_(schedule),
          needs_own_grid_(problem.nonlinear.function || problem.start != HeatStart::fourth_order),
          job_(domain, statement, options, backend_choice),
          assembly_(domain, job_, composition, statement.times),
          problem_(job_.route.one_body ? plain_heat(domain, problem, composition) : PlainHeat{}) {}

    Solution run() {
        if (schedule_.snapshot && !schedule_.times.empty() && schedule_.times[0] == 0)
            schedule_.snapshot(initial_solution(assembly_));
        // Explicit steps choose their count before their frames.
        if (job_.route.scheme != Route::Scheme::shifts) choose_steps();
        if (job_.route.scheme == Route::Scheme::explicit_steps) return by_explicit_steps();
        const Index steps = first_resolution(job_, schedule_).steps;
        const auto outputs = outputs_of(schedule_, steps);
        std::vector<double> times;
        for (const Output& output : outputs) times.push_back(output.time);
        auto next = outputs.begin();
        const auto take = [&](const Solution& solution) {
            if (next++->shown && schedule_.snapshot) schedule_.snapshot(solution);
        };
        if (job_.route.scheme == Route::Scheme::shifts) {
            if (auto found = heat_by_shifts(assembly_, times, take)) return *found;
            job_.route = job_.route.by_steps();
            choose_steps();
        }
        return job_.route.scheme == Route::Scheme::explicit_steps ? by_explicit_steps()
                                                                  : by_implicit_steps(times, steps, take);
    }

private:
    void choose_steps() {
        if (!needs_own_grid_ && assembly_.try_ghosts(1 / schedule_.end))
            job_.route.scheme = Route::Scheme::implicit_steps;
    }

    Solution by_implicit_steps(std::span<const double> all_times, Index steps,
                               const std::function<void(const Solution&)>& take) {
        const bool given = schedule_.step > 0;
        SolutionData last;
        std::pair<double, std::optional<Stop>> worst;
        // Times share a run of steps within this ratio, so that the first is well past the start.
        constexpr double widest_stepped_time_ratio = 4.5;
        for (const auto times : runs_of(all_times, given ? infinity : widest_stepped_time_ratio)) {
            StepSearch search(
                assembly_, times,
                given ? round_up(static_cast<double>(steps) * times.back() / schedule_.end - count_rounding) : steps,
                given);
            const auto refined = refine(search, job_.stepping_aim(), job_.resources);
            if (refined.estimate >= worst.first) worst = {refined.estimate, refined.stop};
            last = deliver(assembly_, times, refined, take);
        }
        last.report = assembly_.report(worst.first, worst.second);
        return make_solution(last);
    }

    Solution by_explicit_steps() {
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

    const Schedule& schedule_;
    bool needs_own_grid_;  ///< For a caller's term, or for another start.
    Job job_;
    Assembly assembly_;
    PlainHeat problem_;  ///< For explicit steps.
};

}  // namespace

Statement heat_statement(const HeatProblem& problem, const Composition& composition, std::vector<double> times,
                         bool stepped) {
    composition.check_for_heat();
    composition.require_real(problem.conditions, "a heat problem");
    Statement statement = statement_of(Equation::heat, composition, problem.conditions);
    require(statement.demands.plain || !problem.nonlinear.function,
            "a nonlinear term works on one grid, and so in one constant material; with any other medium, let the "
            "forcing depend on u");
    require(statement.demands.plain || problem.start == HeatStart::fourth_order,
            "only one constant material can have another start than fourth_order");
    statement.times = std::move(times);
    statement.demands.repeated = stepped || problem.nonlinear.function || problem.start != HeatStart::fourth_order;
    return statement;
}

Solution heat_to_tolerance(const Domain& domain, const HeatProblem& problem, const Composition& composition,
                           const Schedule& schedule, const Options& options, Profile* profile) {
    const Schedule checked = sorted(schedule);
    Statement statement = heat_statement(problem, composition, {checked.end / pi, checked.end},
                                         checked.step > 0 || (checked.every > 0 && checked.snapshot));
    statement.profile = profile;
    return with_snapshots_once(
        heat_backend(problem, options), checked, [&](const Schedule& own, const BackendChoice& backend_choice) {
            return HeatSolver(domain, problem, composition, statement, own, options, backend_choice).run();
        });
}

}  // namespace sfe::detail
