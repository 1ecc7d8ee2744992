// The solid that a mesh of triangles bounds.
#pragma once

#include "geometry/solid/solid.hpp"
#include "geometry/surface/triangle_mesh.hpp"

namespace sfe::detail {

/// The mesh must be centred on its bounds.
std::shared_ptr<const Solid> make_mesh_solid(TriangleMesh mesh);

}  // namespace sfe::detail
