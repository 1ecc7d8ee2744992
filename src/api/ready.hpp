// What stands behind a `PoissonSolver` and a `HeatStepper`: one resolution, factored once. The route says which kind.
#pragma once

#include "equations/heat/heat_system.hpp"
#include "sfe/poisson.hpp"

namespace sfe::detail {

/// Where a caller's `Memory::device` arrays are.
inline Executor& device_of(const Job& job) {
    Executor* distant = job.resources.distant_device();
    return distant != nullptr ? *distant : job.executor();
}

/// A heat problem that a caller keeps.
struct KeptHeat {
    KeptHeat(Domain given_domain, std::vector<PosedUnknown> given_unknowns, const std::vector<double>& times,
             const Options& options, const BackendChoice& backend_choice)
        : domain(std::move(given_domain)),
          unknowns(std::move(given_unknowns)),
          system(domain, unknowns, times, true, options, backend_choice, nullptr) {}

    Domain domain;
    std::vector<PosedUnknown> unknowns;
    HeatSystem system;
    Job& job = system.job();
};

/// A steady one.
struct KeptProblem {
    KeptProblem(Domain given_domain, Composition given_composition, const Statement& given_statement,
                const Options& options, const BackendChoice& backend_choice)
        : domain(std::move(given_domain)),
          composition(std::move(given_composition)),
          statement(given_statement),
          job(domain, statement, options, backend_choice) {}

    Domain domain;
    Composition composition;
    Statement statement;
    Job job;
};

/// Its members are those of `PoissonSolver`, whose arguments have been checked.
class ReadySolver {
public:
    explicit ReadySolver(std::unique_ptr<KeptProblem> given) : kept(std::move(given)) {}
    virtual ~ReadySolver() = default;

    virtual Solution solve(const Field& forcing, const std::vector<Field>& boundary_values) = 0;
    virtual Solution solve(std::span<const double> forcing, const std::vector<Field>& boundary_values) = 0;
    /// With `Memory::device` the arrays are on the job's own back end.
    virtual void apply(std::span<const double> forcing, std::span<const double> boundary_values,
                       std::span<double> result, Memory memory) = 0;
    virtual void wait() {}
    /// If not, they go by way of the host.
    [[nodiscard]] virtual bool takes_device_arrays() const = 0;

    std::unique_ptr<KeptProblem> kept;
    Grid grid;
    std::vector<std::uint8_t> mask;
    std::vector<Sample> nodes;
    Index data_size = 0;  ///< Of one right-hand side's boundary values.
};

/// The same for `HeatStepper`.
class ReadyStepper {
public:
    explicit ReadyStepper(std::unique_ptr<KeptHeat> given) : kept(std::move(given)) {}
    virtual ~ReadyStepper() = default;

    virtual void advance() = 0;
    virtual void wait() = 0;
    [[nodiscard]] virtual double time() = 0;
    virtual void copy_values(std::span<double> result, Memory memory) = 0;
    virtual Solution solution() = 0;

    std::unique_ptr<KeptHeat> kept;
    Grid grid;
    std::vector<std::uint8_t> mask;
};

std::unique_ptr<ReadySolver> direct_solver(std::unique_ptr<KeptProblem> kept);
std::unique_ptr<ReadySolver> iterated_solver(std::unique_ptr<KeptProblem> kept);
std::unique_ptr<ReadyStepper> body_stepper(std::unique_ptr<KeptHeat> kept, double step);

}  // namespace sfe::detail
