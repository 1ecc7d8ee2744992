#include "placement/room.hpp"

#include "placement/tuning.hpp"

namespace sfe::detail {

Room::Room(const Boundary& boundary, std::span<const Point> corners) : boundary_(boundary) {
    for (const Point corner : corners) features_.push_back({corner, 0});
    for (const Loop& loop : boundary.region().outline().loops()) {
        const double radius = boundary.circuits()[bores_.size()].length / (2 * pi);
        const double roundness = -signed_area(loop) / (pi * square(radius));
        bores_.push_back(roundness > tuning::bore_roundness ? radius : 0);
        if (roundness < tuning::feature_roundness) continue;
        features_.push_back({middle(bounds_of(loop)), roundness * radius});
        widest_ = std::max(widest_, radius);
    }
    std::ranges::sort(features_, {}, [](const Feature& feature) { return feature.centre.x; });
}

// Shrinks a ball that touches the boundary from outside until it is empty.
double Room::ball_radius(const Site& site, double radius) const {
    for (int iteration = 0; iteration < tuning::most_ball_steps; ++iteration) {
        const auto found =
            boundary_.region().nearest(site.position() + radius * site.normal, tuning::ball_leniency * radius);
        if (!found) break;
        const Point chord = *found - site.position();
        if (dot(chord, site.normal) < tuning::flat_bump * norm(chord)) break;
        radius = dot(chord, chord) / (2 * dot(chord, site.normal));
    }
    return radius;
}

double Room::outside(const Circuit& circuit, const Site& site, double most) const {
    const Region& region = boundary_.region();
    const double own = bore(circuit);
    if (own > 0 && !region.nearest(site.position() + own * site.normal, tuning::ball_leniency * own)) return most;
    const double radius = ball_radius(site, most / tuning::curve_ball_share);
    if (tuning::curve_ball_share * radius >= most) return most;
    // A ball that can roll both ways is in a channel, and not at the bottom of a valley.
    const auto blocked = [&](double side) {
        const Point centre = site.position() + radius * (site.normal + side * right_of(site.normal));
        return region.nearest(centre, tuning::channel_clearance * radius).has_value();
    };
    const bool channel = !blocked(tuning::channel_roll) && !blocked(-tuning::channel_roll);
    return std::min(most, (channel ? tuning::channel_ball_share : tuning::curve_ball_share) * radius);
}

// The images of a circle gather at the length of the tangent to it.
double Room::to_images(const Site& site, double most) const {
    const Point place = site.position();
    const auto x_of = [](const Feature& feature) { return feature.centre.x; };
    for (auto feature = std::ranges::lower_bound(features_, place.x - most - widest_, {}, x_of);
         feature != features_.end() && feature->centre.x < place.x + most + widest_; ++feature) {
        const Point apart = place - feature->centre;
        const double tangent_squared = dot(apart, apart) - square(feature->radius);
        if (dot(apart, site.normal) > tuning::facing_feature * norm(apart) && tangent_squared > 0)
            most = std::min(most, std::sqrt(tangent_squared));
    }
    return most;
}

}  // namespace sfe::detail
