#include "geometry/segmentation.hpp"
#include <utility>
#include "support/gauss_rule.hpp"
#include "support/piecewise_fit.hpp"

namespace sfe::detail {
namespace {

class Cutter {
public:
    explicit Cutter(const ConditionMap& map) : map_(map), region_(map.region()), conditions_(map.conditions()) {}

    Segmentation cut(const std::vector<double>& times) && {
        const auto& loops = region_.outline().loops();
        for (Index loop = 0; loop < count_of(loops); ++loop) {
            const Index first = count_of(segments_);
            for (const Edge& edge : loops[loop]) split_by_condition(edge, region_.part_of_loop(loop));
            circuits_.push_back({first, count_of(segments_)});
        }
        split_by_data(times);
        find_jumps(times);
        map_.check_predicates(surveyed_);
        return {std::move(segments_), std::move(circuits_), std::move(jumps_)};
    }

private:
    void split_by_condition(const Edge& edge, int part);
    void split_by_data(const std::vector<double>& times);
    /// Joins the segments from `first` on into a circuit, and describes their junctions.
    void link_circuit(Index first);
    void find_jumps(const std::vector<double>& times);
    /// The least relative change in the data, or in a place, that is not noise.
    [[nodiscard]] double data_noise() const {
        return std::max(tuning::data_precision, tuning::data_roundings * region_.rounding());
    }

    const ConditionMap& map_;
    const Region& region_;
    const Conditions& conditions_;
    std::vector<Segment> segments_;
    std::vector<Circuit> circuits_;
    std::vector<Index> jumps_;
    std::vector<Site> surveyed_;
};

void Cutter::split_by_condition(const Edge& edge, int part) {
    const bool tested = std::any_of(conditions_.begin(), conditions_.end(),
                                    [](const Condition& condition) { return condition.predicate.has_value(); });
    const double shortest =
        std::max(tuning::shortest_segment, tuning::segment_roundings * region_.rounding()) * region_.size();
    std::vector<double> places{edge.length() / 2};
    if (tested && edge.length() > tuning::shortest_surveyed * shortest) {
        const Index count =
            tuning::least_survey_points + round_up(tuning::condition_survey * edge.length() / region_.size());
        places = {shortest};
        // An irrational offset keeps the survey off places, such as x = 0, where tests change.
        for (Index i = 0; i < count; ++i) places.push_back(edge.length() * (static_cast<double>(i) + 1 / pi) / count);
        places.push_back(edge.length() - shortest);
    }
    std::vector<Site> sites;
    sites.reserve(places.size());
    for (const double place : places) sites.push_back(site_on(edge, part, place));
    const auto matched = map_.match(sites);
    if (tested) surveyed_.insert(surveyed_.end(), sites.begin(), sites.end());

    double from = 0;
    const auto finish = [&](double to, int condition) {
        if (to - from < shortest && to < edge.length()) return;
        if (condition < 0) {
            std::vector uncovered{site_on(edge, part, (from + to) / 2)};
            map_.label(uncovered);
            condition = uncovered[0].condition;
        }
        if (from > 0 && segments_.back().condition == condition) {
            segments_.back().length = to - segments_.back().from;
        } else {
            segments_.push_back(
                {.edge = &edge, .from = from, .length = to - from, .part = part, .condition = condition});
        }
        from = to;
    };
    const auto condition_at = [&](double place) { return map_.match(std::vector{site_on(edge, part, place)})[0]; };
    for (std::size_t i = 1; i < places.size(); ++i) {
        double low = places[i - 1];
        for (int present = matched[i - 1], changes = 0;
             present != matched[i] && changes < tuning::most_changes_between_samples; ++changes) {
            double high = places[i];
            while (high - low > 2 * epsilon * edge.length()) {
                const double centre = (low + high) / 2;
                (condition_at(centre) == present ? low : high) = centre;
            }
            finish(high, present);
            present = condition_at(high);
            low = high;
        }
    }
    finish(edge.length(), matched.back());
}

void Cutter::split_by_data(const std::vector<double>& times) {
    const auto whole = std::exchange(segments_, {});
    for (const Circuit& circuit : std::exchange(circuits_, {})) {
        const Index first = count_of(segments_);
        for (Index index = circuit.first; index < circuit.last; ++index) {
            Segment segment = whole[index];
            const Field& value = conditions_[segment.condition].value;
            std::vector<double> breaks;
            if (!value.constant() && segment.length > tuning::shortest_searched * region_.size()) {
                const Sampler sampler = [&](std::span<const double> places) {
                    std::vector<Site> sites;
                    for (const double place : places) {
                        sites.push_back(site_on(*segment.edge, segment.part, segment.from + place * segment.length));
                        sites.back().condition = segment.condition;
                    }
                    std::vector<std::vector<double>> values;
                    for (const double time : times) {
                        if (values.empty() || !value.steady()) values.push_back(map_.data(sites, time));
                    }
                    return values;
                };
                double scale = 0;
                for (const auto& values : sampler(gauss_rule(tuning::data_scale_points).nodes))
                    scale = std::max(scale, largest_magnitude(values));

                breaks = find_breaks(fit_piecewise(sampler, tuning::data_clearance, 1 - tuning::data_clearance,
                                                   scale * data_noise(), tuning::most_data_spans));
            }
            const double origin = segment.from;
            const double length = segment.length;
            breaks.push_back(1);
            for (const double place : breaks) {
                segment.length = origin + place * length - segment.from;
                segments_.push_back(segment);
                segment.from += segment.length;
                segment.closest = tuning::shortest_segment * region_.size();
            }
        }
        link_circuit(first);
    }
}

void Cutter::link_circuit(Index first) {
    const Index last = count_of(segments_);
    double place = 0;
    for (Index i = first; i < last; ++i) {
        Segment& segment = segments_[i];
        segment.previous = i > first ? i - 1 : last - 1;
        segment.next = i + 1 < last ? i + 1 : first;
        segment.place = place;
        place += segment.length;
        const EdgePoint start = segment.edge->at(segment.from);
        segment.start = segment.from == 0 ? segment.edge->start() : start.position;
        segment.start_tangent = start.tangent;
        segment.end_tangent = segment.edge->at(segment.from + segment.length).tangent;
    }
    for (Index i = first; i < last; ++i) {
        Segment& segment = segments_[i];
        const Segment& before = segments_[segment.previous];
        segment.turn = angle_between(before.end_tangent, segment.start_tangent);
        if (std::abs(segment.turn) > pi - tuning::cusp_angle) {
            // At a cusp the tangents cannot tell a spike from a slit, but points further off can.
            const double reach = tuning::cusp_reach * std::min(before.length, segment.length);
            const Point behind = before.edge->at(before.from + before.length - reach).position;
            const Point ahead = segment.edge->at(segment.from + reach).position;
            segment.turn = std::copysign(pi - tuning::cusp_angle, cross(segment.start - behind, ahead - segment.start));
        }
        const bool mixed =
            (conditions_[before.condition].dudn_factor == 0) != (conditions_[segment.condition].dudn_factor == 0);
        segment.exponent = std::min(1.0, pi / (pi - segment.turn) / (mixed ? 2 : 1));
        segment.seamless = segment.from == 0 && before.edge == segment.edge && before.condition == segment.condition &&
                           std::abs(segment.turn) < tuning::seamless_turn && last - first == 1;
        segment.closest = std::max(segment.closest, tuning::closest_approach * region_.size());
    }
    circuits_.push_back({first, last, place});
}

void Cutter::find_jumps(const std::vector<double>& times) {
    // A jump is a difference across the junction that does not shrink on the way in.
    const double near = data_noise() * region_.size();
    std::vector<Site> sites;
    for (Index i = 0; i < count_of(segments_); ++i) {
        const Segment& before = segments_[segments_[i].previous];
        for (const double reach : {near, tuning::jump_zoom * near, region_.size()}) {
            const double behind = std::min(reach, before.length / 2);
            const double ahead = std::min(reach, segments_[i].length / 2);
            sites.push_back(site_on(segments_, segments_[i].previous, {before.length - behind, behind}));
            sites.push_back(site_on(segments_, i, {ahead, segments_[i].length - ahead}));
        }
    }
    for (const double time : times) {
        auto values = map_.data(sites, time);
        for (std::size_t i = 0; i < values.size(); ++i) {
            const Condition& condition = conditions_[sites[i].condition];
            values[i] = condition.dudn_factor == 0 ? values[i] / condition.u_factor : 0;
        }
        const double scale = largest_magnitude(values);
        for (Index i = 0; i < count_of(segments_); ++i) {
            Segment& segment = segments_[i];
            constexpr Index sites_per_junction = 6;
            const double* own = values.data() + sites_per_junction * i;
            const double inner = std::abs(own[0] - own[1]);
            if (segment.jump || conditions_[segment.condition].dudn_factor != 0 ||
                conditions_[segments_[segment.previous].condition].dudn_factor != 0 ||
                inner <= tuning::data_precision * scale ||
                inner < tuning::jump_persistence * std::abs(own[2] - own[3])) {
                continue;
            }
            segment.jump = true;
            segment.seamless = false;
            segment.closest = std::max(segment.closest, near / tuning::jump_zoom);
            jumps_.push_back(i);
        }
    }
}

}  // namespace

Segmentation segment_boundary(const ConditionMap& map, const std::vector<double>& times) {
    return Cutter(map).cut(times);
}

}  // namespace sfe::detail
