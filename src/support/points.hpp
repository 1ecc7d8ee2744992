// Arithmetic on points and boxes.
#pragma once

#include "sfe/point.hpp"
#include "support/numbers.hpp"

namespace sfe::detail {

inline Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Point operator*(double factor, Point a) { return {factor * a.x, factor * a.y, factor * a.z}; }
inline Point operator-(Point a) { return -1.0 * a; }
inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double norm(Point a) { return std::sqrt(dot(a, a)); }
inline Point unit(Point a) { return norm(a) > 0 ? (1 / norm(a)) * a : a; }
inline bool is_finite(Point a) { return std::isfinite(a.x) && std::isfinite(a.y) && std::isfinite(a.z); }
inline Point right_of(Point a) { return {a.y, -a.x}; }
inline double angle_between(Point a, Point b) { return std::atan2(cross(a, b), dot(a, b)); }

inline Point rotated(Point a, double angle) {
    return {a.x * std::cos(angle) - a.y * std::sin(angle), a.x * std::sin(angle) + a.y * std::cos(angle)};
}

inline constexpr Bounds no_bounds{{infinity, infinity, infinity}, {-infinity, -infinity, -infinity}};

inline void include(Bounds& bounds, Point point) {
    for (int axis = 0; axis < 3; ++axis) {
        bounds.lower[axis] = std::min(bounds.lower[axis], point[axis]);
        bounds.upper[axis] = std::max(bounds.upper[axis], point[axis]);
    }
}

inline Point extent(const Bounds& bounds) { return bounds.upper - bounds.lower; }
inline Point middle(const Bounds& bounds) { return 0.5 * (bounds.upper + bounds.lower); }
inline Bounds translated(const Bounds& bounds, Point move) { return {bounds.lower + move, bounds.upper + move}; }

inline double longest_side(const Bounds& bounds) {
    const Point sides = extent(bounds);
    return std::max({sides.x, sides.y, sides.z});
}

inline double volume(const Bounds& bounds, int dimension) {
    double result = 1;
    for (int axis = 0; axis < dimension; ++axis) result *= extent(bounds)[axis];
    return result;
}

inline double distance_between(const Bounds& a, const Bounds& b) {
    Point gap;
    for (int axis = 0; axis < 3; ++axis) {
        gap[axis] = std::max({0.0, a.lower[axis] - b.upper[axis], b.lower[axis] - a.upper[axis]});
    }
    return norm(gap);
}

}  // namespace sfe::detail
