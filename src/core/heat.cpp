// The heat equation's public faces: the stepper, and the search for a resolution that meets a tolerance.
#include "sfe/heat.hpp"

#include <map>
#include <utility>

#include "core/solution_data.hpp"
#include "core/stepper.hpp"

namespace sfe {

using namespace detail;

namespace {

constexpr double most_steps = 1e9;

HeatProblem checked(HeatProblem problem) {
    require(problem.euler_substeps >= 1, "euler_substeps must be at least 1, not ", problem.euler_substeps);
    return problem;
}

double checked_time(const char* name, double value) {
    require(std::isfinite(value) && value > 0, "the ", name, " must be positive and finite, not ", value);
    return value;
}

Solution as_solution(const Context& context, Stepper::State state, double time, Report report) {
    auto data = make_solution_data(context, std::move(state.solution), std::move(state.resolution), std::move(report));
    data->time = time;
    return Solution(std::move(data));
}

/// A run, and for judging it at any time a second one with a coarser grid and half the step. The second
/// is made, and caught up, only when a solution is asked for.
class ShadowedRun {
public:
    ShadowedRun(const Context& context, const HeatProblem& problem, Index points, double step, double source_tolerance,
                double typical_time)
        : context_(context),
          stepper_(context, problem, points, step, source_tolerance, typical_time),
          make_shadow_([=, &context, &problem] {
              return std::make_unique<Stepper>(context, problem, companion_points(points), step / 2, source_tolerance,
                                               typical_time);
          }) {}

    [[nodiscard]] Stepper& stepper() { return stepper_; }

    Solution solution() {
        Stepper::State state = stepper_.state();
        double estimate = state.residual;
        try {
            if (!shadow_) shadow_ = make_shadow_();
            while (shadow_->steps() < 2 * stepper_.steps()) shadow_->advance();
            estimate += disagreement(context_, state.probed, shadow_->state().probed);
        } catch (const InstabilityError&) {
            estimate = std::max(estimate, 1.0);
        }
        return as_solution(context_, std::move(state), stepper_.time(),
                           context_.report(estimate, "the fixed grid and step"));
    }

private:
    const Context& context_;
    Stepper stepper_;
    std::function<std::unique_ptr<Stepper>()> make_shadow_;
    std::unique_ptr<Stepper> shadow_;
};

class HeatLadder {
public:
    HeatLadder(const Context& context, const HeatProblem& problem, const Schedule& schedule)
        : context_(context), problem_(problem), schedule_(schedule), source_tolerance_(context.tolerance / 2) {
        const double steps =
            schedule.step > 0 ? schedule.end / schedule.step * (1 - 1e-12) : std::exp(context.digits() / 4);
        if (steps > most_steps) throw LimitError("the number of time steps is past the limit of 1e9");
        present_.steps = std::max<Index>(round_up(steps), schedule.step > 0 ? 1 : 16);
        present_.points = context.options.grid > 0 ? context.options.grid
                                                   : fast_size(1.4 * static_cast<double>(starting_points(context, 0)));
        coarse_points_ = companion_points(present_.points);
    }

    Solution solve() {
        // With nothing to choose, snapshots need not wait for a search.
        if (schedule_.snapshot && schedule_.every > 0 && schedule_.step > 0 && context_.options.grid > 0) {
            return run_with_snapshots(present_, source_tolerance_, nullptr);
        }
        Assessment best = assess();
        for (Assessment now = best; now.estimate > context_.tolerance && context_.judged && limit_.empty();) {
            try {
                refine(now);
                if (!limit_.empty()) break;
                now = assess();
            } catch (const LimitError& error) {
                limit_ = error.what();
                break;
            }
            if (watch_.stalled(now.estimate, 1.3)) limit_ = "the grid and the step: refining them no longer helps";
            if (now.estimate < best.estimate) best = now;
        }
        const Solution result =
            as_solution(context_, std::move(best.state), schedule_.end, context_.report(best.estimate, limit_));
        return schedule_.snapshot ? run_with_snapshots(best.size, best.source_tolerance, &result) : result;
    }

private:
    struct Size {
        Index points = 0;
        Index steps = 0;
        bool operator==(const Size&) const = default;
        bool operator<(const Size& other) const {
            return std::pair(points, steps) < std::pair(other.points, other.steps);
        }
    };

    struct Assessment {
        Size size;
        Stepper::State state;
        double source_tolerance = 0;
        double of_grid = 0;
        double of_step = 0;
        double estimate = 0;
    };

    [[nodiscard]] double step_of(Size size) const { return schedule_.end / static_cast<double>(size.steps); }

    void advance(Stepper& stepper, Size size, Index until) const {
        const std::string stage = text("stepping on ", size.points, " points a side with ", size.steps, " steps");
        while (stepper.steps() < until) {
            // Now and then, since on a GPU a check waits.
            if (stepper.steps() % 32 == 0) {
                stepper.check();
                context_.tell(stage, static_cast<double>(stepper.steps()) / static_cast<double>(size.steps));
            }
            stepper.advance();
        }
    }

    Stepper::State run(Size size) {
        Stepper stepper(context_, problem_, size.points, step_of(size), source_tolerance_, schedule_.end);
        advance(stepper, size, size.steps);
        Stepper::State state = stepper.state();
        probed_[size] = state.probed;
        return state;
    }

    // Infinite if either run is unstable; these runs are our own idea, so that is no error.
    double difference(Size first, Size second) {
        try {
            for (const Size size : {first, second}) {
                if (!probed_.contains(size)) run(size);
            }
        } catch (const InstabilityError&) {
            return infinity;
        }
        return disagreement(context_, probed_[first], probed_[second]);
    }

    Stepper::State run_present() {
        for (int retries = 0;; ++retries) {
            try {
                return run(present_);
            } catch (const InstabilityError&) {
                // An explicit term is stable only below some step, which is ours to find.
                if (!problem_.nonlinear.function || schedule_.step > 0 || retries == 6) throw;
                present_.steps *= 4;
            }
        }
    }

    Assessment assess() {
        Assessment result{.size = {}, .state = run_present(), .source_tolerance = source_tolerance_};
        const auto [points, steps] = result.size = present_;
        // The difference is mostly the coarser run's error. Even at first order ours is at most three times it.
        result.of_grid = difference(present_, {coarse_points_, steps}) / (coarse_points_ < points ? 2 : 1);
        const bool fewer = steps >= 16;
        const Index other_steps = fewer ? steps * 5 / 9 : 2 * steps;
        // The step's error hardly depends on the grid, so the cheaper one measures it, and once is enough.
        if (steps != measured_steps_ || of_step_ > 0.2 * context_.tolerance) {
            const Index on = result.of_grid > 0.1 || (steps == measured_steps_ && of_step_ < 10 * result.of_grid) ||
                                     context_.options.grid > 0
                                 ? points
                                 : coarse_points_;
            double change = difference({on, steps}, {on, other_steps});
            const double ratio = static_cast<double>(steps) / static_cast<double>(std::max<Index>(measured_steps_, 1));
            // Fourth order would allow dividing by 9.5. Data that are rough in time converge slower, and erratically.
            const bool slow = measured_steps_ > 0 && ratio > 1 && change > last_change_ / std::pow(ratio, 2.5);
            const double previous = std::exchange(last_change_, change);
            if (slow) change = std::max(change, previous / square(ratio));
            of_step_ = change / (!fewer ? 0.5 : slow || problem_.start == HeatStart::euler ? 1.5 : 5);
            measured_steps_ = steps;
        }
        result.of_step = of_step_;
        result.estimate = result.state.residual + result.of_grid + result.of_step;
        return result;
    }

    void refine(const Assessment& now) {
        const double aim = 0.3 * context_.tolerance;
        const double worst = std::max({now.of_grid, now.of_step, now.state.residual});
        // A part is worth refining only if no part that cannot be refined is far larger.
        const double fixed =
            std::max(schedule_.step > 0 ? now.of_step : 0, context_.options.grid > 0 ? now.of_grid : 0);
        const auto matters = [&](double error, double share) {
            return error > aim && error >= share * worst && error > 0.3 * fixed;
        };
        Size next = present_;
        if (schedule_.step == 0 && matters(now.of_step, 0.5)) {
            next.steps =
                round_up(static_cast<double>(next.steps) * std::clamp(std::pow(now.of_step / aim, 0.25), 1.3, 4.0));
        }
        // Grid-scale error shows in the boundary residual too.
        const bool sources_spent = context_.fourier() || source_tolerance_ < 1e-3 * context_.tolerance;
        if (context_.options.grid == 0 &&
            (matters(now.of_grid, 0.02) || matters(now.state.residual, sources_spent ? 0.02 : 2))) {
            next.points = next_points(next.points, std::max(now.of_grid, now.state.residual) / aim, 6,
                                      most_points(context_) / (context_.dimension() == 3 ? 2 : 1));
        }
        const bool tighten = !sources_spent && matters(now.state.residual, 0.5);
        if (tighten) source_tolerance_ *= std::clamp(aim / now.state.residual, 0.01, 0.3);
        // Grid points times steps; this many take a minute or two on two cores.
        const double work =
            std::pow(static_cast<double>(next.points), context_.dimension()) * static_cast<double>(next.steps);
        if (next != present_ && work > 1e9 && context_.options.memory_limit == 0 && schedule_.step == 0) {
            limit_ = "the limit on work; set a memory limit to allow more";
        } else if (next == present_ && !tighten) {
            limit_ = fixed < 0.3 * worst ? "the limit on the grid; set a memory limit to allow more"
                     : schedule_.step > 0 && fixed == now.of_step ? "the given time step"
                                                                  : "the given grid";
        }
        if (next.points != present_.points) coarse_points_ = present_.points;
        present_ = next;
    }

    // `known` is the final solution, if there is one already.
    Solution run_with_snapshots(Size size, double source_tolerance, const Solution* known) const {
        std::optional<Solution> last;
        if (known == nullptr || (schedule_.every > 0 && schedule_.every < size.steps)) {
            ShadowedRun run(context_, problem_, size.points, step_of(size), source_tolerance, schedule_.end);
            for (Index step = schedule_.every; step < size.steps; step += schedule_.every) {
                advance(run.stepper(), size, step);
                schedule_.snapshot(run.solution());
            }
            if (known == nullptr) {
                advance(run.stepper(), size, size.steps);
                last = run.solution();
            }
        }
        if (!last) last = *known;
        schedule_.snapshot(*last);
        return *last;
    }

    const Context& context_;
    const HeatProblem& problem_;
    const Schedule& schedule_;
    double source_tolerance_;
    Size present_;
    Index coarse_points_;
    Index measured_steps_ = 0;
    double of_step_ = 0;
    double last_change_ = 0;
    std::map<Size, std::vector<double>> probed_;
    StallWatch watch_;
    std::string limit_;
};

}  // namespace

Solution solve_heat(const Domain& domain, const HeatProblem& problem, const Schedule& schedule,
                    const Options& options) {
    const double end = checked_time("end time", schedule.end);
    if (schedule.step != 0) checked_time("time step", schedule.step);
    require(schedule.every >= 0, "the number of steps between snapshots must not be negative");
    const HeatProblem own = checked(problem);
    const TeamSize team(options.threads);
    const Context context(domain, own.conditions, options, own.coefficients, Equation::heat, {end / pi, end});
    return HeatLadder(context, own, schedule).solve();
}

struct HeatStepper::Implementation {
    Implementation(const Domain& domain, const HeatProblem& given, double step, const Options& options)
        : problem(checked(given)),
          context(domain, problem.conditions, options, problem.coefficients, Equation::heat, {step, 4 * step}),
          run(context, problem, usual_points(context, 0), step, context.tolerance / 2, 4 * step) {}

    HeatProblem problem;
    Context context;
    ShadowedRun run;
};

HeatStepper::HeatStepper(const Domain& domain, const HeatProblem& problem, double step, const Options& options)
    : implementation_(std::make_unique<Implementation>(domain, problem, checked_time("time step", step), options)) {}
HeatStepper::HeatStepper(HeatStepper&&) noexcept = default;
HeatStepper& HeatStepper::operator=(HeatStepper&&) noexcept = default;
HeatStepper::~HeatStepper() = default;

void HeatStepper::advance(std::int64_t steps) {
    require(steps >= 0, "the number of steps must not be negative");
    const TeamSize team(implementation_->context.options.threads);
    Stepper& stepper = implementation_->run.stepper();
    for (Index i = 0; i < steps; ++i) {
        stepper.advance();
        if (stepper.steps() % 16 == 0 && stepper.lattice().executor.kind() == Backend::host) stepper.check();
    }
}

void HeatStepper::wait() { implementation_->run.stepper().check(); }

double HeatStepper::time() const { return implementation_->run.stepper().time(); }

Grid HeatStepper::grid() const { return implementation_->run.stepper().lattice().user_grid(); }

const std::vector<std::uint8_t>& HeatStepper::mask() const {
    return implementation_->run.stepper().lattice().host_mask;
}

void HeatStepper::copy_values(std::span<double> result, Memory memory) {
    Stepper& stepper = implementation_->run.stepper();
    const Lattice& lattice = stepper.lattice();
    require(count_of(result) == lattice.size, "the result has ", result.size(), " values but the grid has ",
            lattice.size, " points");
    if (memory == Memory::device)
        return combine(lattice.executor, result.data(), lattice.size, {{1, stepper.values()}});
    stepper.check();
    lattice.executor.download(result.data(), stepper.values(), result.size_bytes());
}

Solution HeatStepper::solution() { return implementation_->run.solution(); }

}  // namespace sfe
