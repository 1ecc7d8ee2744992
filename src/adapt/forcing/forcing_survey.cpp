#include "adapt/forcing/forcing_survey.hpp"

#include "adapt/assessment.hpp"
#include "geometry/charts.hpp"
#include "survey/unseen.hpp"

namespace sfe::detail {

Survey survey_forcing(const Job& job, const Field& forcing) {
    const Phase phase(job.resources.profile, "surveying data");
    return survey(DomainChart(job.region(), forcing), job.hints);
}

double unseen_forcing(const Job& job, const Field& forcing, std::span<const Witness> witnesses, double spacing,
                      double level_gain) {
    const Phase phase(job.resources.profile, "surveying data");
    Place spacings{};
    std::fill_n(spacings.begin(), job.dimension(), spacing);
    std::vector<double> sizes;
    for (const Place& parts : unseen_in_fine_cells(DomainChart(job.region(), forcing).sampler(), witnesses, spacings))
        sizes.push_back(in_space(parts) / job.coefficients.diffusivity);
    double integral = 0;
    for (std::size_t i = 0; i < sizes.size(); ++i) integral += sizes[i] * witnesses[i].volume();
    return effect_of_missing(job, witnesses, sizes) + level_gain * integral;
}

}  // namespace sfe::detail
