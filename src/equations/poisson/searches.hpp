// The two ways in which a Poisson problem is refined. Their arguments must outlive them.
#pragma once

#include "adapt/refine.hpp"
#include "equations/poisson/solve_poisson.hpp"

namespace sfe::detail {

/// For a method with sources. The grid only has to resolve the forcing, and the sources only the shape and the
/// boundary data, so the two are refined in turn and share one factorisation.
std::unique_ptr<Search<SteadyResult>> make_two_part_search(const Domain& domain, const Job& job, const Field& forcing,
                                                           const Survey& survey);

/// For a method that has only its grid to refine.
std::unique_ptr<Search<SteadyResult>> make_grid_search(const Domain& domain, const Job& job, const Field& forcing,
                                                       const Survey& survey);

}  // namespace sfe::detail
