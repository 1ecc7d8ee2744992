// Arithmetic on points and boxes.
#pragma once

#include "sfe/point.hpp"
#include "support/numbers.hpp"

namespace sfe::detail {

constexpr Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
constexpr Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
constexpr Point operator*(double factor, Point a) { return {factor * a.x, factor * a.y, factor * a.z}; }
constexpr Point operator-(Point a) { return -1.0 * a; }
constexpr double dot(Point a, Point b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double norm(Point a) { return std::sqrt(dot(a, a)); }
inline Point unit(Point a) { return norm(a) > 0 ? (1 / norm(a)) * a : a; }
inline bool is_finite(Point a) { return std::isfinite(a.x) && std::isfinite(a.y) && std::isfinite(a.z); }
inline Point right_of(Point a) { return {a.y, -a.x}; }
inline double angle_between(Point a, Point b) { return std::atan2(cross(a, b), dot(a, b)); }

constexpr Point vector_product(Point a, Point b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/// In space, from 0 to pi.
inline double angle_apart(Point a, Point b) { return std::atan2(norm(vector_product(a, b)), dot(a, b)); }

/// Of length 1, for a direction of length 1. For the z axis it is the x axis.
inline Point perpendicular_to(Point direction) {
    const Point other = std::abs(direction.x) <= std::abs(direction.y) ? Point{1} : Point{0, 1};
    return unit(other - dot(other, direction) * direction);
}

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

inline Bounds bounds_around(std::span<const Point> points) {
    Bounds bounds = no_bounds;
    for (const Point point : points) include(bounds, point);
    return bounds;
}

inline Bounds widened(const Bounds& bounds, double margin) {
    return {bounds.lower - margin * Point{1, 1, 1}, bounds.upper + margin * Point{1, 1, 1}};
}

constexpr Point extent(const Bounds& bounds) { return bounds.upper - bounds.lower; }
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
    const Point before = a.lower - b.upper;
    const Point after = b.lower - a.upper;
    const auto gap = [](double first, double second) { return std::max(0.0, std::max(first, second)); };
    return norm({gap(before.x, after.x), gap(before.y, after.y), gap(before.z, after.z)});
}

}  // namespace sfe::detail
