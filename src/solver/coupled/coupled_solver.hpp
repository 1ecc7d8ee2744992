// (-Laplace + shift) v = s in every body at once, with real shifts, factored for any number of forcings s.
#pragma once

#include "solver/coupled/body_grid.hpp"
#include "solver/coupled/coupled_fit.hpp"
#include "solver/coupled/functions.hpp"
#include "solver/coupled/source_fields.hpp"
#include "spectral/box_inverse.hpp"

namespace sfe::detail {

/// The part of a solve that does not depend on the forcing at the grids' points.
struct Given {
    std::vector<double> sides;
    bool poles = false;  ///< Whether the point sources are on.
    /// For each body with no grid: a particular solution, and a mean forcing that this leaves out. They may be empty.
    std::vector<Expansion> particulars{};
    std::vector<double> means{};
};

/// A vector on the grids has the inside points of each body that has one, in turn.
class CoupledSolver {
public:
    /// There is a layout and a shift for each body. The composite must outlive it.
    CoupledSolver(const Composite& composite, std::span<const Layout> layouts, BodyGrids grids,
                  std::span<const double> shifts);

    [[nodiscard]] const Composite& composite() const { return composite_; }
    [[nodiscard]] const BodyGrids& grids() const { return grids_; }
    [[nodiscard]] double shift(Index body) const { return fit_.flat(body).shift(); }
    [[nodiscard]] Index size() const { return firsts_.back(); }
    /// Where a body's points start in a vector.
    [[nodiscard]] Index first(Index body) const { return firsts_[body]; }
    [[nodiscard]] const CoupledRows& nodes() const { return nodes_; }

    /// The boundary data at a time, the point sources, and any particular solutions.
    [[nodiscard]] Given given(double time, std::vector<Expansion> particulars = {},
                              std::vector<double> means = {}) const;

    /// At the grids' points, with a column for each forcing.
    struct Response {
        SmallMatrix values;  ///< v.
        SmallMatrix drifts;  ///< drift . grad v. It has no rows if there is no velocity.
    };
    /// With nothing given, the data are zero.
    [[nodiscard]] Response respond(const SmallMatrix& forcings, const Given* given);
    /// Frees the large matrices that only `respond` needs. It would make them again.
    void release_readers();
    /// The same as functions. There is something given for each forcing, or for none.
    [[nodiscard]] Functions functions(const SmallMatrix& forcings, std::span<const Given> given);

private:
    /// All but the band-limited part of v, at a body's grid points. The flat solutions' columns are the level and the
    /// particular one, and their rows the values and then any drifts.
    struct PointReader {
        SourceFields sources;
        SmallMatrix flat;
    };
    struct Gridded {
        BoxInverse inverse;
        DeviceReadings readings;  ///< Which the stencils refer to.
        Stencils taps;
        std::unique_ptr<PointReader> reader{};
    };
    struct Solved {
        DenseBlock<double> sides;
        DenseBlock<double> unknowns;
        SmallMatrix means;  ///< A row for each body.
    };

    CoupledFit<double> make_fit(std::span<const double> shifts);
    void prepare_readers();
    /// Calls `visit(body, column)` while each particular solution is the one that its grid holds.
    Solved solve(const SmallMatrix& forcings, const std::function<const Given*(Index)>& given,
                 const std::function<void(Index, Index)>& visit);
    /// With the point sources' last.
    [[nodiscard]] std::vector<double> strengths(Index body, const Solved& solved, Index column,
                                                const Given* given) const;
    void add_rest(Index body, const Solved& solved, const Given* given, Response& response) const;

    const Composite& composite_;
    std::vector<Layout> layouts_;
    CoupledRows nodes_;  ///< In terms of v.
    BodyGrids grids_;
    std::vector<std::shared_ptr<const SourceSet>> sets_;
    std::vector<std::vector<double>> poles_;  ///< Their strengths in v.
    CoupledFit<double> fit_;
    std::vector<Index> firsts_;
    std::vector<std::unique_ptr<Gridded>> gridded_;
    bool prepared_ = false;
};

}  // namespace sfe::detail
