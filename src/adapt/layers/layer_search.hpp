// A steady solution as u = v + w: v from the FFT of the continued forcing, and w from layers on the surface.
#pragma once

#include "adapt/boundary_search.hpp"

namespace sfe::detail {

/// The job must outlive it. `scale` is a guess at max |u|.
std::unique_ptr<BoundarySearch> make_layer_search(const Job& job, double scale);
/// Whether the box's inverse leaves out no mode but the constant, which is all that the layers can make up for.
bool box_suits_layers(const Grid& grid, double shift);

}  // namespace sfe::detail
