#include "equations/heat/stepper.hpp"

#include <utility>

#include "equations/heat/tuning.hpp"

namespace sfe::detail {

Stepper::Stepper(const Job& job, const HeatProblem& problem, Index points, double step, double source_tolerance,
                 double typical_time)
    : job_(job),
      problem_(problem),
      executor_(job.executor()),
      step_(step),
      source_tolerance_(source_tolerance),
      typical_time_(typical_time),
      lattice_(make_lattice(job, choose_grid(job, points, Margins::stepping), tuning::stepper_arrays)),
      data_(job, problem, *lattice_),
      watch_(job, data_, *lattice_, step),
      solver_(make_solver(bdf_pole * step)) {
    for (auto& values : history_) values = Array<double>(executor_, lattice_->size);
    for (Index past = 0; past < (problem.start == HeatStart::history ? 4 : 1); ++past)
        data_.initial(time_of(-past), level(-past));
    if (problem.start == HeatStart::euler) start_.euler_solver = make_solver(step / problem.euler_substeps);
    if (problem.start == HeatStart::fourth_order) sample_start_data();
    data_.forcing(step);
    data_.boundary(*solver_, step, boundary_values_);
}

std::unique_ptr<GridSolver> Stepper::make_solver(double implicit_step) const {
    const auto [diffusivity, reaction] = job_.coefficients;
    const int dimension = job_.dimension();
    const double cell = largest_spacing(lattice_->grid);
    const double screening = std::max(reaction, 0.0) / diffusivity;
    const double thickness = 1 / std::sqrt(1 / (diffusivity * implicit_step) + screening);
    // A step corrects the boundary within a layer of that thickness. A thicker one stands in for one that is too thin.
    const double cells_squared = job_.reads_slopes() ? tuning::least_layer_with_flux : tuning::least_layer_dirichlet;
    const double least_thickness_squared = cells_squared * square(cell);
    const double spacing =
        std::max(tuning::step_source_cells[dimension] * cell, tuning::step_source_layers[dimension] * thickness);
    const double shortness = tuning::faithful_cells * cell / std::sqrt(diffusivity * implicit_step);
    const double leniency = tuning::step_leniency.clamp(std::pow(shortness, tuning::step_leniency_order));
    return job_.method->make_solver(
        job_, lattice_, (1 / implicit_step + reaction) / diffusivity,
        {.tolerance = std::max(source_tolerance_,
                               std::min(leniency * source_tolerance_, tuning::loosest_step_sources[dimension])),
         .largest_spacing = spacing,
         .largest_shift = 1 / least_thickness_squared + screening,
         .data = [this](std::span<const Site> sites) { return job_.boundary->data(sites, typical_time_); },
         .fed_back = true});
}

void Stepper::solve(GridSolver& solver, double implicit_step, std::span<Term> terms, const double* data,
                    double* result) {
    for (Term& term : terms) term.weight /= implicit_step * job_.coefficients.diffusivity;
    combine(executor_, solver.forcing(), lattice_->size, terms);
    solver.solve(1, data);
    solver.copy_values(0, result);
}

void Stepper::advance() {
    const Phase phase = job_.resources.phase("time stepping");
    if (problem_.start == HeatStart::fourth_order && steps_ < start_steps) {
        start_step(static_cast<int>(steps_));
    } else if (problem_.start == HeatStart::euler && steps_ < 3) {
        euler_step();
    } else {
        bdf_step();
    }
    if (++steps_ == start_steps) start_ = {};
    watch_.look(steps_, values());
}

void Stepper::check() {
    watch_.look(steps_, values(), true);
    watch_.check();
}

void Stepper::bdf_step() {
    const Index n = steps_;
    const double time = time_of(n + 1);
    // (1 + pole dt L) u[n + 1] = the sum of weight[k] u[n - k], + pole dt (forcing + term)
    constexpr std::array weights{48.0 / 25, -36.0 / 25, 16.0 / 25, -3.0 / 25};
    constexpr std::array extrapolation{4.0, -6.0, 4.0, -1.0};
    std::array<Term, weights.size() + 2> terms{};
    const auto take_history = [&](const auto& factors) {
        for (Index k = 0; k < count_of(factors); ++k) terms[k] = {factors[k], level(n - k)};
        return std::span(terms).first(factors.size());
    };
    std::size_t count = weights.size();
    if (data_.forced()) terms[count++] = {bdf_pole * step_, data_.forcing(time)};
    if (data_.nonlinear()) {
        // Extrapolating u, not the term, keeps fourth order with one call a step and no more history.
        combine(executor_, solver_->forcing(), lattice_->size, take_history(extrapolation));
        terms[count++] = {bdf_pole * step_, data_.nonlinear_term(time, solver_->forcing())};
    }
    take_history(weights);
    solve(*solver_, bdf_pole * step_, std::span(terms).first(count), data_.boundary(*solver_, time, boundary_values_),
          level(n + 1));
}

void Stepper::euler_step() {
    const double substep = step_ / problem_.euler_substeps;
    GridSolver& solver = *start_.euler_solver;
    const double* u = level(steps_);
    for (int part = 1; part <= problem_.euler_substeps; ++part) {
        const double time = time_of(steps_) + part * substep;
        std::vector<Term> terms{{1, u}};
        if (data_.forced()) terms.push_back({substep, data_.forcing(time)});
        if (data_.nonlinear()) terms.push_back({substep, data_.nonlinear_term(time - substep, u)});
        solve(solver, substep, terms, data_.boundary(solver, time, start_.boundary_values[0]), level(steps_ + 1));
        u = level(steps_ + 1);
    }
}

void Stepper::sample_start_data() {
    const auto sample = [&](int node, const double* u) {
        // Data that switch on at t = 0 are read just after it.
        const double time = std::max<double>(node, tuning::just_after_start) * step_;
        std::vector<Term> terms;
        if (data_.forced()) terms.push_back({1, data_.forcing(time)});
        if (data_.nonlinear()) terms.push_back({1, data_.nonlinear_term(time, u)});
        data_.boundary(*solver_, time, start_.boundary_values[node]);
        if (terms.empty()) return;
        if (start_.forcings[node].size() == 0) start_.forcings[node] = Array<double>(executor_, lattice_->size);
        combine(executor_, start_.forcings[node].data(), lattice_->size, terms);
    };
    for (int node = 0; node <= start_steps; ++node) sample(node, level(0));
    // A nonlinear term needs u at the nodes. Each sweep over the first steps gains it one order.
    for (int sweep = 0; sweep < 4 && data_.nonlinear(); ++sweep) {
        for (int step = 0; step < start_steps; ++step) start_step(step);
        for (int node = 1; node <= start_steps; ++node) sample(node, level(node));
        data_.initial(0, level(0));
    }
}

void Stepper::start_step(int step) {
    double* result = level(step + 1);
    const Index nodes = solver_->system().nodes();
    const Array<double> stage_data(executor_, nodes);
    bool first = true;
    for (const StartStage& stage : start_stages(step)) {
        std::vector<Term> terms{{stage.weight, level(step)}};
        std::vector<Term> boundary_terms;
        if (!std::exchange(first, false)) terms.push_back({1, result});
        for (int node = 0; node <= start_steps; ++node) {
            if (start_.forcings[node].size() > 0)
                terms.push_back({bdf_pole * step_ * stage.data_weights[node], start_.forcings[node].data()});
            boundary_terms.push_back({stage.data_weights[node], start_.boundary_values[node].data()});
        }
        combine(executor_, stage_data.data(), nodes, boundary_terms);
        solve(*solver_, bdf_pole * step_, terms, stage_data.data(), result);
    }
}

Stepper::State Stepper::state() {
    require(steps_ > 0, "the stepper has no solution before its first step");
    check();
    GridSolver& solver = start_.euler_solver ? *start_.euler_solver : *solver_;
    State result{solver.expansion(), {}, 0, solver.layout().sampling};
    result.probed = probe(job_, result.solution);
    const BoundaryData data = [this](std::span<const Site> sites) { return job_.boundary->data(sites, time()); };
    result.residual =
        relative(largest_magnitude(boundary_residuals(job_, solver.layout().checks, result.solution, data)),
                 largest_magnitude(result.probed));
    return result;
}

}  // namespace sfe::detail
