#include "equations/heat/stepper.hpp"

#include <utility>

namespace sfe::detail {

Stepper::Stepper(const Context& context, const HeatProblem& problem, Index points, double step, double source_tolerance,
                 double typical_time)
    : context_(context),
      problem_(problem),
      executor_(*context.executor),
      step_(step),
      source_tolerance_(source_tolerance),
      typical_time_(typical_time),
      lattice_(Lattice::make(context, choose_grid(context, points, Margins::stepping), 16)),
      data_(context, problem, *lattice_, step),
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
    const auto [diffusivity, reaction] = context_.coefficients;
    const bool solid = context_.dimension() == 3;
    const double cell = largest_spacing(lattice_->grid);
    const double screening = std::max(reaction, 0.0) / diffusivity;
    const double thickness = 1 / std::sqrt(1 / (diffusivity * implicit_step) + screening);
    // A step corrects the boundary within a layer of that thickness. If it falls between the grid's points, the next
    // step never feels the condition, so a thicker one stands in. These squares, in cells, measured best.
    const double thinnest = (context_.reads_slopes() ? 0.3 : 0.12) * square(cell);
    // Sources must resolve the layer. On a surface they are dearer, and fewer were found to be stable.
    const double spacing = solid ? std::max(1.3 * cell, 2.1 * thickness) : std::max(cell, 1.3 * thickness);
    // For a few cells the continuation follows the solution closely, so a short step has little left to correct.
    const double slack = std::clamp(std::pow(4 * cell / std::sqrt(diffusivity * implicit_step), 5), 1.0, 1e4);
    return make_grid_solver(
        context_, lattice_, (1 / implicit_step + reaction) / diffusivity,
        {.tolerance = std::max(source_tolerance_, std::min(slack * source_tolerance_, solid ? 0.1 : 0.01)),
         .largest_spacing = spacing,
         .largest_shift = 1 / thinnest + screening,
         .data = [this](std::span<const Site> sites) { return context_.boundary->data(sites, typical_time_); },
         .fed_back = true});
}

void Stepper::solve(GridSolver& solver, double implicit_step, std::span<Term> terms, const double* data,
                    double* result) {
    for (Term& term : terms) term.weight /= implicit_step * context_.coefficients.diffusivity;
    combine(executor_, solver.forcing(), lattice_->size, terms);
    solver.solve(1, data);
    solver.copy_values(0, result);
}

void Stepper::advance() {
    if (problem_.start == HeatStart::fourth_order && steps_ < start_steps) {
        start_step(static_cast<int>(steps_));
    } else if (problem_.start == HeatStart::euler && steps_ < 3) {
        euler_step();
    } else {
        bdf_step();
    }
    if (++steps_ == start_steps) start_ = {};
    data_.watch(steps_, values());
}

void Stepper::check() {
    data_.watch(steps_, values(), true);
    data_.check();
}

void Stepper::bdf_step() {
    const Index n = steps_;
    const double time = time_of(n + 1);
    std::array<Term, 6> terms{
        {{48.0 / 25, level(n)}, {-36.0 / 25, level(n - 1)}, {16.0 / 25, level(n - 2)}, {-3.0 / 25, level(n - 3)}}};
    std::size_t count = 4;
    if (data_.forced()) terms[count++] = {bdf_pole * step_, data_.forcing(time)};
    if (data_.nonlinear()) {
        // Extrapolating u, not the term, keeps fourth order with one call a step and no more history.
        combine(executor_, solver_->forcing(), lattice_->size,
                {{4, level(n)}, {-6, level(n - 1)}, {4, level(n - 2)}, {-1, level(n - 3)}});
        terms[count++] = {bdf_pole * step_, data_.nonlinear_term(time, solver_->forcing())};
    }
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
        const double time = std::max<double>(node, 1e-13) * step_;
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
    State result{solver.expansion(), {}, 0, solver.layout().resolution};
    result.probed = probe(context_, result.solution);
    const BoundaryData data = [this](std::span<const Site> sites) { return context_.boundary->data(sites, time()); };
    result.residual =
        relative(largest_magnitude(boundary_residuals(context_, solver.layout().checks, result.solution, data)),
                 largest_magnitude(result.probed));
    return result;
}

}  // namespace sfe::detail
