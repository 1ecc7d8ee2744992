#include "geometry/boundary.hpp"

#include <utility>

namespace sfe::detail {

Boundary::Boundary(const Domain& domain, Conditions given, const std::vector<double>& times, const SurveyHints& hints)
    : Boundary(domain, std::move(given), [&](const ConditionMap& map) { return segment_boundary(map, times, hints); }) {
}

Boundary::Boundary(const Domain& domain, Conditions given, const std::function<Segmentation(const ConditionMap&)>& cut,
                   Coverage coverage)
    : ConditionMap(domain, std::move(given), coverage), cut_(cut(*this)) {
    const int dimension = region().dimension();
    std::vector<Site> seen = quadrature(region().size() / measure_divisions);
    const std::size_t rule_size = seen.size();
    for (const CloserLook& look : closer_looks()) seen.push_back(look.site);
    if (dimension != 2) check_predicates(seen);
    for (const Site& site : seen) pure_neumann_ = pure_neumann_ && conditions()[site.condition].u_factor == 0;
    std::vector<int> on_parts(region().names().size(), -1);
    for (const Site& site : seen) {
        const int before = std::exchange(on_parts[site.part], site.condition);
        mixed_ = mixed_ || (before >= 0 && before != site.condition);
    }
    if (region().periodic()) measure_ = volume(region().bounds(), dimension);
    for (const Site& site : std::span(seen).first(rule_size)) {
        if (dimension != 2) measure_ += site.weight * dot(site.position(), site.normal) / dimension;
        perimeter_ += site.weight;
    }
    for (const Loop& loop : region().outline().loops()) measure_ += signed_area(loop);
}

const Segment* Boundary::starting_at(Point point) const {
    const auto found = std::ranges::find_if(segments(), [&](const Segment& segment) {
        return norm(region().wrapped(segment.start - point)) <= region().coordinate_blur();
    });
    return found == segments().end() ? nullptr : &*found;
}

bool Boundary::has_corners() const {
    const auto& solids = region().solids();
    return std::any_of(segments().begin(), segments().end(), [](const Segment& each) { return !each.seamless; }) ||
           (region().dimension() == 3 &&
            std::any_of(solids.begin(), solids.end(), [](const auto& placed) { return placed.solid->sharp_edges(); }));
}

std::pair<Index, Mark> Boundary::locate(const Circuit& circuit, double place) const {
    place -= circuit.length * std::floor(place / circuit.length);
    const auto found =
        std::upper_bound(segments().begin() + circuit.first + 1, segments().begin() + circuit.last, place,
                         [](double value, const Segment& segment) { return value < segment.place; }) -
        1;
    const double along = std::clamp(place - found->place, 0.0, found->length);
    return {found - segments().begin(), {along, found->length - along}};
}

std::vector<Mark> Boundary::divide(Index segment, Mark from, Mark to, std::span<const Zone> zones, double cells) const {
    const double width = gap_between(from, to);
    const Mark half = between(from, to, 0.5);
    std::vector<Zone> near;
    const Point centre = zones.empty() ? Point{} : site(segment, half).position();
    for (const Zone& zone : zones) {
        const Point image = middle(zone.bounds) + region().wrapped(centre - middle(zone.bounds));
        if (width > cells * zone.spacing && distance_between(zone.bounds, {image, image}) < width / 2)
            near.push_back(zone);
    }
    if (near.empty()) return {from};
    auto marks = divide(segment, from, half, near, cells);
    const auto rest = divide(segment, half, to, near, cells);
    marks.insert(marks.end(), rest.begin(), rest.end());
    return marks;
}

// A curved panel is halved until its rule gives its chord to this share of the domain's size, at most this often.
constexpr double chord_precision = 1e-13;
constexpr int most_panel_halvings = 24;

// Sources say nothing of how sharply a convex tip turns, so a panel must also show that it follows the curve: its rule
// must add the tangents up to the chord.
void Boundary::add_panel(Index segment, Mark from, Mark to, const Rule& rule, int depth,
                         std::vector<Site>& sites) const {
    const std::size_t first = sites.size();
    Point missed;
    for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
        sites.push_back(site(segment, between(from, to, rule.nodes[i])));
        sites.back().weight *= rule.weights[i] * gap_between(from, to);
        missed = missed + sites.back().weight * sites.back().normal;
    }
    if (depth == 0 || segments()[segment].edge->straight()) return;
    missed = missed - right_of(site(segment, to).position() - site(segment, from).position());
    if (norm(missed) <= chord_precision * region().size() + region().coordinate_blur()) return;
    sites.resize(first);
    add_panel(segment, from, between(from, to, 0.5), rule, depth - 1, sites);
    add_panel(segment, between(from, to, 0.5), to, rule, depth - 1, sites);
}

namespace {

void add_graded_rule(const RulePatch& patch, double spacing, std::vector<Site>& sites) {
    const auto& [shape, gradings, reversed] = patch;
    std::array<Rule, 2> rules;
    for (int axis = 0; axis < 2; ++axis) {
        // A grading thins the middle by up to this factor. A short patch must gain points too, as a rule is refined.
        constexpr double thinning = 1.5;
        const double cells = shape.length(axis) / spacing;
        const int degree = gradings[axis].degree();
        rules[axis] = gauss_rule(
            static_cast<int>(round_up((degree > 1 ? thinning : 1) * cells + std::sqrt(degree * cells))) + degree + 1);
        for (std::size_t i = 0; i < rules[axis].nodes.size(); ++i) {
            rules[axis].weights[i] *= 2 * gradings[axis].slope(rules[axis].nodes[i]);
            rules[axis].nodes[i] = 2 * gradings[axis].place(rules[axis].nodes[i]) - 1;
        }
    }
    for (std::size_t i = 0; i < rules[0].nodes.size(); ++i) {
        for (std::size_t j = 0; j < rules[1].nodes.size(); ++j) {
            const PatchPoint here = shape.at({rules[0].nodes[i], rules[1].nodes[j]});
            sites.push_back({.anchor = here.position,
                             .normal = (reversed ? -1 : 1) * unit(here.area()),
                             .weight = rules[0].weights[i] * rules[1].weights[j] * norm(here.area()),
                             .part = shape.label().part,
                             .edge = shape.label().face});
        }
    }
}

}  // namespace

std::vector<Site> Boundary::quadrature(double spacing, const Sampling& sampling) const {
    std::vector<Site> sites;
    const auto splits = static_cast<double>(sampling.splits);
    // A surface has no panels, so its spacing changes to give about as many points.
    const double factor = static_cast<double>(boundary_panel_points) / sampling.points / std::sqrt(splits);
    for (const RulePatch& patch : sampling.patches) add_graded_rule(patch, factor * spacing, sites);
    for (const auto& placed :
         std::span(region().solids()).first(sampling.patches.empty() ? region().solids().size() : 0)) {
        const double own = sampling.part_spacings.empty() ? spacing : sampling.part_spacings[placed.part];
        auto part = region().surface(placed, factor * std::min(spacing, own), true);
        sites.empty() ? sites.swap(part) : void(sites.insert(sites.end(), part.begin(), part.end()));
    }
    label(sites);
    const Rule rule = gauss_rule(sampling.points);
    // A panel of twice as many may be this long for its distance from a corner.
    constexpr double longest_joined_panel = 2;
    // A panel spans this many nodes, which is two sources.
    constexpr int boundary_panel_spacings = 4;
    for (Index index = 0; index < count_of(segments()); ++index) {
        std::vector<Mark> coarse{{0, segments()[index].length}};
        bool just_joined = false;
        for (std::size_t i = 0; !sampling.marks.empty() && i < sampling.marks[index].size(); ++i) {
            const auto& marks = sampling.marks[index];
            if (i % boundary_panel_spacings != 0 && i + 1 != marks.size()) continue;
            // Two panels may be one where the marks are not graded toward a corner.
            const bool joined =
                sampling.long_panels && !just_joined && coarse.size() > 1 &&
                gap_between(coarse[coarse.size() - 2], marks[i]) <
                    longest_joined_panel * std::min(coarse[coarse.size() - 2].from_start, marks[i].to_end);
            if (joined) coarse.pop_back();
            just_joined = joined;
            coarse.push_back(marks[i]);
        }
        coarse.push_back({segments()[index].length, 0});
        std::vector<Mark> ends;
        for (std::size_t i = 0; i + 1 < coarse.size(); ++i) {
            const auto own = divide(index, coarse[i], coarse[i + 1], sampling.zones, boundary_panel_spacings);
            ends.insert(ends.end(), own.begin(), own.end());
        }
        ends.push_back(coarse.back());
        for (std::size_t i = 0; i + 1 < ends.size(); ++i) {
            const double panels =
                splits * std::ceil(gap_between(ends[i], ends[i + 1]) / (boundary_panel_spacings * spacing));
            for (double panel = 0; panel < panels; ++panel)
                add_panel(index, between(ends[i], ends[i + 1], panel / panels),
                          between(ends[i], ends[i + 1], (panel + 1) / panels), rule, most_panel_halvings, sites);
        }
    }
    return sites;
}

double Boundary::relevance(const Site& site) const {
    double result = 1;
    // Within this distance of a jump in the data the tolerance is relaxed.
    constexpr double jump_radius = 0.05;
    for (const Index index : cut_.jumps) {
        const double distance = norm(region().wrapped(site.anchor - segments()[index].start) + site.offset);
        const double fraction = distance / (jump_radius * region().size());
        // This is how an error near the corner reaches the solution further off.
        if (fraction < 1)
            result = std::min(result, std::pow(fraction, std::min(2.0, pi / (pi - segments()[index].turn))));
    }
    return result;
}

std::vector<BoundarySurvey> survey_boundary(const Boundary& boundary, std::span<const Field> replacements,
                                            Period period, const SurveyHints& hints) {
    const auto data = [&](int condition) {
        return replacements.empty() ? boundary.conditions()[condition].value : replacements[condition];
    };
    std::vector<BoundarySurvey> surveys;
    for (const Segment& segment : boundary.segments())
        surveys.push_back(survey_segment(boundary, segment, data(segment.condition), period, hints));
    for (int condition = 0; condition < count_of(boundary.conditions()); ++condition) {
        for (BoundarySurvey& own : survey_solids(boundary, condition, data(condition), period, hints))
            surveys.push_back(std::move(own));
    }
    return surveys;
}

std::vector<Site> narrow_sites(const Boundary& boundary, std::span<const Field> replacements,
                               const SurveyHints& hints) {
    std::vector<Site> sites;
    if (replacements.empty()) return sites;
    for (const BoundarySurvey& own : survey_boundary(boundary, replacements, {}, hints)) {
        for (const Witness& witness : representatives(narrow_witnesses(own), most_closer_looks))
            sites.push_back(own.chart->site(witness.place));
    }
    boundary.label(sites);
    return sites;
}

}  // namespace sfe::detail
