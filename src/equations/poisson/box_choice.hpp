// The boxes of a Poisson problem's grids, and the Green's function that suits them.
#pragma once

#include "adapt/grid_choice.hpp"
#include "solver/sources/source_fit.hpp"

namespace sfe::detail {

/// Free-space sources are cheapest, but need a bounded domain and a box that does not resonate.
class BoxChoice {
public:
    /// If `fixed`, every grid has the first one's box, which may first be stretched a little.
    BoxChoice(const Job& job, const Grid& first, bool fixed);

    [[nodiscard]] Green green() const { return green_; }
    [[nodiscard]] const Grid& first() const { return first_; }
    [[nodiscard]] Grid grid_of(Index points) const;

private:
    [[nodiscard]] bool clear_of_resonance(const Grid& grid) const;
    /// Stretches the box until it is clear. False, and no change, if that fails.
    bool find_clear_box(Grid& grid) const;

    const Job& job_;
    Grid first_;
    bool fixed_;
    Green green_ = Green::free_space;
};

}  // namespace sfe::detail
