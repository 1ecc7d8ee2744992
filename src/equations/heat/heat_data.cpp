#include "equations/heat/heat_data.hpp"

namespace sfe::detail {

HeatData::HeatData(const Context& context, const HeatProblem& problem, const Lattice& lattice)
    : context_(context),
      problem_(problem),
      lattice_(lattice),

      sampler_(lattice),
      forcing_(lattice.executor, problem.forcing.constant() == 0.0 ? 0 : lattice.size),
      term_(lattice.executor, nonlinear() ? lattice.size : 0) {
    forcing_.clear();
    term_.clear();

    if (nonlinear() && problem.nonlinear.memory == Memory::host && !lattice.executor.traits().host_memory) {
        host_u_.resize(lattice.size);
        host_term_.resize(lattice.size);
    }
}

void HeatData::initial(double time, double* result) {
    lattice_.executor.clear(result, lattice_.size * sizeof(double));
    sizes_.initial = std::max(sizes_.initial, sampler_.sample(problem_.initial, time, "initial value", result));
}

const double* HeatData::forcing(double time) {
    if (forced() && !(forcing_sampled_ && problem_.forcing.steady())) {
        sizes_.forcing = std::max(sizes_.forcing, sampler_.sample(problem_.forcing, time, "forcing", forcing_.data()));
        forcing_sampled_ = true;
    }
    return forcing_.data();
}

const double* HeatData::nonlinear_term(double time, const double* u) {
    const Phase phase = lattice_.resources.phase("nonlinear term");
    Executor& executor = lattice_.executor;
    const auto size = static_cast<std::size_t>(lattice_.size);
    if (host_u_.empty()) {
        problem_.nonlinear.function(time, lattice_.user_grid(), {u, size}, {term_.data(), size});
    } else {
        executor.download(host_u_.data(), u, size * sizeof(double));
        problem_.nonlinear.function(time, lattice_.user_grid(), host_u_, host_term_);
        term_.upload(host_term_);
    }
    lattice_.keep_inside(term_.data(), term_.data());
    return term_.data();
}

const double* HeatData::boundary(const GridSolver& solver, double time, NodeData& held) {
    Array<double>& values = held.values;
    const auto& nodes = solver.layout().nodes;
    if (nodes.empty() || (values.size() > 0 && context_.boundary->steady())) return values.data();
    if (!held.reader) held.reader.emplace(*context_.boundary, nodes);
    const auto found = held.reader->at(time);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
        const Condition& condition = context_.boundary->conditions()[nodes[i].condition];
        double& largest = condition.dudn_factor == 0 ? sizes_.value : sizes_.slope;
        largest = std::max(
            largest, std::abs(found[i] / (condition.dudn_factor == 0 ? condition.u_factor : condition.dudn_factor)));
    }
    if (values.size() == 0) values = Array<double>(lattice_.executor, count_of(found));
    values.upload(found);
    return values.data();
}

}  // namespace sfe::detail
