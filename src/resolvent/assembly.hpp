// A composite problem with a job for each of its bodies, and the way from its functions to `Solution`s.
#pragma once

#include "adapt/job.hpp"
#include "boundary/functions.hpp"
#include "function/solution_data.hpp"
#include "resolvent/iterated/body_grid.hpp"

namespace sfe::detail {

/// Solutions are expanded in batches of about this many doubles.
inline constexpr double expansion_doubles = 2e7;

using Layouts = std::vector<Layout>;

/// What a search finds: one function, some eigenfunctions, or the solution at some times.
struct BodyResult {
    /// Makes some of them, at most `batch` at once.
    std::function<Functions(Index first, Index count)> functions;
    std::shared_ptr<const Layouts> layouts;
    BodyGrids grids{};
    Index batch = std::numeric_limits<Index>::max();
    /// For each function.
    std::vector<double> scales{};
    std::vector<double> estimates{};
    std::vector<double> eigenvalues{};
    std::vector<BodyResult> others{};  ///< Of any further unknowns.
};

class Assembly {
public:
    /// Boundary data are searched for breaks at the given times. The first three arguments must outlive it.
    Assembly(const Domain& given_domain, Job& whole, const Composition& composition, const std::vector<double>& times);
    Assembly(const Assembly&) = delete;
    Assembly& operator=(const Assembly&) = delete;

    [[nodiscard]] Index size() const { return composite.size(); }

    /// For a solve on grids: the route takes ghost points if they suit. It says whether they do. The rate is that of
    /// the slowest change in u.
    bool try_ghosts(double rate = 0);
    [[nodiscard]] bool has_ghosts() const { return job.route.means == Route::Means::ghosts; }

    /// At every body's probes in turn, with a column for each function. A constant that is free is taken out.
    /// With a stride, most probes are passed over.
    [[nodiscard]] SmallMatrix probe(const Functions& functions, std::size_t stride = 1) const;
    /// The largest magnitude of such values, less so near a jump in the data.
    [[nodiscard]] double relevant_size(std::span<const double> probed, std::size_t stride = 1) const;
    [[nodiscard]] double difference(std::span<const double> probed, std::span<const double> others) const;

    /// Some of a result's functions. Their boundary data are those of these times; with no times they meet none.
    [[nodiscard]] std::shared_ptr<SolutionGroup> group(const BodyResult& result, Index first, Index count,
                                                       std::span<const double> times) const;
    [[nodiscard]] Report report(double estimate, const std::optional<Stop>& stop);

    const Domain& domain;
    Job& job;

private:
    std::vector<double> times_;
    std::shared_ptr<Partition> partition_;

public:
    std::vector<std::unique_ptr<Job>> jobs;
    Composite composite;
    /// For a caller who gives and takes arrays: a grid over the whole, of which each body's is then a window.
    std::optional<Grid> shared_grid;
};

}  // namespace sfe::detail
