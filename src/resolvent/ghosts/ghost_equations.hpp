// The ghosts' equations as the host has made them. Boxes lie back to back, and so do the bodies' ghosts.
#pragma once

#include "resolvent/ghosts/ghost_grid.hpp"
#include "resolvent/iterated/body_grid.hpp"

namespace sfe::detail {

inline const GhostGrid& ghost_grid_of(const BodyGrids& grids, Index body) {
    return dynamic_cast<const GhostGrid&>(grids[body]->grid);
}

/// Where each body starts, and then where the last one ends.
struct GhostNumbering {
    explicit GhostNumbering(const BodyGrids& grids) {
        for (Index body = 0; body < count_of(grids); ++body) {
            const GhostGrid& own = ghost_grid_of(grids, body);
            points.push_back(points.back() + own.lattice().size);
            ghosts.push_back(ghosts.back() + count_of(own.marks().ghosts));
            values.push_back(values.back() + own.size());
        }
    }

    [[nodiscard]] Index body_at(Index point) const {
        return std::ranges::upper_bound(points, point) - points.begin() - 1;
    }

    std::vector<Index> points{0};  ///< In the boxes.
    std::vector<Index> ghosts{0};
    std::vector<Index> values{0};  ///< In a vector.
};

struct GhostEquations {
    struct Foot {
        Reading own;  ///< What the datum is of, in terms of v.
        Point normal;
        int condition;
        Index other = -1;  ///< The body whose trace is the datum, if any.
        Reading trace{};
        Index trace_row = -1;
    };

    const BodyGrids& grids;
    const GhostNumbering& firsts;
    std::vector<Foot> feet;
    SparseRows of_points{};  ///< Each of these two has a row for each ghost, in turn.
    SparseRows of_data{};
    SparseRows traces{};
};

using SparseRow = std::vector<std::pair<Index, double>>;

}  // namespace sfe::detail
