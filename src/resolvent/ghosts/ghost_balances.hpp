// Ghost rows conserve heat only to their order, and less while a layer is thinner than a cell. What leaks stays in a
// piece that no Dirichlet condition pins, and a weak hold magnifies it. So such a piece gets its balance,
//     the integral of -div(conductivity grad u) + the inflows that the conditions give = 0,
// and so does any set of bodies that conducts far better than what holds it. A uniform forcing in each makes up the
// leak.
//
// Where u is fixed only up to a constant, the balances also have a sink in proportion to u. That holds the level, and
// what the sink takes is the data's imbalance.
#pragma once

#include "backend/device_matrix.hpp"
#include "resolvent/ghosts/ghost_edges.hpp"

namespace sfe::detail {

/// Each balance is a dense column, so there are no more than this many.
inline constexpr std::size_t most_ghost_balances = 16;

struct BalancedSet {
    std::vector<Index> members;
    std::vector<Index> own;  ///< Those that are in no smaller set.
};

/// The composite must have been weighed.
std::vector<BalancedSet> balanced_sets(const Composite& composite);

/// Whether a body takes its neighbour's value at a point of an interface, and not its flux. The poorer conductor does.
/// So do both across a resistance that outweighs a cell, where the jump gives the flux better than a slope.
bool takes_value(const Composite& composite, Index body, const Contact& contact, double conductivity_across,
                 const GhostGrid& across);

/// Each matrix is on the back end, with a column for each balance.
struct GhostBalances {
    GhostBalances() = default;
    /// It adds to the sites at which the conditions' values are read, and to their factors.
    GhostBalances(const Composite& composite, const BodyGrids& grids, const GhostEdges& edges, std::vector<Site>& sites,
                  std::vector<double>& factors);

    [[nodiscard]] Index count() const { return forcings.columns; }

    /// A balance is the sum of three products: with -Laplace v, with v, and with the data at all the sites.
    DeviceMatrix of_laplacian;
    DeviceMatrix of_values;
    DeviceMatrix of_data;
    DeviceMatrix forcings;             ///< The uniform ones, in terms of s.
    std::vector<double> of_imbalance;  ///< The sink's weights on v, if there is one.
};

}  // namespace sfe::detail
