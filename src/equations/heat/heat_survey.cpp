#include "equations/heat/heat_survey.hpp"
#include "formula/compose.hpp"
#include "survey/unseen.hpp"

namespace sfe::detail {

HeatSurvey::HeatSurvey(const Job& job, Field initial, Field forcing, bool ahead)
    : job_(job), initial_(std::move(initial)), forcing_(std::move(forcing)), ahead_(ahead) {
    if (!forcing_.uses_u()) return;
    start_ = initial_range();
    // Until a run shows where u goes: from 0, a forcing that has u as a factor would hide all.
    range_ = {start_.least, start_.most + (start_.most == 0 ? 1 / pi : 0)};
}

Range HeatSurvey::initial_range() const {
    std::vector<Place> places;
    for (const Site& probe : job_.probes) places.push_back(place_of(probe.position()));
    return range_of(DomainChart(job_.region(), initial_).values(places));
}

Field HeatSurvey::readable(const Field& data) const {
    return ahead_ && data.source() == nullptr && data.knots() == nullptr ? Field() : data;
}

void HeatSurvey::add(Part part, const Chart& chart) {
    std::ranges::copy(find_switches(chart, part.found.witnesses), std::back_inserter(switches_));
    std::ranges::sort(switches_);
    const auto same = [](double a, double b) { return b - a <= switch_margin * b; };
    switches_.erase(std::unique(switches_.begin(), switches_.end(), same), switches_.end());
    if (!ahead_) parts_.push_back(std::move(part));
}

void HeatSurvey::add_domain(Part::Kind kind, const Field& data, Period own, Period whole) {
    const DomainChart chart(job_.region(), data, own);
    add({kind, std::make_shared<DomainChart>(job_.region(), data, whole), survey(chart, job_.hints)}, chart);
}

void HeatSurvey::add_forcing(Period own) {
    const Sample trial{job_.probes[0].position() + job_.region().origin(), own.to, {}};
    add_domain(Part::forcing, averaged_over_u(readable(forcing_), range_, trial), own, {0, own.to});
}

bool HeatSurvey::follow(Range reached, Range spread) {
    spread_ = spread;
    reached = range_of(std::array{reached.least, reached.most}, start_);
    if (!forcing_.uses_u() || alike(reached, range_)) return false;
    const Phase phase(job_.resources.profile, "surveying data");
    range_ = reached;
    std::erase_if(parts_, [](const Part& part) { return part.kind == Part::forcing; });
    const std::size_t known = switches_.size();
    add_forcing({0, surveyed_});
    return switches_.size() > known;
}

void HeatSurvey::extend(double time) {
    if (time <= surveyed_) return;
    const Phase phase(job_.resources.profile, "surveying data");
    const Period period{surveyed_, time};
    if (surveyed_ == 0 && ahead_) std::ranges::copy(job_.hints.times, std::back_inserter(switches_));
    const bool first = surveyed_ == 0 && !ahead_;
    if (first) add_domain(Part::initial, initial_, {}, {});
    if (surveyed_ == 0 || !forcing_.steady()) add_forcing(period);
    std::vector<Field> values;
    for (const Condition& condition : job_.boundary->conditions())
        values.push_back(condition.value.steady() ? Field() : readable(condition.value));
    for (BoundarySurvey& own : job_.boundary->steady() ? std::vector<BoundarySurvey>{}
                                                       : survey_boundary(*job_.boundary, values, period, job_.hints)) {
        const Condition& condition = job_.boundary->conditions()[own.condition];
        const bool flux = condition.dudn_factor != 0;
        add({flux ? Part::flux : Part::value, own.chart, std::move(own.found),
             1 / std::abs(flux ? condition.dudn_factor : condition.u_factor)},
            *own.chart);
    }
    surveyed_ = time;
}

double HeatSurvey::busiest_time() const {
    std::pair busiest{0.0, surveyed_};
    for (const Part& part : parts_) {
        if (part.kind != Part::value && part.kind != Part::flux) continue;
        for (const Witness& witness : part.found.witnesses) {
            if (witness.sides[time_axis] > 0)
                busiest = std::max(busiest, {part.factor * std::abs(witness.value), witness.place[time_axis]});
        }
    }
    return busiest.second;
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
    const int axes = part.chart->dimension();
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
    const Point point = static_cast<const BoundaryChart&>(*part.chart).site(witness.place).position();
    const Boundary& boundary = *job_.boundary;
    return std::any_of(boundary.segments().begin(), boundary.segments().end(),
                       [&](const Segment& each) { return norm(each.start - point) < spacing; }) ||
           std::any_of(boundary.closer_looks().begin(), boundary.closer_looks().end(), [&](const CloserLook& each) {
               return std::isfinite(each.site.spacing) && norm(each.site.position() - point) < spacing;
           });
}

// Heat that has spread less than a cell when its pulse ends is misjudged by the same share on every such grid: about
// 15% on a line.
double HeatSurvey::brief_pulses(double spacing, double time, const Switches& heeded) const {
    constexpr double share = 0.3;
    constexpr double divisions = 8;
    const Boundary& boundary = *job_.boundary;
    const double diffusivity = job_.coefficients.diffusivity;
    const auto& ends = heeded.times;
    std::vector<Site> rule;
    double sum = 0;
    for (std::size_t i = 0; i < ends.size() && ends[i] <= time && !boundary.steady(); ++i) {
        const double from = i == 0 ? 0 : ends[i - 1];
        const double duration = ends[i] - from;
        if (!(diffusivity * duration < square(spacing))) continue;
        if (rule.empty()) rule = boundary.quadrature(job_.region().size() / divisions);
        const double after = std::min(i + 1 < ends.size() ? ends[i + 1] : infinity, surveyed_);
        const auto during = boundary.data(rule, from + duration / 2);
        const auto later =
            boundary.data(rule, std::min(ends[i] + square(spacing) / diffusivity, (ends[i] + after) / 2));
        const double length = std::sqrt(4 * pi * diffusivity * (time - from));
        double total = 0;
        double peak = 0;
        for (std::size_t k = 0; k < rule.size(); ++k) {
            const Condition& condition = boundary.conditions()[rule[k].condition];
            const double slope = std::abs(during[k] - later[k]) /
                                 (std::abs(condition.dudn_factor) +
                                  std::abs(condition.u_factor) * std::min(length, job_.region().size()));
            total += rule[k].weight * slope;
            peak = std::max(peak, slope);
        }
        sum += share * diffusivity * duration *
               std::min(total / std::min(std::pow(length, job_.dimension()), boundary.measure()),
                        peak / std::min(length, boundary.measure() / boundary.perimeter()));
    }
    return sum;
}

HeatSurvey::Unseen HeatSurvey::unseen(double spacing, double step, double time, const Switches& heeded) const {
    const Phase phase(job_.resources.profile, "surveying data");
    Unseen result{brief_pulses(spacing, time, heeded)};
    std::vector courses = others;
    courses.push_back({forcing_, range_, spread_});
    for (const Course& course : courses) {
        result.of_grid += missed_by_grid(job_, course, spacing, time);
        result.of_step += missed_by_steps(job_, course, step, time);
    }
    // A stretch between two switches is read at about this many times, however short it is.
    constexpr double samples_between_switches = 8;
    for (const Part& part : parts_) {
        Place spacings{0, 0, 0, step};
        std::fill_n(spacings.begin(), part.chart->dimension(), spacing);
        const auto& witnesses = part.found.witnesses;
        auto parts = unseen_in_fine_cells(part.chart->sampler(), witnesses, spacings);
        for (std::size_t i = 0; i < witnesses.size(); ++i) {
            if (witnesses[i].place[time_axis] > time && witnesses[i].sides[time_axis] > 0) continue;
            // A step is cut at switches, and between two its data are read at several times.
            if (const Range smooth = heeded.around(witnesses[i].place[time_axis]);
                parts[i][time_axis] > 0 && !heeded.times.empty()) {
                const double finer = std::min(step, (smooth.most - smooth.least) / samples_between_switches);
                const bool heeds_it = witnesses[i].at_switch && std::min(witnesses[i].place[time_axis] - smooth.least,
                                                                         smooth.most - witnesses[i].place[time_axis]) <=
                                                                    witnesses[i].sides[time_axis];
                parts[i][time_axis] = heeds_it ? 0
                                               : unseen_in_fine_cells(part.chart->sampler(), {&witnesses[i], 1},
                                                                      {0, 0, 0, finer})[0][time_axis];
            }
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
