// Continuation of grid data: the smoothest periodic function that matches a strip inside the boundary.
#pragma once

#include <vector>

#include "spectral/lattice.hpp"

namespace sfe::detail {

class StripContinuation {
public:
    enum class Style {
        wide,    ///< One kernel of long reach. Best for data that vary on the scale of a few cells.
        layered  ///< A coarse fit, then a short kernel for what is left. Cheaper, and better for smooth data.
    };

    static Style usual_style(const Grid& grid);

    StripContinuation(const Context& context, const Lattice& lattice, Style style, Index capacity);

    /// Fills the outside of a batch of grids, which must be zero there. The workspaces are one grid
    /// and one spectrum.
    void extend(double* fields, Index count, double* field_work, Complex* spectrum_work);

private:
    struct Design {
        double radius;  ///< In cells.
        Index width;    ///< Of the strip, in the level's own cells.
        Index stride;
        double density;  ///< Of the points next to the boundary; it falls inversely with depth.
        double nugget;   ///< The least to add to the diagonal, relative to it.
    };

    /// A block column of a banded Cholesky factor.
    struct Panel {
        Index first;
        MatrixView view;
    };

    struct Level {
        Array<Index> points;
        Array<double> symbol;
        Array<double> storage;
        std::vector<Panel> panels;
        Array<double> values;
        /// In 2D a strided level is transformed on its own coarse grid.
        std::unique_ptr<Spectral> coarse;
        Array<Index> coarse_points;
        Array<Index> coarse_columns;
        Array<Complex> coarse_spectrum;
    };

    [[nodiscard]] Level build(const Context& context, Design design, Index capacity) const;
    [[nodiscard]] bool factor(const std::vector<Panel>& panels) const;
    void prepare_coarse_grid(Index stride, Level& level) const;
    /// The level's interpolant on the whole grid.
    void convolve(const Level& level, const double* multipliers, double* field, Complex* spectrum) const;
    [[nodiscard]] double inverse_norm(Level& level) const;
    void solve(const Level& level, Index count) const;

    const Lattice& lattice_;
    Executor& executor_;
    std::vector<Level> levels_;
};

}  // namespace sfe::detail
