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
    HeatSolver(const Domain& domain, std::span<const PosedUnknown> unknowns, const Schedule& schedule,
               const Options& options, const BackendChoice& backend_choice, Profile* profile)
        : schedule_(schedule),
          system_(domain, unknowns, {schedule.end / pi, schedule.end},
                  schedule.step > 0 || (schedule.every > 0 && schedule.snapshot), options, backend_choice, profile),
          problem_(job_.route.one_body ? plain_heat(domain, unknowns[0].problem, unknowns[0].composition)
                                       : PlainHeat{}) {}

    Solution run() {
        if (schedule_.snapshot && !schedule_.times.empty() && schedule_.times[0] == 0) {
            std::vector<Solution> each;
            for (Assembly* own : system_.assemblies) each.push_back(initial_solution(*own));
            schedule_.snapshot(joined_fields(system_.names(), each));
        }
        // Explicit steps choose their count before their frames.
        if (job_.route.scheme != Route::Scheme::shifts) system_.choose_steps(1 / schedule_.end);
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
            if (auto found = heat_by_shifts(*system_.assemblies[0], times, take)) return *found;
            job_.route = job_.route.by_steps();
            system_.choose_steps(1 / schedule_.end);
        }
        return job_.route.scheme == Route::Scheme::explicit_steps ? by_explicit_steps()
                                                                  : by_implicit_steps(times, steps, take);
    }

private:
    Solution by_implicit_steps(std::span<const double> all_times, Index steps,
                               const std::function<void(const Solution&)>& take) {
        const bool given = schedule_.step > 0;
        SolutionData last;
        std::pair<double, std::optional<Stop>> worst;
        // Times share a run of steps within this ratio, so that the first is well past the start.
        constexpr double widest_stepped_time_ratio = 4.5;
        for (const auto times : runs_of(all_times, given ? infinity : widest_stepped_time_ratio)) {
            StepSearch search(
                system_.assemblies, times,
                given ? round_up(static_cast<double>(steps) * times.back() / schedule_.end - count_rounding) : steps,
                given);
            const auto refined = refine(search, job_.stepping_aim(), job_.resources);
            if (refined.estimate >= worst.first) worst = {refined.estimate, refined.stop};
            last = deliver(system_.assemblies, times, refined, take);
        }
        last.report = system_.assemblies[0]->report(worst.first, worst.second);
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
    HeatSystem system_;
    Job& job_ = system_.job();
    PlainHeat problem_;  ///< For explicit steps.
};

}  // namespace

Solution heat_to_tolerance(const Domain& domain, std::span<const PosedUnknown> unknowns, const Schedule& schedule,
                           const Options& options, Profile* profile) {
    return with_snapshots_once(heat_backend(unknowns[0].problem, options), sorted(schedule),
                               [&](const Schedule& own, const BackendChoice& backend_choice) {
                                   return HeatSolver(domain, unknowns, own, options, backend_choice, profile).run();
                               });
}

}  // namespace sfe::detail
