// A composite problem with a job for each of its bodies, and the way from its functions to `Solution`s.
#pragma once

#include "adapt/job.hpp"
#include "solver/coupled/body_grid.hpp"
#include "solver/coupled/functions.hpp"
#include "solver/solution_data.hpp"

namespace sfe::detail {

using Layouts = std::vector<Layout>;

/// What a search finds: one function, some eigenfunctions, or the solution at some times.
struct CoupledResult {
    /// Makes some of them, at most `batch` at once.
    std::function<Functions(Index first, Index count)> functions;
    std::shared_ptr<const Layouts> layouts;
    BodyGrids grids{};
    Index batch = std::numeric_limits<Index>::max();
    /// For each function.
    std::vector<double> scales{};
    std::vector<double> estimates{};
    std::vector<double> eigenvalues{};
};

class Assembly {
public:
    /// The domain and the makeup must outlive it.
    Assembly(const Domain& given_domain, const Makeup& makeup, const Statement& statement, const Options& options,
             const Venue& venue);
    Assembly(const Assembly&) = delete;
    Assembly& operator=(const Assembly&) = delete;

    /// While one exists, the jobs are those of an eigenvalue problem with this tolerance.
    class Loosened {
    public:
        Loosened(Assembly& assembly, double tolerance)
            : assembly_(assembly), tolerance_(assembly.job.tolerance), budget_(assembly.job.budget) {
            set(tolerance, error_budget(Equation::eigen, tolerance));
        }
        Loosened(const Loosened&) = delete;
        Loosened& operator=(const Loosened&) = delete;
        ~Loosened() { set(tolerance_, budget_); }

    private:
        void set(double tolerance, ErrorBudget budget);

        Assembly& assembly_;
        double tolerance_;
        ErrorBudget budget_;
    };

    [[nodiscard]] Index size() const { return composite.size(); }

    /// At every body's probes in turn, with a column for each function. A constant that is free is taken out.
    [[nodiscard]] SmallMatrix probe(const Functions& functions) const;
    /// The largest magnitude of such values, less so near a jump in the data.
    [[nodiscard]] double relevant_size(std::span<const double> probed) const;
    [[nodiscard]] double difference(std::span<const double> probed, std::span<const double> others) const;

    /// Some of a result's functions. Their boundary data are those of these times; with no times they meet none.
    [[nodiscard]] std::shared_ptr<SolutionGroup> group(const CoupledResult& result, Index first, Index count,
                                                       std::span<const double> times) const;
    [[nodiscard]] Report report(double estimate, const std::optional<Stop>& stop);

    const Domain& domain;
    Job job;

private:
    std::shared_ptr<Partition> partition_;

public:
    std::vector<std::unique_ptr<Job>> jobs;
    Composite composite;
};

}  // namespace sfe::detail
