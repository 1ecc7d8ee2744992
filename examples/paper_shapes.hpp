// The domains of Qadeer and Griffith's paper, and its settings.
#pragma once

#include <cmath>
#include <numbers>
#include <sfe/sfe.hpp>

namespace paper {

using std::numbers::pi;

inline sfe::Domain outside_disc() {
    return sfe::Domain(sfe::periodic(2, {0, 0}, {2 * pi, 2 * pi})).without(sfe::circle({2, 3}, 1));
}

inline sfe::Shape eye() {
    const auto arc = [](double side) {
        return [side](double t) {
            return sfe::Point{3 + 3 * std::cos(t), 3 + 3 * side * std::cos(3 * pi / 8) + 3 * std::sin(t)};
        };
    };
    return sfe::curve({{arc(-1), pi / 8, 7 * pi / 8}, {arc(1), 9 * pi / 8, 15 * pi / 8}});
}

inline sfe::Shape diamond() {
    const double half = 3 / std::sqrt(2.0);
    return sfe::polygon({{3 + half, 3.5}, {3, 3.5 + half}, {3 - half, 3.5}, {3, 3.5 - half}});
}

inline sfe::Options options(std::int64_t grid, int regularity) {
    return {.method = sfe::Method::fourier,
            .grid = grid,
            .box = sfe::Bounds{{}, {2 * pi, 2 * pi}},
            .regularity = regularity};
}

/// Not the paper's: the star of docs/method.md.
inline sfe::Shape star() {
    const auto position = [](double t) {
        const double radius = 2 * (1 + 0.3 * std::cos(5 * t));
        return sfe::Point{radius * std::cos(t), radius * std::sin(t)};
    };
    return sfe::curve({{position, 0, 2 * pi}});
}

}  // namespace paper
