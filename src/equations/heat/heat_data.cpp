#include "equations/heat/heat_data.hpp"

#include "equations/heat/start_scheme.hpp"

namespace sfe::detail {

HeatData::HeatData(const Context& context, const HeatProblem& problem, const Lattice& lattice, double step)
    : context_(context),
      problem_(problem),
      lattice_(lattice),
      step_(step),
      sampler_(lattice),
      forcing_(lattice.executor, problem.forcing.constant() == 0.0 ? 0 : lattice.size),
      term_(lattice.executor, nonlinear() ? lattice.size : 0),
      watch_state_(lattice.executor, WatchGrowth::slots) {
    forcing_.clear();
    term_.clear();
    watch_state_.clear();
    if (nonlinear() && problem.nonlinear.memory == Memory::host && lattice.executor.kind() == Backend::cuda) {
        host_u_.resize(lattice.size);
        host_term_.resize(lattice.size);
    }
}

void HeatData::initial(double time, double* result) {
    lattice_.executor.clear(result, lattice_.size * sizeof(double));
    largest_initial_ = std::max(largest_initial_, sampler_.sample(problem_.initial, time, "initial value", result));
}

const double* HeatData::forcing(double time) {
    if (forced() && !(forcing_sampled_ && problem_.forcing.steady())) {
        largest_forcing_ =
            std::max(largest_forcing_, sampler_.sample(problem_.forcing, time, "forcing", forcing_.data()));
        forcing_sampled_ = true;
    }
    return forcing_.data();
}

const double* HeatData::nonlinear_term(double time, const double* u) {
    Executor& executor = lattice_.executor;
    const auto size = static_cast<std::size_t>(lattice_.size);
    if (host_u_.empty()) {
        problem_.nonlinear.function(time, lattice_.user_grid(), {u, size}, {term_.data(), size});
    } else {
        executor.download(host_u_.data(), u, size * sizeof(double));
        problem_.nonlinear.function(time, lattice_.user_grid(), host_u_, host_term_);
        term_.upload(host_term_);
    }
    executor.launch(KeepSide{term_.data(), term_.data(), lattice_.mask.data(), 1, 1}, 1, lattice_.size);
    return term_.data();
}

const double* HeatData::boundary(const GridSolver& solver, double time, Array<double>& values) {
    const auto& nodes = solver.layout().nodes;
    if (nodes.empty() || (values.size() > 0 && context_.boundary->steady())) return values.data();
    const auto found = context_.boundary->data(nodes, time);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
        const Condition& condition = context_.boundary->conditions()[nodes[i].condition];
        double& largest = condition.dudn_factor == 0 ? largest_value_ : largest_slope_;
        largest = std::max(
            largest, std::abs(found[i] / (condition.dudn_factor == 0 ? condition.u_factor : condition.dudn_factor)));
    }
    if (values.size() == 0) values = Array<double>(lattice_.executor, count_of(found));
    values.upload(found);
    return values.data();
}

// The bound is the maximum principle's, loosely: what the data could have put in, times the growth
// that a negative reaction or a Robin condition of the wrong sign allows.
void HeatData::watch(Index step, const double* u, bool now) {
    const bool look = now || step % 16 == 0;
    if (step == 0 || (!look && !nonlinear())) return;
    Executor& executor = lattice_.executor;
    const Boundary& boundary = *context_.boundary;
    const auto [diffusivity, reaction] = context_.coefficients;
    const double time = static_cast<double>(step) * step_;
    const double elapsed = static_cast<double>(step - watched_step_) * step_;
    const double exposure = boundary.perimeter() / boundary.measure();
    const double gain = context_.largest_gain();
    const double rate = std::max(0.0, -reaction + diffusivity * gain * (16 * gain + 2 * exposure));
    const double put_in = largest_initial_ + largest_value_ + time * largest_forcing_ +
                          largest_slope_ * (context_.region().size() + diffusivity * time * exposure);
    double* state = watch_state_.data();
    if (look) executor.largest_magnitude(u, lattice_.size, state + WatchGrowth::solution);
    if (nonlinear()) executor.largest_magnitude(term_.data(), lattice_.size, state + WatchGrowth::forcing);
    executor.launch(
        WatchGrowth{state, std::exp(rate * elapsed), elapsed, put_in * std::exp(std::min(rate * time, 600.0)), time}, 1,
        1);
    watched_step_ = step;
}

void HeatData::check() const {
    double failure_time = 0;
    lattice_.executor.download(&failure_time, watch_state_.data() + WatchGrowth::failure_time, sizeof failure_time);
    if (failure_time == 0) return;
    const double ratio = bdf_pole * step_ * context_.coefficients.diffusivity / square(largest_spacing(lattice_.grid));
    std::string advice = "take a longer step or a finer grid";
    if (context_.fourier())
        advice = context_.options.regularity == -1 ? advice + ", or use method auto"
                                                   : "use regularity -1 or method auto, or " + advice;
    if (nonlinear()) advice = "if the nonlinear term is stiff, take a shorter step; otherwise " + advice;
    throw InstabilityError(text("time stepping went unstable by t = ", failure_time,
                                ", with 12 a dt / (25 h^2) = ", format_number(ratio, 3), ": ", advice));
}

}  // namespace sfe::detail
