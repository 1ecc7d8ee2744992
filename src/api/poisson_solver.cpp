// The public solver for many right-hand sides.
#include <set>
#include <utility>

#include "equations/poisson/balance_watch.hpp"
#include "equations/poisson/fixed_poisson.hpp"
#include "equations/poisson/solve_poisson.hpp"
#include "equations/poisson/tuning.hpp"
#include "operators/green.hpp"
#include "problem/makeup.hpp"
#include "sfe/poisson.hpp"

namespace sfe {

using namespace detail;

struct PoissonSolver::Implementation {
    Implementation(const Domain& given_domain, const Conditions& conditions, const Options& options,
                   Coefficients coefficients, const Venue& venue)
        : domain(given_domain),
          job(domain,
              {.conditions =
                   plain_makeup("PoissonSolver", domain, {}, coefficients, conditions).plain_conditions(conditions),
               .coefficients = coefficients},
              options, venue),
          guard(domain, job),
          grid(choose_grid(job, usual_points(job, wavenumber_of(job.shift())))),
          fixed(job, grid, batch_capacity(job.resources, grid, job.oversampling())),
          own_data(job.executor(), fixed.data_values({})),
          given_data(job.executor(), fixed.solver().capacity() * own_data.size()),
          sums(job.executor(), fixed.solver().group()),
          nodes(job.boundary->samples(fixed.solver().layout().nodes, 0)) {
        if (fixed.solver().system().singular) {
            const auto& mask = fixed.solver().lattice().host_mask;
            ones_inside = Array<double>(job.executor(), std::vector<double>(mask.begin(), mask.end()));
            balance.emplace(job, fixed.solver(), ones_inside.data());
        }
        // A back end may plan a transform on first use, and that belongs to the set-up.
        GridSolver& solver = fixed.solver();
        for (const Index count : std::set{Index{1}, solver.group()}) {
            job.executor().clear(solver.forcing(), count * grid.size() * sizeof(double));
            solver.solve(count, own_data.data());
            static_cast<void>(solver.values(0, count));
        }
        job.resources.settle();
    }

    /// Up to a group of the solutions that the solver holds. Where a constant is free, their means are 0.
    void copy_values(double* values, Index first, Index count) {
        GridSolver& solver = fixed.solver();
        const Index size = solver.lattice().size;
        solver.copy_values(values, first, count);
        if (!solver.system().singular) return;
        job.executor().multiply(1, matrix_at(values, size, count), Use::transposed,
                                matrix_at(ones_inside.data(), size, 1), Use::plain, 0,
                                matrix_at(sums.data(), count, 1));
        // values -= their mean over the domain
        job.executor().launch(AddMultiple{.result = values,
                                          .values = ones_inside.data(),
                                          .scalar = sums.data(),
                                          .factor = -1 / static_cast<double>(solver.lattice().inside_count),
                                          .result_stride = size,
                                          .scalar_stride = 1},
                              count, size);
    }

    /// `forcing` is the result's forcing as a function, for a coarser solver to judge it by.
    Solution finish(const std::function<FixedPoisson::Result()>& solve, const Field& forcing,
                    const std::vector<Field>& replacements, bool on_grid) {
        job.clocked_before = job.executor().clocked_seconds();
        job.started = Clock::now();
        FixedPoisson::Result result = solve();
        if (!companion) companion.emplace(job, choose_grid(job, companion_points(longest_axis(grid))), 1);
        const double estimate = compare(job, result, companion->solve(forcing, replacements)).total();
        if (estimate > tuning::suspicious_error) guard(infinity);
        // Grid values have nothing between them to miss.
        const Survey found = on_grid ? Survey{} : survey_forcing(job, forcing);
        const double largest = largest_magnitude(result.probed);
        const double unseen = relative(unseen_forcing(job, forcing, found.witnesses, largest_spacing(grid)), largest);
        job.unseen_width = std::max(job.boundary->unseen_width(), found.unseen_width);
        return finish_poisson(job,
                              {std::move(result.solution), result.singular, fixed.solver().layout().sampling, largest},
                              estimate + unseen, Stop{Stop::fixed_solver}, replacements.empty());
    }

    Domain domain;
    Job job;
    ResonanceGuard guard;
    Grid grid;
    FixedPoisson fixed;
    std::optional<FixedPoisson> companion;
    Array<double> own_data;
    Array<double> given_data;
    Array<double> sums;
    Array<double> ones_inside;
    std::optional<BalanceWatch> balance;
    std::vector<Sample> nodes;
    std::optional<StripContinuation> continuation;
};

PoissonSolver::PoissonSolver(const Domain& domain, const Conditions& conditions, const Options& options,
                             Coefficients coefficients)
    : implementation_(at_best_venue(first_venue(options), [&](const Venue& venue) {
          return std::make_unique<Implementation>(domain, conditions, options, coefficients, venue);
      })) {}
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
    return own.finish([&] { return own.fixed.solve(forcing, boundary_values); }, forcing, boundary_values, false);
}

Solution PoissonSolver::solve(std::span<const double> forcing, const std::vector<Field>& boundary_values) {
    Implementation& own = *implementation_;
    const Job& job = own.job;
    const Lattice& lattice = own.fixed.solver().lattice();
    // The coarser solver needs the forcing between grid points, where its smooth continuation gives it.
    const Field interpolant = Field::batched(
        [&](std::span<const Sample> samples, std::span<double> values) {
            Executor& executor = job.executor();
            const Array<double> field(executor, lattice.size);
            const Array<double> work(executor, lattice.size);
            const Array<Complex> spectrum(executor, lattice.modes);
            executor.upload(field.data(), forcing.data(), forcing.size_bytes());
            lattice.keep_inside(field.data(), field.data(), 1 / static_cast<double>(lattice.size));
            if (!own.continuation)
                own.continuation.emplace(lattice, StripContinuation::usual_style(lattice.grid),
                                         job.boundary->has_corners(), 1);
            own.continuation->extend(field.data(), 1, work.data(), spectrum.data());
            lattice.transform->forward(field.data(), spectrum.data());
            Oversampler oversampler(lattice, tuning::narrow_oversampling);
            std::vector<Reading> readings;
            for (const Sample& sample : samples) readings.push_back({sample - lattice.origin});
            const auto found = evaluate(expansion_of(lattice, oversampler, spectrum), readings, job.options.threads);
            std::copy(found.begin(), found.end(), values.begin());
        },
        true);
    return own.finish([&] { return own.fixed.solve(forcing, boundary_values); }, interpolant, boundary_values, true);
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
    if (Executor* device = memory == Memory::device ? own.job.resources.distant_device() : nullptr) {
        std::vector<double> grids(forcing.size());
        std::vector<double> data(boundary_values.size());
        device->download_all({{grids.data(), forcing.data(), forcing.size_bytes()},
                              {data.data(), boundary_values.data(), boundary_values.size_bytes()}});
        apply(grids, data, grids);
        device->upload(result.data(), grids.data(), result.size_bytes());
        return device->wait();
    }
    const bool transfer = memory == Memory::host && !executor.traits().host_memory;
    const Stopwatch watch(executor);
    in_groups(count, solver.capacity(), [&](Index first, Index batch) {
        const std::size_t bytes = batch * size * sizeof(double);
        const double* source = forcing.data() + first * size;
        if (transfer) executor.upload(solver.forcing(), source, bytes);
        lattice.keep_inside(solver.forcing(), transfer ? solver.forcing() : source,
                            1 / own.job.coefficients.diffusivity, batch);
        const double* data = own.own_data.data();
        if (!boundary_values.empty()) {
            const auto part = boundary_values.subspan(first * data_size, batch * data_size);
            if (transfer) own.given_data.upload(part);
            data = transfer ? own.given_data.data() : part.data();
        }
        const Index stride = boundary_values.empty() ? 0 : data_size;
        if (own.balance) own.balance->look(data, stride, batch);
        // Work that is only queued is judged by the next wait.
        if (own.balance && (transfer || executor.traits().immediate)) own.balance->check();
        solver.solve(batch, data, stride);
        double* destination = result.data() + first * size;
        double* values = transfer ? solver.forcing() : destination;
        in_groups(batch, solver.group(),
                  [&](Index slot, Index part) { own.copy_values(values + slot * size, slot, part); });
        if (transfer) executor.download(destination, values, bytes);
    });
}

void PoissonSolver::wait() {
    implementation_->job.executor().wait();
    if (implementation_->balance) implementation_->balance->check();
}

}  // namespace sfe
