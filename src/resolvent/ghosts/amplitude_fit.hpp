// The amplitudes of a station's terms, by least squares. Each body's u is taken for those terms, each also times the
// distance along the edge, and a quadratic of its own.
//
// The conditions are fitted too. They fix a term that the data make, such as that of a jump, which the points alone can
// hardly tell from a quadratic.
#pragma once

#include "boundary/solid_edges.hpp"
#include "resolvent/ghosts/ghost_equations.hpp"

namespace sfe::detail {

struct AmplitudeFit {
    SparseRow of_points;  ///< By their places in the boxes.
    SparseRow of_values;  ///< The same, by their places in a vector.
    SparseRow of_data;    ///< By the ghosts' numbers.
};

/// One for each term, or none if the grids do not see them. Each term is scaled so that its weights have the length 1,
/// as GMRES likes.
std::vector<AmplitudeFit> fit_amplitudes(Station& station, const GhostEquations& equations);

}  // namespace sfe::detail
