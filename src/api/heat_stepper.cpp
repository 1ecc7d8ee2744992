// The public stepper, at one resolution.
#include "api/ready.hpp"
#include "equations/heat/heat_run.hpp"
#include "equations/heat/plain_heat.hpp"
#include "support/threads.hpp"

namespace sfe {

using namespace detail;

namespace {

/// For one constant material. A step is a fixed list of calls to the back end.
class ExplicitStepper : public ReadyStepper {
public:
    ExplicitStepper(std::unique_ptr<KeptHeat> given, double step)
        : ReadyStepper(std::move(given)),
          job_(kept->job),
          problem_(plain_heat(kept->domain, kept->unknowns[0].problem, kept->unknowns[0].composition)),
          run_(job_, problem_, look_ahead(0, step),
               {usual_points(job_, 0), step, job_.budget.ready_sources, {start_steps * step, start_steps * step}}) {
        grid = run_.stepper().lattice().user_grid();
        mask = run_.stepper().lattice().host_mask;
    }

    void advance() override {
        Stepper& stepper = run_.stepper();
        look_ahead(stepper.time(), stepper.step());
        stepper.advance();
        if (stepper.steps() % steps_between_looks == 0 && job_.executor().traits().immediate) stepper.check();
    }

    void wait() override { run_.stepper().check(); }
    double time() override { return run_.stepper().time(); }

    void copy_values(std::span<double> result, Memory memory) override {
        const double* values = run_.stepper().values();
        if (memory == Memory::device) return combine(job_.executor(), result.data(), count_of(result), {{1, values}});
        wait();
        job_.executor().download(result.data(), values, result.size_bytes());
    }

    Solution solution() override { return run_.solution(survey_); }

private:
    const Switches& look_ahead(double time, double step) {
        if (time + 2 * start_steps * step < ahead_.surveyed()) return switches_;
        // A stepper looks for switches up to twice its time and this many steps more.
        constexpr double steps_looked_ahead = 256;
        // Off any round time, since a switch just at the end of a stretch would not show.
        ahead_.extend(2 * time + (steps_looked_ahead + 1 / pi) * step);
        switches_.times = ahead_.switches();
        return switches_;
    }

    const Job& job_;
    PlainHeat problem_;
    HeatSurvey ahead_{job_, problem_.initial, problem_.whole_forcing, true};
    Switches switches_;
    ShadowedRun run_;
    HeatSurvey survey_{job_, problem_.initial, problem_.whole_forcing};
};

}  // namespace

HeatStepper::HeatStepper(const Domain& domain, const HeatProblem& problem, double step, const Options& options) {
    checked_time("time step", step);
    const auto unknowns = posed_unknowns(domain, problem);
    const TeamSize team(options.threads);
    implementation_ = on_best_backend(
        heat_backend(problem, options), [&](const BackendChoice& backend_choice) -> std::unique_ptr<ReadyStepper> {
            auto kept = std::make_unique<KeptHeat>(domain, unknowns, std::vector{step, start_steps * step}, options,
                                                   backend_choice);
            // A caller is taken to want about this many steps.
            constexpr double usual_steps = 100;
            kept->system.choose_steps(1 / (usual_steps * step));
            if (kept->job.route.scheme == Route::Scheme::implicit_steps) return body_stepper(std::move(kept), step);
            return std::make_unique<ExplicitStepper>(std::move(kept), step);
        });
    implementation_->kept->job.resources.settle();
}

HeatStepper::HeatStepper(HeatStepper&&) noexcept = default;
HeatStepper& HeatStepper::operator=(HeatStepper&&) noexcept = default;
HeatStepper::~HeatStepper() = default;

void HeatStepper::advance(std::int64_t steps) {
    require(steps >= 0, "the number of steps must not be negative");
    const TeamSize team(implementation_->kept->job.options.threads);
    for (Index i = 0; i < steps; ++i) implementation_->advance();
}

void HeatStepper::wait() {
    const TeamSize team(implementation_->kept->job.options.threads);
    implementation_->wait();
}

double HeatStepper::time() const { return implementation_->time(); }
Grid HeatStepper::grid() const { return implementation_->grid; }
const std::vector<std::uint8_t>& HeatStepper::mask() const { return implementation_->mask; }

void HeatStepper::copy_values(std::span<double> result, Memory memory) {
    ReadyStepper& own = *implementation_;
    const std::size_t count = own.kept->unknowns.size();
    require(result.size() == count * own.grid.size(), "the result has ", result.size(), " values but the grid has ",
            own.grid.size(), " points", count > 1 ? text(" for each of ", count, " unknowns") : "");
    const TeamSize team(own.kept->job.options.threads);
    if (memory == Memory::host || own.kept->job.resources.distant_device() == nullptr)
        return own.copy_values(result, memory);
    std::vector<double> values(result.size());
    own.copy_values(values, Memory::host);
    device_of(own.kept->job).upload(result.data(), values.data(), result.size_bytes());
    device_of(own.kept->job).wait();
}

Solution HeatStepper::solution() {
    const TeamSize team(implementation_->kept->job.options.threads);
    return implementation_->solution();
}

}  // namespace sfe
