// The public solver for many right-hand sides.
#include <utility>

#include "equations/poisson/fixed_poisson.hpp"
#include "sfe/poisson.hpp"

namespace sfe {

using namespace detail;

struct PoissonSolver::Implementation {
    Implementation(const Domain& given_domain, const Conditions& conditions, const Options& options,
                   Coefficients coefficients)
        : domain(given_domain),
          context(domain, conditions, options, coefficients, Equation::poisson),
          guard(domain, context),
          grid(choose_grid(
              context,
              usual_points(context, std::sqrt(std::max(-coefficients.reaction / coefficients.diffusivity, 0.0))))),
          fixed(context, grid, batch_capacity(grid)),
          own_data(*context.executor, fixed.data_values({})),
          given_data(*context.executor, fixed.solver().capacity() * own_data.size()),
          sum(*context.executor, 1),
          nodes(context.boundary->samples(fixed.solver().layout().nodes, 0)) {
        if (fixed.solver().system().singular) {
            const auto& mask = fixed.solver().lattice().host_mask;
            ones_inside = Array<double>(*context.executor, std::vector<double>(mask.begin(), mask.end()));
        }
        // A back end may plan a transform on first use, and that belongs to the set-up.
        context.executor->clear(fixed.solver().forcing(), grid.size() * sizeof(double));
        fixed.solver().solve(1, own_data.data());
        static_cast<void>(fixed.solver().raw_values());
    }

    /// `forcing` is the result's forcing as a function, for a coarser solver to judge it by.
    Solution finish(const std::function<FixedPoisson::Result()>& solve, const Field& forcing,
                    const std::vector<Field>& replacements) {
        context.started = std::chrono::steady_clock::now();
        context.solve_seconds = 0;
        FixedPoisson::Result result = solve();
        if (!companion) companion.emplace(context, choose_grid(context, companion_points(longest_axis(grid))), 1);
        const double estimate = compare(context, result, companion->solve(forcing, replacements));
        if (estimate > 1e-4) guard(infinity);
        return finish_poisson(context, std::move(result.solution), result.singular, fixed.solver().layout().resolution,
                              estimate, "the solver's fixed resolution");
    }

    Domain domain;
    Context context;
    ResonanceGuard guard;
    Grid grid;
    FixedPoisson fixed;
    std::optional<FixedPoisson> companion;
    Array<double> own_data;
    Array<double> given_data;
    Array<double> sum;
    Array<double> ones_inside;
    std::vector<Sample> nodes;
    std::optional<StripContinuation> continuation;
};

PoissonSolver::PoissonSolver(const Domain& domain, const Conditions& conditions, const Options& options,
                             Coefficients coefficients)
    : implementation_(std::make_unique<Implementation>(domain, conditions, options, coefficients)) {}
PoissonSolver::PoissonSolver(PoissonSolver&&) noexcept = default;
PoissonSolver& PoissonSolver::operator=(PoissonSolver&&) noexcept = default;
PoissonSolver::~PoissonSolver() = default;

Grid PoissonSolver::grid() const { return implementation_->fixed.solver().lattice().user_grid(); }

const std::vector<std::uint8_t>& PoissonSolver::mask() const {
    return implementation_->fixed.solver().lattice().host_mask;
}

const std::vector<Sample>& PoissonSolver::boundary_nodes() const { return implementation_->nodes; }

Solution PoissonSolver::solve(const Field& forcing, const std::vector<Field>& boundary_values) {
    Implementation& own = *implementation_;
    return own.finish([&] { return own.fixed.solve(forcing, boundary_values); }, forcing, boundary_values);
}

Solution PoissonSolver::solve(std::span<const double> forcing, const std::vector<Field>& boundary_values) {
    Implementation& own = *implementation_;
    const Context& context = own.context;
    const Lattice& lattice = own.fixed.solver().lattice();
    // The coarser solver needs the forcing between grid points, where its smooth continuation gives it.
    const Field interpolant = Field::batched(
        [&](std::span<const Sample> samples, std::span<double> values) {
            Executor& executor = *context.executor;
            const Array<double> field(executor, lattice.stride());
            const Array<double> work(executor, lattice.size);
            const Array<Complex> spectrum(executor, lattice.modes);
            executor.upload(field.data(), forcing.data(), forcing.size_bytes());
            executor.launch(
                KeepSide{field.data(), field.data(), lattice.mask.data(), 1, 1 / static_cast<double>(lattice.size)}, 1,
                lattice.size);
            if (!own.continuation)
                own.continuation.emplace(context, lattice, StripContinuation::usual_style(lattice.grid), 1);
            own.continuation->extend(field.data(), 1, work.data(), spectrum.data());
            lattice.transform->forward(field.data(), spectrum.data());
            Oversampler oversampler(lattice, narrow_oversampling);
            std::vector<Reading> readings;
            for (const Sample& sample : samples) readings.push_back({sample - lattice.origin});
            const auto found =
                evaluate(expansion_of(lattice, oversampler, spectrum), readings, context.options.threads);
            std::copy(found.begin(), found.end(), values.begin());
        },
        true);
    return own.finish([&] { return own.fixed.solve(forcing, boundary_values); }, interpolant, boundary_values);
}

void PoissonSolver::apply(std::span<const double> forcing, std::span<const double> boundary_values,
                          std::span<double> result, Memory memory) {
    Implementation& own = *implementation_;
    GridSolver& solver = own.fixed.solver();
    const Lattice& lattice = solver.lattice();
    Executor& executor = lattice.executor;
    const Index size = lattice.size;
    const Index count = count_of(forcing) / size;
    const Index data_size = solver.data_size();
    require(count > 0 && count * size == count_of(forcing) && result.size() == forcing.size(),
            "the forcing and the result have ", forcing.size(), " and ", result.size(),
            " values; both must be the same multiple of the grid's ", size);
    require(boundary_values.empty() || count_of(boundary_values) == count * data_size, "there are ",
            boundary_values.size(), " boundary values; each right-hand side needs ", data_size);
    const bool transfer = memory == Memory::host && executor.kind() == Backend::cuda;
    for (Index first = 0; first < count; first += solver.capacity()) {
        const Index batch = std::min(solver.capacity(), count - first);
        for (Index slot = 0; slot < batch; ++slot) {
            const double* source = forcing.data() + (first + slot) * size;
            if (transfer) executor.upload(solver.forcing(slot), source, size * sizeof(double));
            executor.launch(KeepSide{solver.forcing(slot), transfer ? solver.forcing(slot) : source,
                                     lattice.mask.data(), 1, 1 / own.context.coefficients.diffusivity},
                            1, size);
        }
        if (boundary_values.empty()) {
            solver.solve(batch, own.own_data.data());
        } else {
            const auto part = boundary_values.subspan(first * data_size, batch * data_size);
            if (transfer) own.given_data.upload(part);
            solver.solve(batch, transfer ? own.given_data.data() : part.data(), data_size);
        }
        for (Index slot = 0; slot < batch; ++slot) {
            double* destination = result.data() + (first + slot) * size;
            double* values = transfer ? solver.forcing(slot) : destination;
            solver.copy_values(slot, values);
            if (solver.system().singular) {
                executor.multiply(1, matrix_at(own.ones_inside.data(), size, 1), Use::transposed,
                                  matrix_at(values, size, 1), Use::plain, 0, matrix_at(own.sum.data(), 1, 1));
                executor.launch(AddMultiple{values, own.ones_inside.data(), own.sum.data(),
                                            -1 / static_cast<double>(lattice.inside.size())},
                                1, size);
            }
            if (transfer) executor.download(destination, values, size * sizeof(double));
        }
    }
}

void PoissonSolver::wait() { implementation_->context.executor->wait(); }

}  // namespace sfe
