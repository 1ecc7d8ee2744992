#include "equations/heat/heat_search.hpp"
#include <bit>
#include <utility>
#include "equations/heat/outputs.hpp"
#include "support/numbers.hpp"

namespace sfe::detail {

// With fewer steps, a coarser run would be mostly its start.
constexpr Index fewest_chosen_steps = 16;
// The order that is expected in space.
constexpr double heat_order = 6;
// From this estimate up, a grid has no digit.
constexpr double useless_grid_error = 0.1;

HeatResolution first_resolution(const Job& job, const Schedule& schedule) {
    // The error of a fourth-order scheme is about steps^-4.
    const double steps =
        schedule.step > 0 ? schedule.end / schedule.step * (1 - step_rounding) : std::exp(job.e_folds() / 4);
    if (steps > most_steps) throw LimitError("the number of time steps is past the limit of 1e9");
    // The first grid is this much finer than a steady problem's, for its wider margins.
    constexpr double heat_over_starting = 1.4;
    return {.points = job.options.grid > 0
                          ? job.options.grid
                          : fast_size(heat_over_starting * static_cast<double>(starting_points(job, 0))),
            .steps = std::max(round_up(steps), schedule.step > 0 ? 1 : fewest_chosen_steps),
            .source_tolerance = job.budget.ready_sources};
}

void advance(const Job& job, Stepper& stepper, const HeatResolution& resolution, Index until) {
    const std::string stage =
        text("stepping on ", resolution.points, " points a side with ", resolution.steps, " steps");
    // A check waits for a GPU.
    constexpr Index steps_between_checks = 32;
    while (stepper.steps() < until) {
        if (stepper.steps() % steps_between_checks == 0) {
            stepper.check();
            job.resources.tell(stage, static_cast<double>(stepper.steps()) / static_cast<double>(resolution.steps));
        }
        stepper.advance();
    }
}

Switches heeded_switches(const HeatSurvey& survey, double end, Index steps) {
    // A run can afford one more restart for every few steps.
    constexpr double steps_per_restart = 5;
    const bool affordable =
        static_cast<double>(survey.switches().size()) <= free_restarts + static_cast<double>(steps) / steps_per_restart;
    return {affordable ? survey.switches() : std::vector<double>{}, end};
}

HeatSearch::HeatSearch(const Job& job, const HeatProblem& problem, const Schedule& schedule, HeatSurvey& survey)
    : job_(job),
      problem_(problem),
      schedule_(schedule),
      survey_(survey),
      present_(first_resolution(job, schedule)),
      coarse_points_(companion_points(present_.points)) {
    std::ranges::copy_if(schedule.times, std::back_inserter(times_),
                         [&](double time) { return time > 0 && time < schedule.end; });
    times_.push_back(schedule.end);
}

// A frame is least accurate just after the start or a switch, and its neighbours are much alike later.
void HeatSearch::take_in(std::span<const double> frames, const HeatResolution& from) {
    constexpr std::size_t evenly_spaced = 8;
    const auto& switches = survey_.switches();
    for (std::size_t i = 0; i < frames.size(); ++i) {
        if (std::has_single_bit(i + 1) || (i + 1) % (frames.size() / evenly_spaced + 1) == 0)
            times_.push_back(frames[i]);
    }
    for (std::size_t i = 0; i < switches.size(); i += switches.size() / evenly_spaced + 1) {
        if (const auto next = std::ranges::upper_bound(frames, switches[i]); next != frames.end())
            times_.push_back(*next);
    }
    std::ranges::sort(times_);
    times_.erase(std::unique(times_.begin(), times_.end()), times_.end());
    if (from.points != present_.points) coarse_points_ = companion_points(from.points);
    present_ = from;
    step_multiple_ = from.steps;
    probed_.clear();
    changes_.clear();
    attempts_ = 0;
    measured_steps_ = 0;
    watch = {};
}

// A front's error is ten to thirty times larger where it meets the boundary, in spots a few cells wide. On grids of
// this many points a side, the usual probes miss those.
constexpr Index rimmed_points = 200;

const std::vector<Reading>& HeatSearch::rim() {
    constexpr double divisions = 400;
    if (!rim_.empty() || job_.dimension() != 2) return rim_;
    const double step = job_.region().size() / divisions;
    std::vector<Point> points;
    for (const Site& site : job_.boundary->quadrature(step)) {
        for (const double depth : {0.3, 0.8}) points.push_back(site.position() - depth * step * site.normal);
    }
    const auto distances = job_.region().signed_distances(points, job_.region().boundary_tolerance());
    for (std::size_t i = 0; i < points.size(); ++i) {
        if (distances[i] < 0) rim_.push_back({points[i]});
    }
    return rim_;
}

Stepper::State HeatSearch::run(const HeatResolution& resolution) {
    const Switches switches = heeded_switches(survey_, schedule_.end, resolution.steps);
    Stepper stepper(job_, problem_, switches, resolution.setting(schedule_.end, survey_));
    // The most that the run that judges snapshots adds to the first one's memory, as a share of it.
    constexpr double shadow_memory = 0.8;
    if (schedule_.snapshot && schedule_.every > 0) {
        job_.resources.require_memory(shadow_memory * job_.resources.bytes_held(),
                                      text("snapshots on ", resolution.points, " points a side"));
    }
    Stepper::State state;
    Probed probed;
    for (const double time : times_) {
        advance(job_, stepper, resolution, stepper.steps_until(time));
        const double before = state.residual;
        state = stepper.state(time);
        state.residual = std::max(state.residual, before);
        probed.usual.push_back(state.probed);
        if (resolution.points >= rimmed_points && is_smooth())
            probed.rim.push_back(evaluate(state.solution, rim(), job_.options.threads));
    }
    probed_[resolution] = std::move(probed);
    return state;
}

double HeatSearch::difference(const HeatResolution& first, const HeatResolution& second) {
    try {
        for (const HeatResolution& resolution : {first, second}) {
            if (!probed_.contains(resolution)) run(resolution);
        }
    } catch (const InstabilityError&) {
        return infinity;
    }
    double worst = 0;
    const Probed& ours = probed_[first];
    const Probed& theirs = probed_[second];
    for (std::size_t i = 0; i < times_.size(); ++i) {
        worst = std::max(worst, disagreement(job_, ours.usual[i], theirs.usual[i]));
        if (ours.rim.empty() || theirs.rim.empty()) continue;
        std::vector<double> changes(ours.rim[i].size());
        std::ranges::transform(ours.rim[i], theirs.rim[i], changes.begin(), std::minus<>());
        worst = std::max(worst, relative(largest_magnitude(changes), largest_magnitude(ours.usual[i])));
    }
    return worst;
}

// Steps grow by enough to show a change, and not so much that a poor prediction is dear.
constexpr Range step_growth{1.3, 4};

Stepper::State HeatSearch::run_present() {
    // A nonlinear run that blows up gets the most of that, up to this often.
    constexpr int most_stiff_retries = 6;
    for (int retries = 0;; ++retries) {
        try {
            return run(present_);
        } catch (const InstabilityError&) {
            // An explicit term is stable only below some step, which is ours to find.
            if (!problem_.nonlinear.function || schedule_.step > 0 || retries == most_stiff_retries) throw;
            present_.steps *= static_cast<Index>(step_growth.most);
        }
    }
}

double HeatSearch::grid_error() {
    const auto change_at = [&](Index steps) {
        return difference(present_.with(coarse_points_, steps), present_.with(present_.points, steps));
    };
    double change = change_at(present_.steps);
    coarse_unstable_ = !std::isfinite(change);
    // Stability needs dt / h^2 to be large enough, so the two grids are compared at a step that restores it.
    const double ratio = static_cast<double>(coarse_points_) / static_cast<double>(present_.points);
    if (coarse_unstable_ && ratio < 1)
        change = change_at(round_up(square(ratio) * static_cast<double>(present_.steps)));
    if (ratio >= 1) return change;
    // The change is mostly the coarser run's error. Even at first order ours is at most three times it.
    constexpr Range shares{0.1, 0.5};
    const auto own = changes_.insert_or_assign(coarse_points_, change).first;
    if (own == changes_.begin() || guess_ == infinity || !(change < first_digit)) return shares.most * change;
    // A third grid shows the order, and the tail of the spectrum must bear it out.
    constexpr double order_margin = 1.5;
    const auto& [points_before, change_before] = *std::prev(own);
    const double seen = std::log(relative(change_before, change)) /
                        std::log(static_cast<double>(coarse_points_) / static_cast<double>(points_before));
    const double share = order_margin / (std::pow(ratio, -std::clamp(seen, 1.0, heat_order)) - 1);
    return change * shares.clamp(std::max(share, relative(guess_, change)));
}

double HeatSearch::guess_grid_error(const Stepper::State& state) const {
    if (!is_smooth() || !state.solution.spectrum) return infinity;
    // On moving fronts, largest errors from 0.2 to 4e-5 were within a factor of 3 of this.
    constexpr double tail_share = 0.7;
    constexpr double error_over_tail = 250;
    return relative(error_over_tail * state.solution.spectrum->tail(tail_share), largest_magnitude(state.probed));
}

// It hardly depends on the grid, so the cheaper one measures it, and once is enough if it is small.
double HeatSearch::step_error(double of_grid) {
    const Index steps = present_.steps;
    const bool again = steps == measured_steps_;
    // A step's error below this share of the tolerance is not measured again.
    constexpr double settled_step_error = 0.2;
    if (again && step_error_ <= settled_step_error * job_.tolerance) return step_error_;
    // The coarser grid cannot measure it if that grid has no digit, or unless it is this many times the grid's error.
    constexpr double step_clear_of_grid = 10;
    const bool coarse_misleads =
        coarse_unstable_ || of_grid > first_digit || (again && step_error_ < step_clear_of_grid * of_grid);
    const Index points = coarse_misleads || job_.options.grid > 0 ? present_.points : coarse_points_;
    // Each of a few switches starts the scheme afresh, and a run that is mostly starts has an error of another kind.
    bool fewer = steps >= fewest_chosen_steps * std::min<Index>(count_of(survey_.switches()) + 1, 4);
    Index other_steps = fewer ? fewer_steps(steps) : 2 * steps;
    // An explicit term that is unstable flips its error's sign at each step. Counts of unlike parity cannot agree on
    // it.
    if (problem_.nonlinear.function && steps > 1 && (steps - other_steps) % 2 == 0) other_steps += fewer ? -1 : 1;
    double change = difference(present_.with(points, steps), present_.with(points, other_steps));
    // A given step may be unstable, and two such runs agree to a few per cent by chance. One with half the step is not.
    if (fewer && problem_.nonlinear.function && schedule_.step > 0 && change > 3e-3) {
        fewer = false;
        change = difference(present_.with(points, steps), present_.with(points, 2 * steps));
    }
    const double ratio = static_cast<double>(steps) / static_cast<double>(std::max<Index>(measured_steps_, 1));
    // At fourth order their difference is 9.5 times our error, and is taken as less. Data that are rough in time
    // converge slower than the last of these orders, and erratically.
    constexpr double fourth_order_change = 5;
    constexpr double low_order_change = 1.5;
    constexpr double slow_step_order = 2.5;
    const bool slow = measured_steps_ > 0 && ratio > 1 && change > last_change_ / std::pow(ratio, slow_step_order);
    const double previous = std::exchange(last_change_, change);
    if (slow) change = std::max(change, previous / square(ratio));
    const bool low_order = slow || problem_.start == HeatStart::euler;
    measured_steps_ = steps;
    // Against twice the steps, the change is at least half of our error, even at first order.
    return step_error_ = change / (!fewer ? 0.5 : low_order ? low_order_change : fourth_order_change);
}

Attempt<HeatResult> HeatSearch::attempt() {
    ++attempts_;
    Stepper::State state = run_present();
    Range reached = range_of(state.probed);
    for (const auto& values : probed_[present_].usual) reached = range_of(values, reached);
    if (survey_.follow(reached, range_of(state.probed))) {
        probed_.clear();
        state = run_present();
    }
    guess_ = guess_grid_error(state);
    Errors errors{.boundary = state.residual, .grid = grid_error()};
    // While the grid plainly has no digit, no step would mend that.
    const bool unresolved =
        job_.options.grid == 0 && errors.grid > useless_grid_error && guess_ > first_digit && guess_ < infinity;
    errors.step = unresolved ? 0 : step_error(errors.grid);
    largest_.clear();
    for (const auto& values : probed_[present_].usual) largest_.push_back(largest_magnitude(values));
    spacing_ = largest_spacing(state.solution.grid);
    const auto [of_grid, of_step] = unseen(spacing_, present_.steps);
    errors.grid += of_grid;
    errors.step += of_step;

    return {{present_, std::move(state)}, errors};
}

HeatSurvey::Unseen HeatSearch::unseen(double spacing, Index steps) const {
    const Switches switches = heeded_switches(survey_, schedule_.end, steps);
    HeatSurvey::Unseen worst;
    for (std::size_t i = 0; i < largest_.size(); ++i) {
        const auto [of_grid, of_step] =
            survey_.unseen(spacing, schedule_.end / static_cast<double>(steps), times_[i], switches);
        worst = {std::max(worst.of_grid, relative(of_grid, largest_[i])),
                 std::max(worst.of_step, relative(of_step, largest_[i]))};
    }
    return worst;
}

// Runs that miss a pulse all give the same answer, so there is no use in those between.
Index HeatSearch::steps_that_see(Index steps) const {
    while (static_cast<double>(2 * steps) < most_steps && unseen(0, steps).of_step > job_.budget.step) steps *= 2;

    return steps;
}

// The factor by which a refinement must pay.
constexpr double heat_gain = 1.3;

namespace {

// A 3D run takes many solves on its grid, so the limit on its side is halved.
Index finest_points(const Job& job) { return most_points(job) / (job.dimension() == 3 ? 2 : 1); }

}  // namespace

// Where a grid has just come to resolve u, its change from one that did not says nothing of its own error.
std::optional<std::pair<Index, Index>> HeatSearch::last_grids(const Errors& errors) const {
    constexpr double least_overstatement = 10;
    if (job_.options.grid > 0 || errors.grid < least_overstatement * guess_ || errors.grid < job_.tolerance)
        return std::nullopt;
    // Grids in this ratio are credited with a tenth of their change, and may take half of the boundary's share too.
    constexpr double ratio = 1.6;
    constexpr double credit = 10;
    constexpr double strip_order = 7;
    constexpr Range growths{1.15, 2.2};
    const double growth = std::pow(guess_ / (credit * (job_.budget.grid + job_.budget.boundary / 2)), 1 / strip_order);
    const Index coarse =
        growth < growths.least ? present_.points : fast_size(growth * static_cast<double>(present_.points));
    const Index fine = fast_size(ratio * static_cast<double>(coarse));
    if (growth < 1 || growth > growths.most || fine > finest_points(job_)) return std::nullopt;
    return std::pair(coarse, fine);
}

std::optional<Stop> HeatSearch::tighten(const Errors& errors) {
    const ErrorBudget& budget = job_.budget;
    const auto last_pair = last_grids(errors);
    const double worst = std::max({last_pair ? 0 : errors.grid, errors.step, last_pair ? 0 : errors.boundary});
    // A part is worth refining only if no part that cannot be refined is far larger.
    const double fixed = std::max(schedule_.step > 0 ? errors.step : 0, job_.options.grid > 0 ? errors.grid : 0);
    // Nothing is refined below this share of an error that the given grid or step fixes.
    constexpr double share_of_fixed = 0.3;
    const auto matters = [&](double error, double aim, double share) {
        return error > aim && error >= share * worst && error > share_of_fixed * fixed;
    };
    HeatResolution next = present_;
    // Steps and sources are refined when their error is this share of the worst. The grid is refined far sooner, since
    // its error hides in the other two.
    constexpr double dear_part_share = 0.5;
    constexpr double grid_part_share = 0.02;
    if (schedule_.step == 0 && matters(errors.step, budget.step, dear_part_share)) {
        next.steps =
            round_up(static_cast<double>(next.steps) * step_growth.clamp(std::pow(errors.step / budget.step, 1.0 / 4)));
    }
    // Sources aimed this far below the tolerance are not what limits the residual.
    constexpr double spent_sources = 1e-3;
    // Grid-scale error shows in the boundary residual too, and is all of it once the sources are spent.
    const bool sources_spent =
        !job_.method->traits().has_sources || present_.source_tolerance < spent_sources * job_.tolerance;
    if (job_.options.grid == 0 && (matters(errors.grid, budget.grid, grid_part_share) ||
                                   (sources_spent && matters(errors.boundary, budget.boundary, grid_part_share)))) {
        next.points = next_points(next.points, std::max(errors.grid, errors.boundary) / budget.grid, heat_order,
                                  finest_points(job_));
        if (last_pair) next.points = last_pair->second;
        // Grids that miss a brief pulse are all wrong alike, which is no sign that a finer one would be.
        const auto unseen_on = [&](Index points) {
            return unseen(spacing_ * static_cast<double>(present_.points) / static_cast<double>(points), present_.steps)
                .of_grid;
        };
        if (const double missed = unseen_on(present_.points);
            missed > errors.grid / 2 && unseen_on(next.points) >= missed)
            watch.excuse();
    }
    if (!sources_spent && !last_pair && matters(errors.boundary, budget.boundary, dear_part_share))
        next.source_tolerance *= source_tightening.clamp(budget.boundary / errors.boundary);

    if (schedule_.step == 0)
        next.steps = (steps_that_see(next.steps) + step_multiple_ - 1) / step_multiple_ * step_multiple_;
    if (next == present_) {
        if (fixed < share_of_fixed * worst) return Stop{job_.options.grid > 0 ? Stop::given_grid : Stop::grid_limit};
        return Stop{schedule_.step > 0 && fixed == errors.step ? Stop::given_step : Stop::given_grid};
    }
    const double work = std::pow(static_cast<double>(next.points), job_.dimension()) * static_cast<double>(next.steps);
    const bool larger = next.points != present_.points || next.steps != present_.steps;
    if (larger && work > job_.limits.point_steps && schedule_.step == 0) return Stop{Stop::work_limit};
    if (next.points != present_.points) coarse_points_ = last_pair ? last_pair->first : present_.points;
    present_ = next;
    return std::nullopt;
}

StallRule HeatSearch::stall_rule() const { return {.gain = heat_gain, .reason = Stop::stepping_stalled}; }

// The first estimate comes from the coarsest runs, which may agree by luck.
std::optional<double> HeatSearch::progress(const Errors& errors) {
    return attempts_ > 1 ? std::optional(errors.total()) : std::nullopt;
}

}  // namespace sfe::detail
