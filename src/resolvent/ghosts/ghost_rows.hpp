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
    [[nodiscard]] const GhostGrid& grid(Index body) const { return ghost_grid_of(grids_, body); }
    /// Each may also be asked for the body past the last.
    [[nodiscard]] Index first_point(Index body) const { return firsts_.points[body]; }
    [[nodiscard]] Index first_ghost(Index body) const { return firsts_.ghosts[body]; }
    [[nodiscard]] Index ghosts() const { return firsts_.ghosts.back(); }
    /// The amplitudes at any edges come after the ghosts, both as unknowns and as rows.
    [[nodiscard]] Index size() const { return ghosts() + edges.size(); }
    [[nodiscard]] const FootLaw& law(Index ghost) const { return laws_[ghost]; }

    /// Each foot and then each site of the balances, in the whole's coordinates and with its condition.
    [[nodiscard]] const std::vector<Site>& sites() const { return sites_; }
    /// What turns the conditions' values there into the rows' data.
    [[nodiscard]] const std::vector<double>& data_factors() const { return data_factors_; }
    /// How far the rows are from 0, for values on the boxes and for data, which may be null. An amplitude's row gets
    /// its fit.
    void write_misfit(const double* boxes, const double* data, double* result) const;

    GhostEdges edges;
    GhostBalances balances;

private:
    std::vector<GhostEquations::Foot> take_laws();
    void mark_edges(std::span<const Station> stations);
    void add_rows(Index body, GhostEquations& equations) const;

    const Composite& composite_;
    BodyGrids grids_;
    GhostNumbering firsts_{grids_};
    std::vector<FootLaw> laws_;
    std::vector<Site> sites_;
    std::vector<double> data_factors_;
    SparseMatrix of_points_;
    SparseMatrix of_data_;
    SparseMatrix traces_;
    SparseMatrix fits_;
    SparseMatrix fits_of_data_;
    SparseMatrix of_amplitudes_;
    Array<double> room_;  ///< For the data at every foot.
};

}  // namespace sfe::detail
