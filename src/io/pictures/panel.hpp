// What one panel of a picture shows: a window on a solution, or on a slice of it, as values at its pixels.
#pragma once

#include "sfe/files.hpp"

namespace sfe::detail {

struct Panel {
    const Solution* solution;
    std::string title;
    std::array<int, 2> axes;  ///< Across and up.
    Bounds view{};
    Grid grid{};
    std::vector<double> values{};

    /// A pixel's size along one of those two.
    [[nodiscard]] double pixel(int which) const { return grid.spacing(axes[which]); }
};

/// One, or in a solid one for each slice, with about this many pixels along the window.
std::vector<Panel> panels_of(const Solution& solution, const std::string& title, const PictureOptions& picture,
                             int longest);

}  // namespace sfe::detail
