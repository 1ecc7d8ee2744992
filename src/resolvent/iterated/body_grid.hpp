// A body's equation at the inside points of a grid. With u = exp(phi) v, and divided by conductivity exp(phi), it is
//     inertia v_t - Laplace v + drift . grad v + potential v = forcing / (conductivity exp(phi)).
//
// Liouville's phi = -log(conductivity) / 2 takes the conductivity's gradient out of the drift. More terms make the
// drift vanish at each corner where grad v is infinite.
#pragma once

#include "function/piecewise.hpp"
#include "problem/composite.hpp"
#include "resolvent/iterated/inside_grid.hpp"

namespace sfe::detail {

/// capacity velocity / conductivity.
std::vector<Point> transport_at(const Body& body, std::span<const Field> velocity, std::span<const Sample> samples);

/// Of the conductivity over its typical value.
Field log_conductivity(const Body& body);

struct BodyGrid {
    BodyGrid(const Body& body, std::span<const Field> velocity, std::shared_ptr<InsideGrid> given);

    std::shared_ptr<InsideGrid> shared;  ///< Among several unknowns.
    InsideGrid& grid = *shared;
    std::vector<double> factor;  ///< exp(phi).
    std::vector<double> conductivity;
    std::vector<double> inertia;
    std::vector<double> potential;
    std::vector<double> gauge_potential;  ///< The part of that which the conductivity makes. Empty with no gauge.
    std::vector<Point> drift;             ///< Empty if there is no velocity.
    std::shared_ptr<const Gauge> gauge;   ///< Null if phi is 0.
    double conductivity_miss = 0;         ///< How far its logarithm is from the grid's, between the points.
};

/// One for each body. It is null for one whose forcing and coefficients need no iteration.
using BodyGrids = std::vector<std::shared_ptr<BodyGrid>>;

}  // namespace sfe::detail
