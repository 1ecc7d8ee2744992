// The rows that tie each ghost to the deep points and to its condition, in all the bodies at once:
//     the ghost's value - what a local fit gives there = 0.
//
// On an interface the data are the neighbour's traces. The poorer conductor takes the value and the better one the
// flux, so that each has a well-posed problem of its own. None of this depends on the shift.
#pragma once

#include "backend/sparse_matrix.hpp"
#include "resolvent/ghosts/ghost_balances.hpp"
#include "resolvent/ghosts/local_fit.hpp"
#include "resolvent/iterated/body_grid.hpp"

namespace sfe::detail {

/// The bodies' boxes lie back to back, and so do their ghosts.
class GhostRows {
public:
    /// Each body's grid is a `GhostGrid`. The composite must outlive it.
    GhostRows(const Composite& composite, BodyGrids grids);

    [[nodiscard]] const BodyGrids& grids() const { return grids_; }
    [[nodiscard]] const GhostGrid& grid(Index body) const { return dynamic_cast<const GhostGrid&>(grids_[body]->grid); }
    /// Each may also be asked for the body past the last.
    [[nodiscard]] Index first_point(Index body) const { return first_points_[body]; }
    [[nodiscard]] Index first_ghost(Index body) const { return first_ghosts_[body]; }
    [[nodiscard]] Index size() const { return first_ghosts_.back(); }
    [[nodiscard]] const FootLaw& law(Index ghost) const { return laws_[ghost]; }

    /// Each foot and then each site of the balances, in the whole's coordinates and with its condition.
    [[nodiscard]] const std::vector<Site>& sites() const { return sites_; }
    /// What turns the conditions' values there into the rows' data.
    [[nodiscard]] const std::vector<double>& data_factors() const { return data_factors_; }
    /// How far the rows are from 0, for values on the boxes and for data, which may be null.
    void write_misfit(const double* boxes, const double* data, double* result) const;

    GhostBalances balances;

private:
    /// It gives the readings of each body that are its neighbours' data, with the ghosts that want them as labels.
    std::vector<std::vector<Reading>> take_laws(std::vector<Point>& normals);

    const Composite& composite_;
    BodyGrids grids_;
    std::vector<Index> first_points_{0};
    std::vector<Index> first_ghosts_{0};
    std::vector<FootLaw> laws_;
    std::vector<Site> sites_;
    std::vector<double> data_factors_;
    SparseMatrix of_points_;
    SparseMatrix of_data_;
    SparseMatrix traces_;
    Array<double> room_;  ///< For the data at every foot.
};

}  // namespace sfe::detail
