#include "equations/poisson/solve_poisson.hpp"
#include <utility>
#include "adapt/grid_choice.hpp"
#include "equations/poisson/searches.hpp"
#include "solver/continuation/continued_forcing.hpp"
#include "solver/solution_data.hpp"
#include "support/threads.hpp"
#include "survey/unseen.hpp"

namespace sfe::detail {

Solution poisson_to_tolerance(const Domain& domain, const Field& forcing, const Conditions& conditions,
                              const Options& options, Coefficients coefficients, Profile* profile) {
    const TeamSize team(options.threads);
    return at_best_venue(first_venue(options), [&](const Venue& venue) {
        Job job(domain, {.conditions = conditions, .coefficients = coefficients, .profile = profile}, options, venue);
        check_wavelengths(job, job.shift());
        const Survey found = survey_forcing(job, forcing);
        job.heed(found);
        const auto search =
            (job.method->traits().has_sources ? make_two_part_search : make_grid_search)(domain, job, forcing, found);
        auto [result, estimate, stop] = refine(*search, job.tolerance, job.resources);
        return finish_poisson(job, std::move(result), estimate, stop, true);
    });
}

Survey survey_forcing(const Job& job, const Field& forcing) {
    const Phase phase(job.resources.profile, "surveying data");
    return survey(DomainTerrain(job.region(), forcing), job.attention);
}

double unseen_forcing(const Job& job, const Field& forcing, std::span<const Witness> witnesses, double spacing) {
    const Phase phase(job.resources.profile, "surveying data");
    Place spacings{};
    std::fill_n(spacings.begin(), job.dimension(), spacing);
    std::vector<double> sizes;
    for (const Place& parts : unseen_in_fine_cells(DomainTerrain(job.region(), forcing).sampler(), witnesses, spacings))
        sizes.push_back(in_space(parts) / job.coefficients.diffusivity);
    return effect_of_missing(job, witnesses, sizes);
}

Solution finish_poisson(const Job& job, SteadyResult result, double estimate, const std::optional<Stop>& stop,
                        bool own_data) {
    const auto group = group_of_one(job, std::move(result.solution), std::move(result.sampling), result.largest,
                                    own_data ? std::optional(0.0) : std::nullopt);
    if (result.singular) group->remove_mean();
    return make_solution({.group = group, .report = job.report(estimate, stop)});
}

}  // namespace sfe::detail
