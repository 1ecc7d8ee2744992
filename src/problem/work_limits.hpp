// How much work refinement may do. These limit time; memory has its own limit.
#pragma once

#include "problem/tuning.hpp"
#include "sfe/options.hpp"

namespace sfe::detail {

struct WorkLimits {
    Index grid_factor = 1;  ///< Times the method's own limit on a grid's side.
    double sources = infinity;
    double solid_strip_points = infinity;
    double point_steps = infinity;
    ByDimension<double> patch_points{infinity, infinity, infinity};
    double surface_unknowns = infinity;
};

/// The one place where `memory_limit` means more than memory.
inline WorkLimits work_limits(const Options& options) {
    if (options.memory_limit > 0) return {.grid_factor = tuning::lifted_grid_factor};
    return {.sources = tuning::usual_most_sources,
            .solid_strip_points = tuning::usual_most_solid_strip_points,
            .point_steps = tuning::usual_most_point_steps,
            .patch_points = tuning::usual_most_patch_points,
            .surface_unknowns = tuning::usual_most_surface_unknowns};
}

}  // namespace sfe::detail
