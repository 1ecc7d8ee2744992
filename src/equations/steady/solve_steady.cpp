#include "equations/steady/solve_steady.hpp"

#include "equations/steady/fixed_poisson.hpp"
#include "equations/steady/iterated_steady.hpp"

namespace sfe::detail {
namespace {

template <class Kind>
Solution steady_in_bodies(Assembly& assembly) {
    Kind search(assembly);
    const auto [result, estimate, stop] = refine(search, assembly.job.tolerance, assembly.job.resources);
    const bool complex = assembly.composite.complex;
    // The conditions give no part's slopes by themselves.
    const auto group = assembly.group(result, 0, complex ? 2 : 1, std::vector<double>(complex ? 0 : 1));
    if (assembly.composite.singular) group->remove_mean();
    SolutionData data{.group = group, .report = assembly.report(estimate, stop)};
    if (complex) data.imaginary = std::make_shared<SolutionData>(SolutionData{group, 1, data.report});
    return make_solution(std::move(data));
}

}  // namespace

Solution steady_by_route(const Domain& domain, const Composition& composition, const Conditions& conditions,
                         const Options& options, Profile* profile) {
    Statement statement = statement_of(Equation::poisson, composition, conditions);
    statement.profile = profile;
    return on_best_backend(first_backend(options), [&](const BackendChoice& backend_choice) {
        Job job(domain, statement, options, backend_choice);
        if (job.route.means == Route::Means::fourier)
            return solve_by_grids(domain, job, composition.materials[0].forcing);
        Assembly assembly(domain, job, composition, statement.times);
        // Regions may cover all of the one material that would have needed an iteration.
        if (job.route.scheme == Route::Scheme::iterated &&
            std::ranges::all_of(assembly.composite.bodies, &Body::is_direct))
            job.route.scheme = Route::Scheme::direct;
        if (job.route.scheme == Route::Scheme::iterated) assembly.try_ghosts();
        return job.route.scheme == Route::Scheme::iterated ? steady_in_bodies<IteratedSteady>(assembly)
                                                           : steady_in_bodies<DirectSteady>(assembly);
    });
}

}  // namespace sfe::detail
