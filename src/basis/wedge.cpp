#include "basis/wedge.hpp"

namespace sfe::detail {
namespace {

// In units along the edge. A station's neighbours have all but 2% of any point past the first.
constexpr Range lengthwise{2.3, 3.3};

// The middle third of the outside is blended.
double blend_angle(double half_angle) { return (pi - half_angle) / 3; }

double falling(double x, Range range) {
    const double share = std::clamp((range.most - x) / (range.most - range.least), 0.0, 1.0);
    return square(share) * (3 - 2 * share);
}

}  // namespace

bool Wedge::is_harmonic_at(Point point) const {
    const Point own = local(point);
    return std::abs(std::atan2(own.y, own.x)) <= pi - blend_angle(half_angle);
}

double Wedge::value(int term, Point point) const {
    const auto& [exponent, factor, linear] = terms[term];
    const Point own = local(point);
    const double angle = std::atan2(own.y, own.x);
    const auto toward = [&, exponent = exponent, factor = factor](double turn) {
        return (factor * std::polar(1.0, exponent * turn)).real();
    };
    const double other = (1 - (pi - std::abs(angle)) / blend_angle(half_angle)) / 2;
    const double around =
        other > 0 ? std::lerp(toward(angle), toward(angle - std::copysign(2 * pi, angle)), other) : toward(angle);
    return std::pow(square(own.x) + square(own.y), exponent / 2) * around - (linear * Number(own.x, own.y)).real();
}

double Wedge::read(int term, const Reading& reading, double clearance) const {
    const Point point = reading.anchor + reading.offset;
    const double of_value = reading.weight != 0 ? reading.weight * value(term, point) : 0;
    const Number direction(dot(reading.direction, inward), dot(reading.direction, sideways));
    if (direction == 0.0) return of_value;
    const auto& [exponent, factor, linear] = terms[term];
    const Point own = local(point);
    const Number power = std::polar(std::pow(std::max(std::hypot(own.x, own.y), clearance), exponent - 1),
                                    (exponent - 1) * std::atan2(own.y, own.x));
    return of_value + ((exponent * factor * power - linear) * direction).real() / unit;
}

double Wedge::read_on_face(int term, Reading reading, Point normal, int condition) const {
    constexpr double clearance = 0.4;
    // A face that the edge ends on has more than this of its normal along it.
    constexpr double end_face = 0.5;
    const Point own = local(reading.anchor);
    const double distance = std::hypot(own.x, own.y);
    if (distance > 1 || std::abs(dot(normal, along)) > end_face) return read(term, reading, clearance);
    const auto outward = [&](double side) {
        return side * std::cos(half_angle) * sideways - std::sin(half_angle) * inward;
    };
    // The place decides only between faces whose normals are alike.
    constexpr double of_place = 0.1;
    const bool named = (condition == conditions[0]) != (condition == conditions[1]);
    const bool second =
        named ? condition == conditions[1] : dot(normal, outward(1) - outward(-1)) + of_place * own.y > 0;
    const double side = second ? 1 : -1;
    constexpr double least_distance = 1e-6;
    reading.anchor = at + unit * std::max(distance, least_distance) *
                              (std::cos(half_angle) * inward + side * std::sin(half_angle) * sideways);
    reading.direction = dot(reading.direction, normal) * outward(side);
    return read(term, reading, clearance);
}

double Wedge::claim(Point point) const {
    return std::exp(-dot(point - at, point - at) / (station_units * square(unit)));
}

double Wedge::fading(Point point, double reach) const {
    const Point own = local(point);
    return falling(std::hypot(own.x, own.y), {2 * reach / 3, reach});
}

double Wedge::fading_along(Point point) const { return falling(std::abs(local(point).z), lengthwise); }

double Wedge::extent(double reach) { return std::hypot(reach, lengthwise.most); }

}  // namespace sfe::detail
