// The wording of messages, and the refusal of bad input.
#pragma once

#include <array>
#include <cstdio>
#include <string>
#include <type_traits>

#include "sfe/error.hpp"
#include "sfe/point.hpp"

namespace sfe::detail {

/// Significant digits in messages: of an amount, and of a coordinate, which must tell nearby points apart.
inline constexpr int amount_digits = 6;
inline constexpr int coordinate_digits = 9;

inline constexpr double per_cent = 100;

inline std::string format_number(double value, int digits = amount_digits) {
    constexpr std::size_t longest_number = 40;
    std::array<char, longest_number> buffer{};
    std::snprintf(buffer.data(), buffer.size(), "%.*g", digits, value);
    return buffer.data();
}

inline std::string format_gigabytes(double bytes) {
    constexpr double gigabyte = 1e9;
    return format_number(bytes / gigabyte, 3) + " GB";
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
    for (int axis = 0; axis < dimension; ++axis)
        result += (axis > 0 ? ", " : "") + format_number(point[axis], coordinate_digits);
    return result + ")";
}

template <class... Parts>
void require(bool condition, const Parts&... message) {
    if (!condition) throw InputError(text(message...));
}

}  // namespace sfe::detail
