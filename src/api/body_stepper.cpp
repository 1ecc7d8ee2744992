// A `HeatStepper` for any medium, and for several unknowns. A search over its first few steps chooses any sources, and
// its parts then judge the run.
#include "api/ready.hpp"
#include "equations/heat/step_search.hpp"
#include "equations/shifts/shift_sum.hpp"
#include "resolvent/shared_grid.hpp"

namespace sfe::detail {
namespace {

/// Steps of one length, which are cut at switches.
class OpenRun {
public:
    OpenRun(std::vector<std::shared_ptr<GridResolvent>> given, double step, double local)
        : solvers(std::move(given)),
          stepper(resolvents_of(solvers), {step, iteration_share * solvers[0]->composite().whole.tolerance, local}),
          step_(step) {}

    [[nodiscard]] double time() const { return static_cast<double>(steps) * step_; }

    void advance(std::span<const double> switches) {
        constexpr Index endless = Index{1} << 30U;
        constexpr double snap = 1e-7;
        check();
        const double start = time();
        const double end = static_cast<double>(++steps) * step_;
        double from = start;
        for (auto next = std::ranges::upper_bound(switches, start + snap * step_);
             next != switches.end() && *next <= end + snap * step_; ++next)
            take({std::exchange(from, *next), *next, 1});
        if (from == start && smooth_) {
            stepper.advance();
        } else if (from < end - snap * step_) {
            take(from == start ? Leg{start, start + endless * step_, endless} : Leg{from, end, 1});
        }
        smooth_ = from == start;
        reached = std::min(time(), from < end - snap * step_ ? infinity : from);
        check();
    }

    void wait() {
        stepper.confirm();
        check();
    }

    [[nodiscard]] Functions present(Index unknown) {
        wait();
        GridResolvent& solver = *solvers[unknown];
        const Given given = solver.given(just_before(reached, reached));
        return solver.functions_of(solver.essence_of(stepper.last().some_columns(unknown, 1)), {&given, 1});
    }

    std::vector<std::shared_ptr<GridResolvent>> solvers;
    ImplicitStepper stepper;
    Index steps = 0;
    double reached = 0;  ///< The time, or a switch that it is within rounding of.

private:
    // Of the tolerance, for each step, so that some hundreds leave less than a tenth of it.
    static constexpr double iteration_share = 3e-4;

    void check() const {
        if (!stepper.failure.empty()) throw NumericalError("a step failed " + stepper.failure);
    }

    void take(const Leg& leg) {
        wait();
        stepper.start_leg(leg);
        stepper.advance();
    }

    double step_;
    bool smooth_ = false;  ///< Whether the last step was one of a leg that goes on.
};

class OpenSteps : public StepSearch {
public:
    /// `now` is a time that it may change, which starts as that of the first steps.
    OpenSteps(std::span<Assembly* const> assemblies, double& now, double step)
        : StepSearch(assemblies, {&now, 1}, std::lround(now / step), true), now_(now), step_(step) {
        if (method() != nullptr) refine(*this, job.tolerance, job.resources, Deadline::left_to_caller);
        run.emplace(solvers_on(grids_.level(true), step), step, local_goal(1));
        look_ahead();
    }

    void advance() {
        if (run->time() + 2 * step_ > unknowns_[0].surveyed()) look_ahead();
        run->advance(switches_.times);
    }

    // The shadow has coarser grids and half the step.
    Solution solution() {
        require(run->steps > 0, "the stepper has no solution before its first step");
        std::tie(now_, steps_) = std::pair(run->reached, run->steps);
        if (!shadow_) shadow_.emplace(solvers_on(grids_.level(false), step_ / 2), step_ / 2, local_goal(1.0 / 2));
        while (shadow_->steps < 2 * run->steps) shadow_->advance(switches_.times);
        const double read = just_before(now_, now_);
        std::vector<std::shared_ptr<SolutionGroup>> groups;
        std::vector<SmallMatrix> probed;
        std::vector<double> errors;
        for (SteppedUnknown& own : unknowns_) {
            const Index k = count_of(groups);
            const auto functions = std::make_shared<const Functions>(run->present(k));
            const auto& values = probed.emplace_back(own.assembly.probe(*functions)).entries;
            own.scale = std::max(largest_magnitude(values), run->stepper.equation.reached[k]);
            const auto lasting = own.lasting_effects(grids_.level(false)[k], now_);
            own.assembly.composite.weigh(bdf_leading / step_);
            errors.push_back(
                own.boundary_error(*functions, {&read, 1}, {&own.scale, 1}, lasting) +
                relative(own.assembly.difference(values, own.assembly.probe(shadow_->present(k)).entries), own.scale));
            const BodyResult result{.functions = [functions](Index, Index) { return *functions; },
                                    .layouts = own.boundary->layouts(),
                                    .grids = grids_.level(true)[k],
                                    .scales = {own.scale}};
            groups.push_back(own.assembly.group(result, 0, 1, {&read, 1}));
        }
        follow(probed, run->stepper.equation.reached);
        const auto [of_grid, of_step] = unseen(steps_);
        const double estimate = largest_magnitude(errors) + grids_.unseen({unknowns_[0].scale, 1 / now_, false}) +
                                of_grid + of_step + run->stepper.error;
        std::vector<Solution> each;
        for (SteppedUnknown& own : unknowns_)
            each.push_back(make_solution({.group = groups[each.size()],
                                          .report = own.assembly.report(estimate, Stop{Stop::fixed_stepper}),
                                          .time = run->time()}));
        return joined_fields(assembly.composite.composition.unknowns, each);
    }

    std::optional<OpenRun> run;

private:
    void look_ahead() {
        // It looks up to twice its time and this many steps more. That is off any round time, since a switch just at
        // the end of a stretch would not show.
        constexpr double steps_ahead = 256 + 1 / pi;
        for (SteppedUnknown& own : unknowns_) own.extend(2 * run->time() + steps_ahead * step_);
        gather_switches(infinity);
    }

    double& now_;
    double step_;
    std::optional<OpenRun> shadow_;
};

class BodyStepper : public ReadyStepper {
public:
    BodyStepper(std::unique_ptr<KeptHeat> given, double step)
        : ReadyStepper(std::move(given)), now_(first_steps * step) {
        Assembly& first = *kept->system.assemblies[0];
        share_one_grid(first, Margins::stepping);
        for (Assembly* own : kept->system.assemblies) own->shared_grid = first.shared_grid;
        steps_.emplace(kept->system.assemblies, now_, step);
        points_.emplace(first, steps_->run->solvers[0]->grids());
        std::tie(grid, mask) = std::tie(points_->grid, points_->mask);
    }

    void advance() override { steps_->advance(); }
    double time() override { return steps_->run->time(); }

    void wait() override { steps_->run->wait(); }

    void copy_values(std::span<double> result, Memory memory) override {
        wait();
        GridTerms& terms = steps_->run->stepper.equation.terms;
        terms.write_u(steps_->run->stepper.last(), terms.u);
        points_->scatter(terms.u, result, memory);
    }

    Solution solution() override { return steps_->solution(); }

private:
    // The start's four, and two of BDF-4's.
    static constexpr double first_steps = 6;

    double now_;
    std::optional<OpenSteps> steps_;
    std::optional<SharedPoints> points_;
};

}  // namespace

std::unique_ptr<ReadyStepper> body_stepper(std::unique_ptr<KeptHeat> kept, double step) {
    return std::make_unique<BodyStepper>(std::move(kept), step);
}

}  // namespace sfe::detail
