#include "equations/heat/heat_survey.hpp"
#include "survey/unseen.hpp"

namespace sfe::detail {

HeatSurvey::HeatSurvey(const Job& job, const HeatProblem& problem) : job_(job), problem_(problem) {}

void HeatSurvey::extend(double time) {
    if (time <= surveyed_) return;
    const Phase phase(job_.resources.profile, "surveying data");
    const Period period{surveyed_, time};
    // Witnesses are judged by samples from before their own period too.
    const auto add = [&](Part::Kind kind, const Field& data, Period own, Period whole) {
        parts_.push_back({kind, std::make_shared<DomainTerrain>(job_.region(), data, whole),
                          survey(DomainTerrain(job_.region(), data, own), job_.attention)});
    };
    if (surveyed_ == 0) add(Part::initial, problem_.initial, {}, {});
    if (surveyed_ == 0 || !problem_.forcing.steady()) add(Part::forcing, problem_.forcing, period, {0, time});
    for (BoundarySurvey& own : job_.boundary->steady() ? std::vector<BoundarySurvey>{}
                                                       : survey_boundary(*job_.boundary, {}, period, job_.attention)) {
        const Condition& condition = job_.boundary->conditions()[own.condition];
        const bool flux = condition.dudn_factor != 0;
        if (!condition.value.steady())
            parts_.push_back({flux ? Part::flux : Part::value, own.terrain, std::move(own.found),
                              1 / std::abs(flux ? condition.dudn_factor : condition.u_factor)});
    }
    surveyed_ = time;
}

Survey HeatSurvey::in_domain() const {
    Survey result;
    for (const Part& part : parts_) {
        if (part.kind == Part::initial || part.kind == Part::forcing)
            result.witnesses.insert(result.witnesses.end(), part.found.witnesses.begin(), part.found.witnesses.end());
        result.unseen_width = std::max(result.unseen_width, part.found.unseen_width);
    }
    return result;
}

// What unit data over a witness's cell do to u at a time. The heat that they put in has spread over sqrt(4 pi a t).
double HeatSurvey::response(const Part& part, const Witness& witness, double time) const {
    const double diffusivity = job_.coefficients.diffusivity;
    const double size = job_.region().size();
    const int dimension = job_.dimension();
    const bool steady = witness.sides[time_axis] == 0 && part.kind != Part::initial;
    const double duration = steady ? time : witness.sides[time_axis];
    const double age = part.kind == Part::initial ? time
                       : steady                   ? time / 2
                                                  : time - witness.place[time_axis] + duration / 2;
    const double length = std::sqrt(4 * pi * diffusivity * age);
    const double spread = std::min(std::pow(length, dimension), job_.boundary->measure());
    if (part.kind == Part::initial) return std::min(witness.weight, witness.volume() / spread);
    if (part.kind == Part::forcing) {
        // Close by, a source that is still on stands out from all that has spread.
        const double peak = age <= duration ? square(witness.thickness()) / diffusivity : 0;
        return std::min(witness.weight * duration, witness.volume() * duration / spread + witness.weight * peak);
    }
    // A cell on a surface is a box, and one on a site stands for all around it.
    const int axes = part.terrain->dimension();
    const double area = axes == 0 ? job_.boundary->perimeter() * witness.weight
                                  : witness.volume() / (axes == 3 ? witness.thickness() : 1);
    const double slope = part.kind == Part::value ? 1 / std::min(length, size) : 1;
    return part.factor * diffusivity * slope * duration *
           std::min(area / spread,
                    witness.weight / std::min(length, job_.boundary->measure() / job_.boundary->perimeter()));
}

// Sources follow a narrow feature of the boundary data that stays in one place, however coarse the grid.
bool HeatSurvey::has_own_sources(const Part& part, const Witness& witness, double spacing) const {
    if (part.kind == Part::initial || part.kind == Part::forcing) return false;
    const Point point = static_cast<const BoundaryTerrain&>(*part.terrain).site(witness.place).position();
    const Boundary& boundary = *job_.boundary;
    return std::any_of(boundary.segments().begin(), boundary.segments().end(),
                       [&](const Segment& each) { return norm(each.start - point) < spacing; }) ||
           std::any_of(boundary.closer_looks().begin(), boundary.closer_looks().end(), [&](const CloserLook& each) {
               return std::isfinite(each.site.spacing) && norm(each.site.position() - point) < spacing;
           });
}

HeatSurvey::Unseen HeatSurvey::unseen(double spacing, double step, double time) const {
    const Phase phase(job_.resources.profile, "surveying data");
    Unseen result;
    for (const Part& part : parts_) {
        Place spacings{0, 0, 0, step};
        std::fill_n(spacings.begin(), part.terrain->dimension(), spacing);
        const auto& witnesses = part.found.witnesses;
        const auto parts = unseen_in_fine_cells(part.terrain->sampler(), witnesses, spacings);
        for (std::size_t i = 0; i < witnesses.size(); ++i) {
            if (witnesses[i].place[time_axis] > time && witnesses[i].sides[time_axis] > 0) continue;
            const double across =
                in_space(parts[i]) > 0 && !has_own_sources(part, witnesses[i], spacing) ? in_space(parts[i]) : 0;
            if (across == 0 && parts[i][time_axis] == 0) continue;
            const double own = response(part, witnesses[i], time);
            result.of_grid += across * own;
            result.of_step += parts[i][time_axis] * own;
        }
    }
    return result;
}

}  // namespace sfe::detail
