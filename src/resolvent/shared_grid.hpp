// One grid over a domain of several bodies, on which a caller gives and takes arrays. Each body's own grid is a window
// of it, so that values pass between them as they are.
#pragma once

#include "resolvent/assembly.hpp"

namespace sfe::detail {

/// Chooses it, unless the options give its points, and from then on lets no body refine its grid.
void share_one_grid(Assembly& assembly, Margins margins);
Grid window_for(const Assembly& assembly, Index body, Margins margins);

/// Where the bodies' grid points lie in it.
class SharedPoints {
public:
    SharedPoints(const Assembly& assembly, const BodyGrids& grids);

    /// Only for a steady problem.
    [[nodiscard]] std::vector<double> gather(std::span<const double> array) const;
    /// The same on the back end, with no check.
    void gather(const double* array, double* values) const;
    /// From the back end, with an array for each column, which is 0 outside the domain. Only the host's memory waits.
    void scatter(MatrixView values, std::span<double> arrays, Memory memory) const;

    Grid grid;  ///< In the user's coordinates.
    std::vector<std::uint8_t> mask;

private:
    Executor& executor_;
    std::vector<Index> places_;  ///< Of a vector's points. One that is beyond its body has a neighbour's.
    Array<Index> places_on_back_end_;
    Array<Index> targets_;  ///< The same, with -1 for each point that an array takes from another.
};

}  // namespace sfe::detail
