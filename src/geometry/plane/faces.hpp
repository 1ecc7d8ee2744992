// The connected areas into which some divides cut the plane.
#pragma once

#include "geometry/plane/overlay.hpp"

namespace sfe::detail {

/// One side of a divide, as seen by the area that is there.
struct DivideSide {
    Index divide;
    bool backward;  ///< The area is on the divide's right.
};

struct Face {
    int label;
    /// The outer loop and then the holes, each with the face on its left. A loop may pass a vertex twice.
    std::vector<std::vector<DivideSide>> loops;
};

/// Of the labels that are not negative.
std::vector<Face> find_faces(std::span<const Divide> divides, Point origin);

/// The edges of one of a face's loops.
Loop loop_along(std::span<const Divide> divides, std::span<const DivideSide> sides);

}  // namespace sfe::detail
