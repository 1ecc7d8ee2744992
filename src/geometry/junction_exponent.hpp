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

/// g and conductivity g' / exponent, which are continuous, from where some sectors start to where they end.
Point carried_across(std::span<const Sector> sectors, double exponent, Point pair);

struct JunctionMode {
    double exponent;
    Point pair;  ///< Where the first sector starts.
};
/// Those with positive exponents below the given one, ascending. There are two walls, or none.
std::vector<JunctionMode> junction_modes(std::span<const Sector> sectors, std::span<const Wall> walls, double below);

/// The least positive exponent, or 1 if that is less, of sectors that go all the way round.
double junction_exponent(std::span<const Sector> sectors);
/// The same between two walls.
double junction_exponent(std::span<const Sector> sectors, Wall first, Wall last);

}  // namespace sfe::detail
