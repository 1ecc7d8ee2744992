// Cuts patches to suit the conditions and their data.
#pragma once

#include "placement/surface/surface_edges.hpp"

namespace sfe::detail {

/// Cuts along each line of a patch on which the condition changes or the data jump at one of these times, and then
/// around narrow features of the data until the nodes cannot miss them.
std::vector<SurfacePiece> cut_for_data(const Boundary& boundary, std::vector<SurfacePiece> pieces,
                                       std::span<const double> times);

}  // namespace sfe::detail
