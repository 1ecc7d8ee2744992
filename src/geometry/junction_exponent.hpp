// How singular a solution is where sectors of several materials meet at a point. Near it, u = r^exponent g(angle).
#pragma once

#include "support/basics.hpp"

namespace sfe::detail {

struct Sector {
    double angle;
    double conductivity;
};

/// On a held wall u is given, and on a free one its flux is.
enum class Wall { held, free };

/// The least positive exponent, or 1 if that is less, of sectors that go all the way round.
double junction_exponent(std::span<const Sector> sectors);
/// The same between two walls.
double junction_exponent(std::span<const Sector> sectors, Wall first, Wall last);

}  // namespace sfe::detail
