#include "equations/heat/step_search.hpp"

#include "backend/batches.hpp"
#include "equations/heat/outputs.hpp"
#include "equations/heat/start_scheme.hpp"
#include "equations/shifts/shift_choice.hpp"
#include "equations/shifts/shift_sum.hpp"
#include "formula/compose.hpp"
#include "spectral/grids.hpp"

namespace sfe::detail {

StepSearch::BodySurvey::BodySurvey(const Job& body_job, const Body& body)
    : job(body_job, body_job.boundary),
      survey(job, body.material->initial, scaled(body.material->forcing, 1 / body.capacity)) {
    job.coefficients = {body.conductivity / body.capacity, 0};
}

StepSearch::StepSearch(Assembly& own, std::span<const double> times, Index steps, bool given)
    : BodySearch(own),
      times_(times),
      steps_(steps),
      given_(given),
      grids_(assembly, aim_grids(), Margins::stepping),
      boundary_(assembly, grids_.goals(shifts(1))) {}

std::vector<std::optional<double>> StepSearch::aim_grids() {
    for (Index index = 0; index < assembly.size(); ++index) {
        HeatSurvey& survey =
            surveys_
                .emplace_back(std::make_unique<BodySurvey>(*assembly.jobs[index], assembly.composite.bodies[index]))
                ->survey;
        survey.extend(times_.back());
        assembly.jobs[index]->heed(survey.in_domain());
    }
    gather_switches(times_.back());
    std::vector<std::optional<double>> wavenumbers;
    // A first grid resolves a step's boundary layer.
    for (const double shift : shifts(1)) {
        assembly.jobs[wavenumbers.size()]->coefficients = {1, shift};
        wavenumbers.emplace_back(std::sqrt(std::abs(shift)));
    }
    return wavenumbers;
}

void StepSearch::gather_switches(double end) {
    auto& switches = (switches_ = {.end = end}).times;
    for (const auto& body : surveys_) std::ranges::copy(body->survey.switches(), std::back_inserter(switches));
    std::ranges::sort(switches);
    const auto same = [](double a, double b) { return b - a <= switch_margin * b; };
    switches.erase(std::unique(switches.begin(), switches.end(), same), switches.end());
    if (end == infinity) return;
    std::erase_if(switches, [&](double time) { return time <= 0 || same(time, end); });
    // Those that are not heeded count as unseen.
    if (static_cast<double>(switches.size()) > free_restarts) switches.clear();
}

bool StepSearch::follow(const SmallMatrix& probed) {
    bool found = false;
    for (const auto& body : surveys_) found = body->survey.follow(range_of(probed.entries)) || found;
    if (found) gather_switches(times_.back());
    return found;
}

HeatSurvey::Unseen StepSearch::unseen(Index steps) const {
    HeatSurvey::Unseen sum;
    for (Index body = 0; body < assembly.size(); ++body) {
        const auto own =
            surveys_[body]->survey.unseen(largest_spacing(grids_.present()[body]->grid.lattice().grid),
                                          times_.back() / static_cast<double>(steps), times_.back(), switches_);
        sum = {sum.of_grid + relative(own.of_grid, scale_), sum.of_step + relative(own.of_step, scale_)};
    }
    return sum;
}

std::vector<double> StepSearch::shifts(double stretch) {
    const double rate = bdf_leading * static_cast<double>(steps_) / (stretch * times_.back());
    assembly.composite.weigh(rate);
    std::vector<double> result;
    // What makes u grow is left to the iteration.
    for (const Body& body : assembly.composite.bodies)
        result.push_back(std::max(body.shift(rate), body.shift(rate) - body.shift(0.0)));
    return result;
}

std::vector<Leg> StepSearch::legs(bool fewer) const {
    std::vector<Leg> result;
    const auto whole = static_cast<double>(steps_);
    // A leg between two switches has at least this share of a run's steps.
    constexpr double least_leg_share = 0.05;
    for (std::size_t i = 0; i <= switches_.times.size(); ++i) {
        Leg& leg = result.emplace_back(Leg{i == 0 ? 0 : switches_.times[i - 1],
                                           i < switches_.times.size() ? switches_.times[i] : times_.back(), 0});
        // A short leg's steps must shrink with the others', or its error could never fall.
        const double share = std::max((leg.to - leg.from) / times_.back(), given_ ? 0 : least_leg_share);
        leg.steps = round_up(share * whole * (1 - step_rounding));
        if (fewer) leg.steps = leg.steps > 1 ? fewer_steps(leg.steps) : 2;
    }
    return result;
}

StepSearch::Run StepSearch::run(const BodyGrids& grids, bool fewer) {
    Run result{boundary_.layouts(), grids, steps_, fewer};
    for (const Run& known : known_) {
        if (grids != grids_.present() && (known.layouts == result.layouts || last_can_judge) && known.grids == grids &&
            known.steps == steps_ && known.fewer == fewer)
            return known;
    }
    const auto own_shifts = shifts(fewer ? judging_ratio : 1);
    const auto solver = boundary_.resolvent(grids, own_shifts);
    // All of a run's iterations may leave this share of the tolerance.
    constexpr double stepped_iteration_share = 0.1;
    const auto stepped = std::make_shared<const Stepped>(
        take_steps(*solver, legs(fewer), times_, stepped_iteration_share * job.tolerance));
    solver->release_readers();
    if (!fewer && stepped->error > job.tolerance) failure = stepped->failure;
    result.error = stepped->failure.empty() ? stepped->error : infinity;
    const auto functions = [solver, stepped, times = times_](Index first, Index count) {
        SmallMatrix forcings(solver->size(), count);
        std::copy_n(stepped->forcings.column(first).begin(), forcings.entries.size(), forcings.entries.begin());
        std::vector<Given> given;
        for (const double time : times.subspan(first, count))
            given.push_back(solver->given(just_before(time, times.back()), {}, {}));
        return solver->functions(forcings, given);
    };
    // The doubles of a function, for each inside point.
    constexpr double expansion_over_inside = 12;
    const double doubles = expansion_over_inside * static_cast<double>(solver->size());
    result.result = {functions, result.layouts, grids,
                     std::max<Index>(1, static_cast<Index>(expansion_doubles / doubles))};
    in_groups(count_of(times_), result.result.batch, [&](Index first, Index count) {
        const SmallMatrix probed = assembly.probe(functions(first, count));
        result.probed.entries.insert(result.probed.entries.end(), probed.entries.begin(), probed.entries.end());
        std::tie(result.probed.rows, result.probed.columns) = std::pair(probed.rows, first + count);
    });
    return result;
}

// Each step's miss of a flux stays inside, so they add up as in one solve whose step is the whole run. Data that are
// off at the end have been missed too.
StepSearch::Lasting StepSearch::lasting_effects() {
    const double end = times_.back();
    const BodySources& sources = *boundary_.sources();
    BodySolver solver(assembly.composite, *sources.layouts(), grids_.coarser(),
                      shifts(bdf_leading * static_cast<double>(steps_)));
    Lasting result{amplification_of(assembly, solver), std::vector<double>(sources.checks().count)};
    for (const auto& body : surveys_) {
        const double busiest = body->survey.busiest_time();
        if (busiest >= end) continue;
        const auto change_at = [&](const BoundaryRows& rows) {
            auto values = rows.data(busiest);
            std::ranges::transform(values, rows.data(just_before(end, end)), values.begin(), std::minus<>());
            return values;
        };
        auto misses = response_to(solver, change_at(solver.nodes())).read(sources.checks()).entries;
        std::ranges::transform(misses, change_at(sources.checks()), misses.begin(), std::minus<>());
        if (largest_magnitude(misses) > largest_magnitude(result.misses)) result.misses = std::move(misses);
    }
    return result;
}

double StepSearch::boundary_error(const BodyResult& result, std::span<const double> scales, const Lasting& lasting) {
    BodySources& sources = *boundary_.sources();
    std::vector<double> residuals;
    sources.forget();
    in_groups(count_of(times_), result.batch, [&](Index first, Index count) {
        const Functions functions = result.functions(first, count);
        SmallMatrix misses = functions.read(sources.checks());
        for (Index j = first; j < first + count; ++j) {
            const auto own = misses.column(j - first);
            std::ranges::transform(own, sources.checks().data(just_before(times_[j], times_.back())), own.begin(),
                                   std::minus<>());
            residuals.push_back(std::max(sources.heed(own, scales[j], lasting.amplification),
                                         sources.heed(lasting.misses, scales[j], lasting.amplification)) +
                                relative(functions.balance_misses[j - first], scales[j]));
        }
    });
    return largest_magnitude(residuals);
}

// The count of steps grows within these, up to this many times before a finer grid is first tried.
constexpr Range coupled_step_growth{1.3, 4};
constexpr int most_first_step_rounds = 3;

Attempt<BodyResult> StepSearch::attempt() {
    // The steps are settled on the coarser grids, where they are cheap.
    std::vector<double> in_time;
    std::vector<double> scales;
    std::vector<Run> runs;
    // The error is a share of the change from fewer steps. At fourth order that is a tenth, but only from this many
    // steps after a start.
    static constexpr Range fewer_steps_share{0.16, 1.8};
    constexpr double settling_steps = 8;
    for (int round = 0;; ++round) {
        failure.clear();
        // A finer grid hardly changes the steps' errors, so they are not measured again if they were far below their
        // share.
        runs = {in_time_.empty() ? run(grids_.coarser(), true) : Run{}, run(grids_.coarser(), false)};
        if (failure.empty() && follow(runs[1].probed)) {
            known_.clear();
            in_time_.clear();
            continue;
        }
        in_time.clear();
        scales.clear();
        // Before a pulse or long after it, u may be below the rounding of its data.
        const double faint =
            largest_magnitude(runs[1].probed.entries) * std::min(faint_error / job.tolerance, most_faint);
        const auto own = legs(false);
        for (Index j = 0; j < count_of(times_); ++j) {
            const Leg& leg = *std::ranges::lower_bound(own, times_[j], {}, &Leg::to);
            const bool settled =
                (times_[j] - leg.from) / (leg.to - leg.from) * static_cast<double>(leg.steps) >= settling_steps;
            scales.push_back(
                std::max(largest_magnitude(runs[1].probed.column(j)), j + 1 < count_of(times_) ? faint : 0));
            in_time.push_back(!in_time_.empty() ? in_time_[j]
                                                : (settled ? fewer_steps_share.least : fewer_steps_share.most) *
                                                          relative(assembly.difference(runs[0].probed.column(j),
                                                                                       runs[1].probed.column(j)),
                                                                   scales[j]) +
                                                      (runs[0].error < infinity ? 0 : 1));
        }
        const double worst = largest_magnitude(in_time);
        if (!known_.empty() || round >= most_first_step_rounds || worst <= job.budget.step ||
            refine_in_time(worst / job.budget.step))
            break;
    }
    constexpr double negligible_share = 0.2;
    if (assembly.has_ghosts() && largest_magnitude(in_time) < negligible_share * job.budget.step) in_time_ = in_time;
    const auto lasting = boundary_.sources() != nullptr ? std::optional(lasting_effects()) : std::nullopt;
    Run fine = run(grids_.present(), false);

    const Phase phase(job.resources.profile, "error estimate");
    BodyResult result = std::exchange(fine.result, {});
    double difference = 0;
    for (Index j = 0; j < count_of(times_); ++j)
        difference = std::max(
            difference, relative(assembly.difference(fine.probed.column(j), runs[1].probed.column(j)), scales[j]));
    Errors errors{.boundary = lasting ? boundary_error(result, scales, *lasting) : 0,
                  .grid = grids_.error_of(difference) + fine.error,
                  .step = largest_magnitude(in_time)};
    scale_ = largest_magnitude(scales);
    const auto [of_grid, of_step] = unseen(steps_);
    errors.grid += grids_.unseen({scales.back(), 1 / times_.back(), false}) + of_grid;
    errors.step += of_step;
    result.scales = scales;
    result.estimates.assign(times_.size(), errors.total());
    runs.push_back(std::move(fine));
    for (Run& each : runs) each.result = {};
    known_ = std::move(runs);
    return {std::move(result), errors};
}

std::optional<Stop> StepSearch::refine_grids(double excess) {
    // An iteration that failed has more to gain from shorter steps.
    return failure.empty() ? grids_.refine(excess) : refine_in_time(infinity);
}

std::optional<Stop> StepSearch::refine_in_time(double excess) {
    if (given_) return Stop{Stop::given_step};
    double steps = static_cast<double>(steps_) * coupled_step_growth.clamp(growth_margin * std::pow(excess, 1.0 / 4));
    double points = 0;
    for (const auto& grid : grids_.present()) points += static_cast<double>(grid->grid.size());
    // An iterated step takes as long for each inside point as this many points of a plain one.
    const double iterated_step_cost = assembly.has_ghosts() ? 10 : 40;
    const auto affordable = [&] {
        return iterated_step_cost * steps * points <= std::min(job.limits.point_steps, most_steps * points);
    };
    // Runs that miss a feature of the data all give the same answer, so there is no use in those between.
    while (scale_ > 0 && affordable() && unseen(round_up(steps)).of_step > job.budget.step) steps *= 2;
    if (!affordable()) return Stop{Stop::work_limit};
    steps_ = round_up(steps);
    in_time_.clear();
    boundary_.aim(grids_.goals(shifts(1)));
    return std::nullopt;
}

}  // namespace sfe::detail
