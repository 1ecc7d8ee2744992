#include "equations/poisson/solve_poisson.hpp"
#include <utility>
#include "equations/poisson/searches.hpp"
#include "solver/solution_data.hpp"
#include "support/threads.hpp"

namespace sfe::detail {

Solution poisson_to_tolerance(const Domain& domain, const Field& forcing, const Conditions& conditions,
                              const Options& options, Coefficients coefficients, Profile* profile) {
    const TeamSize team(options.threads);
    const Job job(domain, {.conditions = conditions, .coefficients = coefficients, .profile = profile}, options);
    const auto search =
        (job.method->traits().has_sources ? make_two_part_search : make_grid_search)(domain, job, forcing);
    auto [result, estimate, stop] = refine(*search, job.tolerance);
    return finish_poisson(job, std::move(result), estimate, stop);
}

Solution finish_poisson(const Job& job, SteadyResult result, double estimate, const std::optional<Stop>& stop) {
    auto data = make_solution_data(job, std::move(result.solution), std::move(result.sampling), {});
    if (result.singular) {
        data->expansion.constant -=
            integrate(data->expansion, *job.boundary, data->rule(), data->threads) / job.boundary->measure();
    }
    data->report = job.report(estimate, stop);
    return Solution(std::move(data));
}

}  // namespace sfe::detail
