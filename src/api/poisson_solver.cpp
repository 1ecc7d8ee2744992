// The public solver for many right-hand sides.
#include "api/ready.hpp"
#include "support/threads.hpp"

namespace sfe {

using namespace detail;

namespace {

void check_data(const ReadySolver& solver, const Field& forcing, const std::vector<Field>& values) {
    const std::size_t conditions = solver.kept->job.boundary->conditions().size();
    require(values.empty() || values.size() == conditions, "there are ", values.size(), " boundary values for ",
            conditions, " conditions");
    require(!forcing.is_complex() && std::ranges::none_of(values, &Field::is_complex),
            "a PoissonSolver takes real data; solve for each part");
    require(!forcing.uses_u(), "a PoissonSolver's forcing cannot depend on u; solve to a tolerance for that");
}

// A plain solve by the strip is a fixed list of calls, and the faster. But in a solid the strip's factor is dense.
bool needs_iteration(KeptProblem& kept) {
    constexpr Index most_strip_points = 64;
    Job& job = kept.job;
    if (job.route.one_body && job.dimension() == 3 && job.options.grid > most_strip_points &&
        Assembly(kept.domain, job, kept.composition, kept.statement.times).try_ghosts())
        job.route.scheme = Route::Scheme::iterated;
    return job.route.scheme == Route::Scheme::iterated;
}

}  // namespace

PoissonSolver::PoissonSolver(const Domain& domain, const Conditions& conditions, const Options& options,
                             Coefficients coefficients, const Medium& medium) {
    const Composition composition(domain, medium, coefficients, {}, {});
    composition.require_real(conditions, "a PoissonSolver");
    require(std::ranges::none_of(medium.regions, [](const MaterialRegion& each) { return each.forcing.has_value(); }),
            "a PoissonSolver is given the whole forcing with each solve, so its regions cannot have their own");
    Statement statement = statement_of(Equation::poisson, composition, conditions);
    statement.demands.repeated = true;
    const TeamSize team(options.threads);
    implementation_ = on_best_backend(first_backend(options), [&](const BackendChoice& backend_choice) {
        auto kept = std::make_unique<KeptProblem>(domain, composition, statement, options, backend_choice);
        const auto make = needs_iteration(*kept) ? iterated_solver : direct_solver;
        return make(std::move(kept));
    });
    implementation_->kept->job.resources.settle();
}

PoissonSolver::PoissonSolver(PoissonSolver&&) noexcept = default;
PoissonSolver& PoissonSolver::operator=(PoissonSolver&&) noexcept = default;
PoissonSolver::~PoissonSolver() = default;

Grid PoissonSolver::grid() const { return implementation_->grid; }
const std::vector<std::uint8_t>& PoissonSolver::mask() const { return implementation_->mask; }
const std::vector<Sample>& PoissonSolver::boundary_nodes() const { return implementation_->nodes; }

Solution PoissonSolver::solve(const Field& forcing, const std::vector<Field>& boundary_values) {
    check_data(*implementation_, forcing, boundary_values);
    return implementation_->solve(forcing, boundary_values);
}

Solution PoissonSolver::solve(std::span<const double> forcing, const std::vector<Field>& boundary_values) {
    check_data(*implementation_, {}, boundary_values);
    require(forcing.size() == grid().size(), "the forcing has ", forcing.size(), " values but the grid has ",
            grid().size(), " points");
    return implementation_->solve(forcing, boundary_values);
}

void PoissonSolver::apply(std::span<const double> forcing, std::span<const double> boundary_values,
                          std::span<double> result, Memory memory) {
    ReadySolver& own = *implementation_;
    const auto size = static_cast<Index>(own.grid.size());
    const Index count = count_of(forcing) / size;
    require(count > 0 && count * size == count_of(forcing) && result.size() == forcing.size(),
            "the forcing and the result have ", forcing.size(), " and ", result.size(),
            " values; both must be the same multiple of the grid's ", size);
    require(boundary_values.empty() || count_of(boundary_values) == count * own.data_size, "there are ",
            boundary_values.size(), " boundary values; each right-hand side needs ", own.data_size);
    if (memory == Memory::host || own.takes_device_arrays()) return own.apply(forcing, boundary_values, result, memory);
    Executor& device = device_of(own.kept->job);
    std::vector<double> grids(forcing.size());
    std::vector<double> data(boundary_values.size());
    device.download_all({{grids.data(), forcing.data(), forcing.size_bytes()},
                         {data.data(), boundary_values.data(), boundary_values.size_bytes()}});
    own.apply(grids, data, grids, Memory::host);
    device.upload(result.data(), grids.data(), result.size_bytes());
    device.wait();
}

void PoissonSolver::wait() { implementation_->wait(); }

}  // namespace sfe
