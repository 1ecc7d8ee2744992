// The points of a box that are within a distance of a place along each axis, as far as the box goes.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail {

struct BoxWindow {
    BoxWindow(const Grid& box, Point place, double distance) : grid(box) {
        for (int axis = 0; axis < box.dimension; ++axis) {
            const double spacing = box.spacing(axis);
            const auto at = [&](double x) {
                return std::clamp<Index>(round_up((x - box.box.lower[axis]) / spacing), 0, box.shape[axis]);
            };
            const Index first = at(place[axis] - distance);
            grid.shape[axis] = at(place[axis] + distance) - first;
            grid.box.lower[axis] += spacing * static_cast<double>(first);
            grid.box.upper[axis] = grid.box.lower[axis] + spacing * static_cast<double>(grid.shape[axis]);
            for (const Index before : std::exchange(places, {})) {
                for (Index k = first; k < first + grid.shape[axis]; ++k) places.push_back(before * box.shape[axis] + k);
            }
        }
    }

    Grid grid;
    std::vector<Index> places{0};  ///< In the box.
};

}  // namespace sfe::detail
