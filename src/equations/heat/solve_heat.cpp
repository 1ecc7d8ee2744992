// The heat equation to a tolerance: the search for a grid, a step and sources.
#include <map>
#include <utility>

#include "equations/heat/heat_run.hpp"

namespace sfe {

using namespace detail;

namespace {

constexpr double most_steps = 1e9;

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
        if (schedule_.snapshot && schedule_.every > 0) {
            context_.require_memory(ShadowedRun::extra_memory * context_.bytes_held(),
                                    text("snapshots on ", size.points, " points a side"));
        }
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

}  // namespace sfe
