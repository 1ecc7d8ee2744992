#include "equations/eigen/solve_eigen.hpp"
#include <utility>
#include "audit/audit.hpp"
#include "equations/eigen/eigen_search.hpp"
#include "equations/eigen/mode_search.hpp"
#include "equations/eigen/slices.hpp"
#include "geometry/pieces.hpp"
#include "support/threads.hpp"

namespace sfe::detail {
namespace {

void check_problem(const EigenProblem& problem) {
    require(problem.count >= 1, "the count of eigenvalues must be at least 1, not ", problem.count);
    // The block's small matrices cost the cube of this.
    constexpr int most_eigenvalues = 2000;
    if (problem.count > most_eigenvalues)
        throw LimitError(text("the count of eigenvalues is past the limit of ", most_eigenvalues));
    require(std::isfinite(problem.near.value_or(0)), "the value that eigenvalues should be near must be finite");
    require(problem.algorithm != EigenAlgorithm::power || problem.count == 1,
            "the power iteration finds one eigenvalue, so the count must be 1");
}

void require_zero_data(const Boundary& boundary) {
    require(largest_magnitude(boundary.data(boundary.quadrature(boundary.region().size() / data_survey), 0)) == 0,
            "an eigenvalue problem needs boundary conditions whose values are 0");
}

// The same functions, orthonormal with a constant capacity as the weight.
Eigenpairs weighted_by(double capacity, Eigenpairs pairs) {
    if (capacity == 1) return pairs;
    const double factor = 1 / std::sqrt(capacity);
    for (Solution& function : pairs.functions) {
        const SolutionData& data = function.data();
        const SolutionGroup& old = *data.group;
        const auto group = std::make_shared<SolutionGroup>(
            old.boundary, old.tolerance, old.threads, std::vector{combination({&data.expansion(), 1}, {&factor, 1})},
            old.sampling, std::vector{factor * data.largest()});
        group->target = old.target;
        group->conductivity = capacity * old.conductivity;
        function = make_solution({.group = group, .report = data.report});
    }
    return pairs;
}

Eigenpairs pairs_in_bodies(const Domain& domain, Job& job, const Composition& composition,
                           const EigenProblem& problem) {
    require(problem.algorithm == EigenAlgorithm::block, "the power iteration takes only one constant material");
    Assembly assembly(domain, job, composition, {0.0});
    if (job.route.scheme == Route::Scheme::slices) return eigen_by_slices(assembly, problem);
    // Their shift is positive, which is a poor start toward the inside of the spectrum.
    if (!problem.near) assembly.try_ghosts();
    ModeSearch search(assembly, problem.count, problem.near);
    const auto [result, estimate, stop] = refine(search, job.tolerance, job.resources);
    Eigenpairs pairs{result.eigenvalues, {}, assembly.report(estimate, stop)};
    const auto group = assembly.group(result, 0, problem.count, std::vector<double>(problem.count));
    for (std::size_t j = 0; j < pairs.values.size(); ++j)
        pairs.functions.push_back(
            make_solution({group, j, assembly.report(result.estimates[j], Stop{Stop::values_met})}));
    return pairs;
}

Eigenpairs pairs_in_one_body(const Domain& domain, Job& job, const Composition& composition,
                             const EigenProblem& problem) {
    check_wavelengths(job, job.shift() - problem.near.value_or(-infinity) / job.coefficients.diffusivity);
    if (job.route.scheme == Route::Scheme::slices) {
        Assembly assembly(domain, job, composition, {0.0});
        return eigen_by_slices(assembly, problem);
    }
    // A method that can miss a singular eigenfunction on every grid alike is judged by the default one.
    std::optional<Eigenpairs> reference;
    // A reference only has to show a missed singularity, so it is cheap.
    static constexpr ByDimension<double> reference_tolerance{1e-5, 1e-5, 1e-2};
    if (!job.method->traits().steady_convergence) {
        if (job.options.grid > 0) check_grid_memory(job, choose_grid(job, job.options.grid), 0);
        Options options = machine_options(job.options);
        options.tolerance = reference_tolerance[job.dimension()];
        reference = find_eigenpairs(domain, {domain, {}, problem.coefficients, {}, {}},
                                    {problem.count, problem.near, problem.conditions}, options, job.resources.profile,
                                    &job.resources);
    }
    EigenSearch search(job, problem, std::move(reference));
    auto [pairs, estimate, stop] = refine(search, job.tolerance, job.resources);
    pairs.report = job.report(estimate, stop);
    return std::move(pairs);
}

Eigenpairs pairs_by_route(const Domain& domain, const Composition& composition, const EigenProblem& problem,
                          const Statement& statement, const Options& options, const Resources* outer) {
    const auto attempt = [&](const BackendChoice& backend_choice) {
        Job job(domain, statement, options, backend_choice);
        require_zero_data(*job.boundary);
        if (!job.route.one_body) return pairs_in_bodies(domain, job, composition, problem);
        return weighted_by(statement.capacity, pairs_in_one_body(domain, job, composition,
                                                                 {problem.count, problem.near, statement.conditions,
                                                                  statement.coefficients, problem.algorithm}));
    };
    if (outer == nullptr) return on_best_backend(first_backend(options), attempt);
    BackendChoice shared = outer->backend_choice();
    shared.started = Clock::now();
    return attempt(shared);
}

}  // namespace

Eigenpairs find_eigenpairs(const Domain& domain, Composition composition, const EigenProblem& problem,
                           const Options& options, Profile* profile, const Resources* outer) {
    check_problem(problem);
    composition.require_real(problem.conditions, "an eigenvalue problem");
    require(composition.velocity.empty(),
            "an eigenvalue problem cannot have a velocity, which makes eigenvalues complex");
    require(composition.point_sources.empty() &&
                std::ranges::all_of(composition.materials,
                                    [](const Material& each) { return each.forcing.constant() == 0.0; }),
            "an eigenvalue problem has no forcing, and no point source");
    const TeamSize team(options.threads);
    const auto attempt = [&](bool by_bodies) {
        Statement statement = statement_of(Equation::eigen, composition, problem.conditions);
        statement.profile = profile;
        statement.demands.plain = !by_bodies;
        statement.demands.repeated = problem.algorithm != EigenAlgorithm::block;
        Eigenpairs pairs = pairs_by_route(domain, composition, problem, statement, options, outer);
        const Phase phase(profile, "audit");
        const Finding finding = audit(pairs, {domain, composition, problem.conditions}, problem.near.has_value());
        const bool faulted = finding.error > pairs.report.error_estimate;
        pairs.report = amended(pairs.report, finding, pairs.functions[0].data().group->target);
        return std::pair(std::move(pairs), faulted);
    };
    const bool may_part = options.method == Method::automatic && options.grid == 0 && !options.box &&
                          problem.algorithm == EigenAlgorithm::block;
    const auto is_robin = [](const Condition& each) { return each.u_factor != 0 && each.dudn_factor != 0; };
    // Otherwise it goes by slices, which need no grid.
    if (may_part && (!composition.is_plain(problem.conditions) ||
                     std::ranges::any_of(composition.plain_conditions(problem.conditions), is_robin)))
        composition.set_fins_apart(domain);
    const bool plain = composition.is_plain(problem.conditions);
    auto [first, faulted] = attempt(!plain);
    // One grid can miss a small piece, where bodies each have their own.
    if (first.report.converged || !faulted || !plain || !may_part ||
        count_pieces(first.functions[0].data().boundary()) == 1)
        return std::move(first);
    Eigenpairs second = attempt(true).first;
    return second.report.error_estimate < first.report.error_estimate ? std::move(second) : std::move(first);
}

}  // namespace sfe::detail
