#include "equations/heat/step_search.hpp"

#include "backend/batches.hpp"
#include "equations/heat/outputs.hpp"
#include "equations/heat/start_scheme.hpp"
#include "equations/shifts/shift_choice.hpp"
#include "equations/shifts/shift_sum.hpp"
#include "spectral/grids.hpp"

namespace sfe::detail {

StepSearch::StepSearch(std::span<Assembly* const> assemblies, std::span<const double> times, Index steps, bool given)
    : BodySearch(*assemblies[0]),
      times_(times),
      steps_(steps),
      grids_(assemblies, aim_grids(assemblies), Margins::stepping),
      first_steps_(steps),
      given_(given) {
    aim_boundaries();
}

// A first grid resolves a step's boundary layer.
std::vector<std::optional<double>> StepSearch::aim_grids(std::span<Assembly* const> assemblies) {
    std::vector<std::optional<double>> wavenumbers(assembly.size(), 0.0);
    for (Assembly* own : assemblies) {
        const auto shifts = unknowns_.emplace_back(*own, times_.back()).shifts(bdf_leading / step());
        for (Index body = 0; body < own->size() && !own->composite.composition.still; ++body) {
            own->jobs[body]->coefficients = {1, shifts[body]};
            wavenumbers[body] = std::max(wavenumbers[body], std::optional(std::sqrt(std::abs(shifts[body]))));
        }
    }
    gather_switches(times_.back());
    return wavenumbers;
}

void StepSearch::aim_boundaries() {
    for (SteppedUnknown& own : unknowns_) {
        auto goals = grids_.goals(own.shifts(bdf_leading / step()));
        own.boundary ? own.boundary->aim(std::move(goals)) : void(own.boundary.emplace(own.assembly, std::move(goals)));
    }
}

void StepSearch::gather_switches(double end) {
    auto& switches = (switches_ = {.end = end}).times;
    for (const SteppedUnknown& own : unknowns_) own.add_switches(switches);
    std::ranges::sort(switches);
    const auto same = [](double a, double b) { return b - a <= switch_margin * b; };
    switches.erase(std::unique(switches.begin(), switches.end(), same), switches.end());
    if (end == infinity) return;
    std::erase_if(switches, [&](double time) { return time <= 0 || same(time, end); });
    // Those that are not heeded count as unseen.
    if (static_cast<double>(switches.size()) > free_restarts) switches.clear();
}

bool StepSearch::follow(std::span<const SmallMatrix> probed, std::span<const double> largest) {
    std::vector<Course> courses;
    for (std::size_t k = 0; k < probed.size(); ++k) {
        Range reached = range_of(probed[k].entries);
        if (largest[k] > 0) {
            reached = range_of(std::array{reached.least, reached.most}, unknowns_[k].initial_range());
            // An unknown that has gone out and come back is taken to have kept its sign.
            const double farthest = std::copysign(largest[k], reached.least + reached.most);
            reached = range_of({&farthest, 1}, reached);
        }
        courses.push_back({{}, reached, range_of(probed[k].column(probed[k].columns - 1))});
    }
    bool found = false;
    for (SteppedUnknown& own : unknowns_) found = own.follow(courses) || found;
    return found;
}

HeatSurvey::Unseen StepSearch::unseen(Index steps) const {
    HeatSurvey::Unseen worst;
    for (const SteppedUnknown& own : unknowns_) {
        const auto [of_grid, of_step] =
            own.unseen(grids_.present(), times_.back() / static_cast<double>(steps), times_.back(), switches_);
        worst = {std::max(worst.of_grid, relative(of_grid, own.scale)),
                 std::max(worst.of_step, relative(of_step, own.scale))};
    }
    return worst;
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

StepSearch::Solvers StepSearch::solvers_on(const GridLevel& grids, double step) {
    Solvers solvers;
    for (SteppedUnknown& own : unknowns_)
        solvers.push_back(own.boundary->resolvent(grids[solvers.size()], own.shifts(bdf_leading / step)));
    return solvers;
}

// It goes as a step's error does, so that a run with more steps has more of them everywhere.
double StepSearch::local_goal(double stretch) const {
    constexpr double share_of_tolerance = 0.03;
    // Below this an iteration's rounding would pass for a step's error.
    constexpr double least = 3e-10;
    constexpr int order = 5;
    const double refined = given_ ? 1 : static_cast<double>(first_steps_) / static_cast<double>(steps_);
    return std::pow(stretch, order) *
           std::max(least, share_of_tolerance * job.stepping_aim() * std::pow(refined, order));
}

StepSearch::Run StepSearch::run(const GridLevel& grids, bool fewer) {
    Run result{{}, grids, steps_, fewer};
    for (const SteppedUnknown& own : unknowns_) result.layouts.push_back(own.boundary->layouts());
    for (const Run& known : known_) {
        if (grids[0] != grids_.present() && (known.layouts == result.layouts || last_can_judge) &&
            known.grids == grids && known.steps == steps_ && known.fewer == fewer)
            return known;
    }
    const auto own_legs = legs(fewer);
    const Leg longest = std::ranges::max(own_legs, {}, &Leg::steps);
    const Solvers solvers = solvers_on(grids, (longest.to - longest.from) / static_cast<double>(longest.steps));
    // All of a run's iterations may leave this share of the tolerance.
    constexpr double stepped_iteration_share = 0.1;
    const auto stepped = std::make_shared<const Stepped>(take_steps(
        resolvents_of(solvers), own_legs, times_, stepped_iteration_share * job.tolerance, local_goal(fewer ? 2 : 1)));
    if (!fewer && (stepped->error > job.tolerance || !stepped->failure.empty())) failure = stepped->failure;
    result.error = stepped->failure.empty() ? stepped->error : infinity;
    std::tie(result.reached, result.has_divided) = std::tie(stepped->reached, stepped->has_divided);
    for (std::size_t k = 0; k < solvers.size(); ++k) {
        solvers[k]->release_readers();
        const auto functions = [solver = solvers[k], stepped, k, times = times_](Index first, Index count) {
            std::vector<Given> given;
            for (const double time : times.subspan(first, count))
                given.push_back(solver->given(just_before(time, times.back())));
            return solver->functions_of(stepped->essences[k].part(0, first, solver->size(), count), given);
        };
        // The doubles of a function, for each inside point.
        constexpr double expansion_over_inside = 12;
        const double doubles = expansion_over_inside * static_cast<double>(solvers[k]->size() * count_of(solvers));
        const Index batch = std::max<Index>(1, static_cast<Index>(expansion_doubles / doubles));
        result.results.push_back({functions, result.layouts[k], grids[k], batch});
        SmallMatrix& all = result.probed.emplace_back();
        in_groups(count_of(times_), batch, [&](Index first, Index count) {
            const SmallMatrix probed = unknowns_[k].assembly.probe(functions(first, count));
            all.entries.insert(all.entries.end(), probed.entries.begin(), probed.entries.end());
            std::tie(all.rows, all.columns) = std::pair(probed.rows, first + count);
        });
    }
    return result;
}

StepSearch::Scales StepSearch::scales_of(const Run& run) const {
    Scales scales;
    for (const SmallMatrix& probed : run.probed) {
        // Before a pulse or long after it, u may be below the rounding of its data.
        const double faint = largest_magnitude(probed.entries) * std::min(faint_error / job.tolerance, most_faint);
        const double least = run.reached[scales.size()];
        auto& own = scales.emplace_back();
        for (Index j = 0; j < probed.columns; ++j)
            own.push_back(std::max({largest_magnitude(probed.column(j)), least, j + 1 < probed.columns ? faint : 0}));
    }
    return scales;
}

double StepSearch::difference(const Run& first, const Run& second, const Scales& scales, Index time) const {
    std::vector<double> each;
    for (std::size_t k = 0; k < unknowns_.size(); ++k)
        each.push_back(
            relative(unknowns_[k].assembly.difference(first.probed[k].column(time), second.probed[k].column(time)),
                     scales[k][time]));
    return largest_magnitude(each);
}

double StepSearch::error_in_time(const Run& fewer, const Run& own, const Scales& scales) const {
    // The error is a share of the change from fewer steps. At fourth order that is a tenth, but only from this many
    // steps after a start. Steps that were halved are not in that ratio throughout.
    constexpr Range shares{0.16, 1.8};
    constexpr double settling_steps = 8;
    constexpr double divided_share = 0.5;
    const auto own_legs = legs(false);
    std::vector<double> errors;
    for (const double time : times_) {
        const Leg& leg = *std::ranges::lower_bound(own_legs, time, {}, &Leg::to);
        const bool settled = (time - leg.from) / (leg.to - leg.from) * static_cast<double>(leg.steps) >= settling_steps;
        const double share = !settled                               ? shares.most
                             : own.has_divided || fewer.has_divided ? divided_share
                                                                    : shares.least;
        errors.push_back(share * difference(fewer, own, scales, count_of(errors)));
    }
    return largest_magnitude(errors) + (fewer.error < infinity ? 0 : 1);
}

double StepSearch::boundary_error(const Run& fine, const Scales& scales) {
    std::vector<double> before;
    for (const double time : times_) before.push_back(just_before(time, times_.back()));
    double worst = 0;
    for (std::size_t k = 0; k < unknowns_.size(); ++k) {
        SteppedUnknown& own = unknowns_[k];
        if (own.boundary->sources() == nullptr) continue;
        const auto lasting = own.lasting_effects(grids_.level(false)[k], times_.back());
        own.assembly.composite.weigh(bdf_leading / step());
        std::vector<double> errors;
        in_groups(count_of(times_), fine.results[k].batch, [&](Index first, Index count) {
            errors.push_back(own.boundary_error(fine.results[k].functions(first, count),
                                                std::span(before).subspan(first), std::span(scales[k]).subspan(first),
                                                lasting));
        });
        worst = std::max(worst, own.last_boundary_error = largest_magnitude(errors));
    }
    return worst;
}

// The count of steps grows within these, up to this many times before a finer grid is first tried.
constexpr Range coupled_step_growth{1.3, 4};
constexpr int most_first_step_rounds = 3;

Attempt<BodyResult> StepSearch::attempt() {
    // The steps are settled on the coarser grids, where they are cheap.
    Errors errors;
    Scales scales;
    std::vector<Run> runs;
    for (int round = 0;; ++round) {
        failure.clear();
        runs = {known_in_time_ ? Run{} : run(grids_.level(false), true), run(grids_.level(false), false)};
        if (failure.empty() && follow(runs[1].probed, runs[1].reached)) {
            gather_switches(times_.back());
            known_.clear();
            known_in_time_.reset();
            continue;
        }
        scales = scales_of(runs[1]);
        errors.step = known_in_time_ ? *known_in_time_ : error_in_time(runs[0], runs[1], scales);
        if (!known_.empty() || round >= most_first_step_rounds || errors.step <= job.budget.step ||
            refine_in_time(errors.step / job.budget.step))
            break;
    }
    Run fine = run(grids_.level(true), false);

    const Phase phase(job.resources.profile, "error estimate");
    double change = 0;
    for (Index j = 0; j < count_of(times_); ++j) change = std::max(change, difference(fine, runs[1], scales, j));
    // A finer grid then hardly changes the steps' errors.
    constexpr double negligible_share = 0.2;
    if (errors.step < negligible_share * job.budget.step && change < first_digit) known_in_time_ = errors.step;
    errors.boundary = boundary_error(fine, scales);
    errors.grid = grids_.error_of(change) + fine.error;
    for (std::size_t k = 0; k < unknowns_.size(); ++k) unknowns_[k].scale = largest_magnitude(scales[k]);
    const auto [of_grid, of_step] = unseen(steps_);
    errors.grid += grids_.unseen({scales[0].back(), 1 / times_.back(), false}) + of_grid;
    errors.step += of_step;
    std::vector<BodyResult> results = std::exchange(fine.results, {});
    for (std::size_t k = 0; k < results.size(); ++k) {
        results[k].scales = scales[k];
        results[k].estimates.assign(times_.size(), errors.total());
    }
    results[0].others = std::vector(results.begin() + 1, results.end());
    runs.push_back(std::move(fine));
    for (Run& each : runs) each.results.clear();
    known_ = std::move(runs);
    return {std::move(results[0]), errors};
}

BoundaryMethod* StepSearch::method() {
    const auto need = [](SteppedUnknown& own) {
        return own.boundary->sources() != nullptr ? own.last_boundary_error : -1;
    };
    return std::ranges::max_element(unknowns_, {}, need)->boundary->sources();
}

std::optional<Stop> StepSearch::refine_boundary(double error, double target) {
    BoundaryMethod* worst = method();
    for (SteppedUnknown& own : unknowns_) {
        if (own.boundary->sources() != worst && own.last_boundary_error > target)
            own.boundary->sources()->refine(own.last_boundary_error, target, watch);
    }
    return worst->refine(error, target, watch);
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
    const double before = steps;
    while (unknowns_[0].scale > 0 && affordable() && unseen(round_up(steps)).of_step > job.budget.step) steps *= 2;
    // What is missed of a jump in a reaction does fall with the step, so each run on the way is a better answer.
    if (!affordable() && steps > before &&
        unseen(round_up(before)).of_step < unseen(steps_).of_step / std::sqrt(coupled_step_growth.least))
        steps = before;
    if (!affordable()) return Stop{Stop::work_limit};
    steps_ = round_up(steps);
    known_in_time_.reset();
    aim_boundaries();
    return std::nullopt;
}

}  // namespace sfe::detail
