// A point of a domain, with what a solver needs to know of it.
#pragma once

#include "support/basics.hpp"

namespace sfe::detail {

/// Its position is split in two, so that points far closer to a corner than the rounding of its coordinates stay
/// distinct.
struct Site {
    Point anchor{};
    Point offset{};
    Point normal{};      ///< On the boundary, out of the domain.
    double weight = 0;   ///< In a quadrature rule.
    double spacing = 0;  ///< Among nodes and checks, the distance to their neighbours.
    int part = 0;        ///< Which shape of the domain.
    int edge = -1;       ///< The edge or face, as the user numbers them; negative if it has no number.
    int condition = 0;

    [[nodiscard]] Point position() const { return anchor + offset; }
};

}  // namespace sfe::detail
