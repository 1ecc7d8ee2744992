// Index type, point arithmetic and message formatting, shared by every layer.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <limits>
#include <numbers>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "sfe/error.hpp"
#include "sfe/point.hpp"

namespace sfe::detail {

using Index = std::int64_t;

inline constexpr double pi = std::numbers::pi;
inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

template <class Container>
Index count_of(const Container& container) {
    return static_cast<Index>(container.size());
}

inline Index round_up(double value) { return static_cast<Index>(std::ceil(value)); }
inline double square(double value) { return value * value; }

/// The largest magnitude, or infinity if any value is NaN.
inline double largest_magnitude(std::span<const double> values) {
    double result = 0;
    for (const double value : values) {
        if (std::isnan(value)) return infinity;
        result = std::max(result, std::abs(value));
    }
    return result;
}

/// error / scale, where no error on no scale counts as none.
inline double relative(double error, double scale) { return error == 0 ? 0 : error / scale; }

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
inline Bounds shifted(const Bounds& bounds, Point shift) { return {bounds.lower + shift, bounds.upper + shift}; }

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

inline std::string format_number(double value, int digits = 6) {
    std::array<char, 40> buffer{};
    std::snprintf(buffer.data(), buffer.size(), "%.*g", digits, value);
    return buffer.data();
}

/// Joins strings and numbers into a message.
template <class... Parts>
std::string text(const Parts&... parts) {
    std::string result;
    const auto append = [&]<class Part>(const Part& part) {
        if constexpr (std::is_floating_point_v<Part>) {
            result += format_number(part);
        } else if constexpr (std::is_integral_v<Part> && !std::is_same_v<Part, char>) {
            result += std::to_string(part);
        } else {
            result += part;
        }
    };
    (append(parts), ...);
    return result;
}

inline std::string describe(Point point, int dimension) {
    std::string result = "(";
    for (int axis = 0; axis < dimension; ++axis) result += (axis > 0 ? ", " : "") + format_number(point[axis], 9);
    return result + ")";
}

template <class... Parts>
void require(bool condition, const Parts&... message) {
    if (!condition) throw InputError(text(message...));
}

}  // namespace sfe::detail
