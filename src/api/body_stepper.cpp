// A `HeatStepper` for any medium. A search over its first few steps chooses the sources, and its parts then judge the
// run.
#include "api/ready.hpp"
#include "equations/heat/step_search.hpp"
#include "equations/shifts/shift_sum.hpp"
#include "resolvent/shared_grid.hpp"

namespace sfe::detail {
namespace {

/// Steps of one length, which are cut at switches.
class OpenRun {
public:
    OpenRun(const Assembly& assembly, const Layouts& layouts, const BodyGrids& grids, std::span<const double> shifts,
            double step)
        : solver(assembly.composite, layouts, grids, shifts),
          stepper(solver, step, iteration_share * assembly.job.tolerance),
          step_(step) {}

    [[nodiscard]] double time() const { return static_cast<double>(steps) * step_; }

    void advance(std::span<const double> switches) {
        constexpr Index endless = Index{1} << 30U;
        constexpr double snap = 1e-7;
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
        if (!stepper.failure.empty()) throw NumericalError("a step failed " + stepper.failure);
    }

    [[nodiscard]] Functions present() {
        const Given given = solver.given(just_before(reached, reached), {}, {});
        return solver.functions(SmallMatrix::column_of(stepper.last().forcing), {&given, 1});
    }

    BodySolver solver;
    ImplicitStepper stepper;
    Index steps = 0;
    double reached = 0;  ///< The time, or a switch that it is within rounding of.

private:
    // Of the tolerance, for each step, so that some hundreds leave less than a tenth of it.
    static constexpr double iteration_share = 3e-4;

    void take(const Leg& leg) {
        stepper.start_leg(leg);
        stepper.advance();
    }

    double step_;
    bool smooth_ = false;  ///< Whether the last step was one of a leg that goes on.
};

class OpenSteps : public StepSearch {
public:
    /// `now` is a time that it may change, which starts as that of the first steps.
    OpenSteps(Assembly& own, double& now, double step)
        : StepSearch(own, {&now, 1}, std::lround(now / step), true), now_(now), step_(step) {
        refine(*this, job.tolerance, job.resources, Deadline::left_to_caller);
        run.emplace(assembly, *boundary_.layouts(), grids_.present(), shifts(1), step);
        look_ahead();
    }

    void advance() {
        if (run->time() + 2 * step_ > surveys_[0]->survey.surveyed()) look_ahead();
        run->advance(switches_.times);
    }

    // The shadow has coarser grids and half the step.
    Solution solution() {
        require(run->steps > 0, "the stepper has no solution before its first step");
        std::tie(now_, steps_) = std::pair(run->reached, run->steps);
        if (!shadow_) shadow_.emplace(assembly, *boundary_.layouts(), grids_.coarser(), shifts(0.5), step_ / 2);
        while (shadow_->steps < 2 * run->steps) shadow_->advance(switches_.times);
        const auto functions = std::make_shared<const Functions>(run->present());
        const SmallMatrix probed = assembly.probe(*functions);
        scale_ = largest_magnitude(probed.entries);
        for (const auto& body : surveys_) body->survey.follow(range_of(probed.entries));
        const Lasting lasting = lasting_effects();
        auto misses = functions->read(boundary_.sources()->checks()).entries;
        const double read = just_before(now_, now_);
        std::ranges::transform(misses, boundary_.sources()->checks().data(read), misses.begin(), std::minus<>());
        const auto [of_grid, of_step] = unseen(steps_);
        const double estimate =
            std::max(boundary_.sources()->heed(misses, scale_, lasting.amplification),
                     boundary_.sources()->heed(lasting.misses, scale_, lasting.amplification)) +
            relative(assembly.difference(probed.entries, assembly.probe(shadow_->present()).entries), scale_) +
            grids_.unseen({scale_, 1 / now_, false}) + of_grid + of_step + run->stepper.error;
        static_cast<void>(shifts(1));
        const BodyResult result{.functions = [functions](Index, Index) { return *functions; },
                                .layouts = boundary_.layouts(),
                                .grids = grids_.present(),
                                .scales = {scale_}};
        return make_solution({.group = assembly.group(result, 0, 1, {&read, 1}),
                              .report = assembly.report(estimate, Stop{Stop::fixed_stepper}),
                              .time = run->time()});
    }

    std::optional<OpenRun> run;

private:
    void look_ahead() {
        // It looks up to twice its time and this many steps more. That is off any round time, since a switch just at
        // the end of a stretch would not show.
        constexpr double steps_ahead = 256 + 1 / pi;
        for (const auto& body : surveys_) body->survey.extend(2 * run->time() + steps_ahead * step_);
        gather_switches(infinity);
    }

    double& now_;
    double step_;
    std::optional<OpenRun> shadow_;
};

class BodyStepper : public ReadyStepper {
public:
    BodyStepper(std::unique_ptr<KeptProblem> given, double step)
        : ReadyStepper(std::move(given)),
          assembly_(kept->domain, kept->job, kept->composition, kept->statement.times),
          now_(first_steps * step) {
        share_one_grid(assembly_, Margins::stepping);
        steps_.emplace(assembly_, now_, step);
        points_.emplace(assembly_, steps_->run->solver.grids());
        std::tie(grid, mask) = std::tie(points_->grid, points_->mask);
    }

    void advance() override { steps_->advance(); }
    double time() override { return steps_->run->time(); }

    void copy_values(std::span<double> result, Memory /*memory*/) override {
        const ImplicitStepper& stepper = steps_->run->stepper;
        points_->scatter(stepper.last().values, stepper.equation().factor, result);
    }

    [[nodiscard]] bool takes_device_arrays() const override { return false; }
    Solution solution() override { return steps_->solution(); }

private:
    // The start's four, and two of BDF-4's.
    static constexpr double first_steps = 6;

    Assembly assembly_;
    double now_;
    std::optional<OpenSteps> steps_;
    std::optional<SharedPoints> points_;
};

}  // namespace

std::unique_ptr<ReadyStepper> body_stepper(std::unique_ptr<KeptProblem> kept, double step) {
    return std::make_unique<BodyStepper>(std::move(kept), step);
}

}  // namespace sfe::detail
