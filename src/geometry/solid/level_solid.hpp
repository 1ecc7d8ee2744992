// The solid in which a smooth function is negative.
#pragma once

#include "geometry/common/implicit.hpp"
#include "geometry/solid/solid.hpp"

namespace sfe::detail {

/// The solid, and where its centre is in the user's coordinates.
std::pair<std::shared_ptr<const Solid>, Point> make_level_solid(const Implicit& function);

}  // namespace sfe::detail
