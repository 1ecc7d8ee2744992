#include "geometry/data_features.hpp"
#include "formula/compose.hpp"
#include "geometry/boundary.hpp"
#include "geometry/boundary_cover.hpp"
#include "support/gauss_rule.hpp"
#include "support/piecewise_fit.hpp"

namespace sfe::detail {
namespace {

// A feature needs a time of its own if it is not there at any that is already searched.
void add_telling_times(const BoundarySurvey& surveyed, std::span<const Witness> narrow, std::vector<double>& times) {
    for (const Witness& witness : representatives(narrow, most_closer_looks)) {
        if (times.size() >= most_searched_times) break;
        BoundarySurvey at_times{surveyed.chart, surveyed.condition, {std::vector(times.size(), witness)}};
        for (std::size_t i = 0; i < times.size(); ++i) at_times.found.witnesses[i].place[time_axis] = times[i];
        read_witnesses(*surveyed.chart, at_times.found.witnesses);
        if (narrow_witnesses(at_times).empty()) times.insert(times.begin(), witness.place[time_axis]);
    }
}

std::vector<CloserLook> looks_at(const Segment& segment, std::span<const Witness> narrow,
                                 const std::vector<FittedSpan>& spans, std::span<const double> breaks) {
    const auto width_at = [&](double fraction, double otherwise) {
        const auto span =
            std::find_if(spans.begin(), spans.end(), [&](const FittedSpan& each) { return each.to >= fraction; });
        return span == spans.end() ? otherwise : span->to - span->from;
    };
    std::vector<CloserLook> looks;
    // At a jump or a kink the spans of a fit shrink below this fraction of the segment, and at a smooth peak they do
    // not.
    constexpr double sharp_break = 1e-10;
    // Sources across a span of the fit to a narrow peak, which is about two of its radii.
    constexpr double sources_per_span = 4;
    for (const Witness& witness : narrow) {
        const double fraction = (witness.place[0] - segment.from) / segment.length;
        const double width = width_at(fraction, witness.sides[0] / segment.length);
        // Beside a junction the spans shrink of themselves, and its cluster of sources sees to that. But a smooth peak
        // that was narrow enough to pass for a break needs sources of its own. Either way the fit is checked there.
        double clearance = std::min(fraction, 1 - fraction);
        for (const double place : breaks) {
            if (witness.at_switch || width_at(place, 0) < sharp_break)
                clearance = std::min(clearance, std::abs(fraction - place));
        }
        const double spacing = clearance < 2 * width ? infinity : width * segment.length / sources_per_span;
        looks.push_back({.site = {.spacing = spacing}, .mark = {witness.place[0], 0}});
    }

    return looks;
}

// The middle of each pad: of the sites of a condition, those in a tile that is wider than any other of its own nearby.
// A survey in space can lose a pad to a test on the normal, which it knows only roughly.
std::vector<Site> middles_of_pads(const ConditionMap& map, double time) {
    const bool tested = std::ranges::any_of(
        map.conditions(), [](const Condition& each) { return each.predicate && each.predicate->source() != nullptr; });
    if (!tested || map.region().dimension() != 3) return {};
    constexpr double reach = 8;
    auto sites = cover_boundary(map, time).sites;
    std::ranges::stable_sort(sites, std::greater<>(), &Site::weight);
    std::vector<Site> widest;
    std::vector<Site> found;
    for (const Site& site : sites) {
        const auto is_near = [&](const Site& other) {
            return other.condition == site.condition &&
                   norm(other.anchor - site.anchor) < reach * std::sqrt(other.weight);
        };
        if (site.condition < 0 || std::ranges::any_of(widest, is_near)) continue;
        widest.push_back(site);
        if (site.spacing * first_node_divisions.space < map.region().size()) found.push_back(site);
        if (count_of(found) == most_closer_looks) break;
    }
    return found;
}

}  // namespace

DataFeatures search_segment(const ConditionMap& map, const Segment& segment, const Field& value,
                            std::vector<double>& times, const SurveyHints& hints) {
    const std::vector<Field> replacements(map.conditions().size(), value);
    const BoundarySurvey surveyed = survey_segment(map, segment, value, {0, times.back()}, hints);
    const auto narrow = narrow_witnesses(surveyed);
    if (!value.steady()) add_telling_times(surveyed, narrow, times);

    const Sampler sampler = [&](std::span<const double> places) {
        std::vector<Site> sites;
        for (const double place : places) {
            sites.push_back(site_on(*segment.edge, segment.part, segment.from + place * segment.length));
            sites.back().condition = segment.condition;
        }
        std::vector<std::vector<double>> values;
        for (const double time : times) {
            if (values.empty() || !value.steady()) values.push_back(map.data(sites, time, replacements));
        }
        return values;
    };
    std::vector<double> fractions;
    double scale = 0;
    for (const Witness& witness : narrow) {
        fractions.push_back((witness.place[0] - segment.from) / segment.length);
        scale = std::max(scale, std::abs(witness.value));
    }
    std::sort(fractions.begin(), fractions.end());
    // Points of a segment that give that size.
    constexpr int data_scale_points = 24;
    for (const auto& values : sampler(gauss_rule(data_scale_points).nodes))
        scale = std::max(scale, largest_magnitude(values));
    // Across a narrow peak, the rounding of a place is a large change in the data.
    double steepness = 1;
    // Across a narrow peak they may be this many times noisier, past which a weak jump beside it would be lost.
    constexpr double most_noise_growth = 100;
    for (const Witness& witness : narrow) {
        if (!witness.at_switch)
            steepness = std::max(steepness,
                                 std::min(most_noise_growth, map.region().size() / witness.sides[0] / data_roundings));
    }
    // The search stays this fraction of the segment clear of its ends, where data may be undefined.
    constexpr double data_clearance = 1e-10;
    // Enough for some tens of breaks. Rougher data are left whole.
    constexpr Index most_data_spans = 2000;
    const auto spans = fit_piecewise(sampler, data_clearance, 1 - data_clearance,
                                     scale * steepness * data_noise(map.region()), most_data_spans, fractions);
    const auto breaks = find_breaks(spans);
    return {breaks, looks_at(segment, representatives(narrow, most_closer_looks), spans, breaks),
            surveyed.found.unseen_width};
}

DataFeatures search_solids(const ConditionMap& map, Period period, const SurveyHints& hints) {
    DataFeatures found;
    std::vector<Site> sites = middles_of_pads(map, period.to);
    std::vector<double> times(sites.size());
    const bool patched =
        map.region().dimension() == 3 &&
        std::ranges::all_of(map.region().solids(), [](const auto& placed) { return placed.solid->sharp_edges(); });
    for (int index = 0; index < count_of(map.conditions()); ++index) {
        // On patches a formula's pads have been found already, and far sooner than by a search of space.
        const Field test = map.conditions()[index].predicate.value_or(1.0);
        for (const Field& data : {map.conditions()[index].value, blended(map.conditions()[index].coefficient),
                                  patched && test.source() != nullptr ? Field(1.0) : test}) {
            for (const BoundarySurvey& surveyed : survey_solids(map, index, data, period, hints)) {
                found.unseen_width = std::max(found.unseen_width, surveyed.found.unseen_width);
                for (const Witness& witness : representatives(narrow_witnesses(surveyed), most_closer_looks)) {
                    sites.push_back(surveyed.chart->site(witness.place));
                    times.push_back(witness.place[time_axis]);
                }
            }
        }
    }
    map.label(sites);
    for (Site& site : sites) {
        site.spacing = infinity;
        found.looks.push_back({.site = site, .time = times[found.looks.size()]});
    }
    return found;
}

}  // namespace sfe::detail
