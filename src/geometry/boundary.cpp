#include "geometry/boundary.hpp"

#include <utility>

#include "support/gauss_rule.hpp"

namespace sfe::detail {

Boundary::Boundary(const Domain& domain, Conditions given, const std::vector<double>& times)
    : ConditionMap(domain, std::move(given)), cut_(segment_boundary(*this, times)) {
    const int dimension = region().dimension();
    const auto rule = quadrature(region().size() / tuning::measure_divisions);
    if (dimension != 2) check_predicates(rule);
    if (region().periodic()) measure_ = volume(region().bounds(), dimension);
    for (const Site& site : rule) {
        if (dimension != 2) measure_ += site.weight * dot(site.position(), site.normal) / dimension;
        perimeter_ += site.weight;
        pure_neumann_ = pure_neumann_ && conditions()[site.condition].u_factor == 0;
    }
    for (const Loop& loop : region().outline().loops()) measure_ += signed_area(loop);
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

std::vector<Site> Boundary::quadrature(double spacing, const Sampling& sampling) const {
    std::vector<Site> sites;
    for (const auto& placed : region().solids()) {
        const double own = sampling.part_spacings.empty() ? spacing : sampling.part_spacings[placed.part];
        const auto part = region().surface(placed, std::min(spacing, own), true);
        sites.insert(sites.end(), part.begin(), part.end());
    }
    label(sites);
    constexpr int points = tuning::boundary_panel_points;
    const Rule rule = gauss_rule(points);
    for (Index index = 0; index < count_of(segments()); ++index) {
        std::vector<Mark> ends{{0, segments()[index].length}};

        for (std::size_t i = 0; !sampling.marks.empty() && i < sampling.marks[index].size(); ++i) {
            if (i % tuning::boundary_panel_spacings == 0 || i + 1 == sampling.marks[index].size())
                ends.push_back(sampling.marks[index][i]);
        }
        ends.push_back({segments()[index].length, 0});
        for (std::size_t i = 0; i + 1 < ends.size(); ++i) {
            const double width = gap_between(ends[i], ends[i + 1]);
            const Index panels = round_up(width / (tuning::boundary_panel_spacings * spacing));
            for (Index point = 0; point < points * panels; ++point) {
                const Index panel = point / points;
                sites.push_back(
                    site(index, between(ends[i], ends[i + 1], (panel + rule.nodes[point % points]) / panels)));
                sites.back().weight *= rule.weights[point % points] * width / panels;
            }
        }
    }
    return sites;
}

double Boundary::relevance(const Site& site) const {
    double result = 1;
    for (const Index index : cut_.jumps) {
        const double distance = norm(region().wrapped(site.anchor - segments()[index].start) + site.offset);
        const double fraction = distance / (tuning::jump_radius * region().size());
        // This is how an error near the corner reaches the solution further off.
        if (fraction < 1)
            result = std::min(result, std::pow(fraction, std::min(2.0, pi / (pi - segments()[index].turn))));
    }
    return result;
}

}  // namespace sfe::detail
