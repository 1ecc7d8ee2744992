// The sparse matrix that puts short-range fields of sources on the grid.
#pragma once

#include "core/lattice.hpp"
#include "core/radial.hpp"

namespace sfe::detail {

class LocalField {
public:
    LocalField(const Context& context, const Lattice& lattice, const Radial& radial, std::span<const Site> sources,
               const DeviceReadings& on_device, bool inside_only);

    /// For sources on grid points in 2D, whose fields are all shifts of one stamp: a square table of side
    /// `stamp_side` with the source at its middle. They are added outside the domain only.
    LocalField(const Context& context, const Lattice& lattice, Array<double> stamp, double reach_in_cells,
               std::span<const Index> points);

    static Index stamp_side(double reach_in_cells) { return 2 * (round_up(reach_in_cells) + GridRun::width); }

    void add(const double* strengths, double* grid) const;

private:
    enum class Coverage { everywhere, inside, outside };

    struct Pattern {
        std::vector<GridRun> runs;
        std::vector<std::int32_t> entry_sources;
    };

    /// `places` are in cells, by padded axis.
    static Pattern find_pattern(const Context& context, const Lattice& lattice, std::span<const Axes<double>> places,
                                Axes<double> spacings, double reach, Coverage coverage);

    Executor& executor_;
    const Flag* skip_ = nullptr;
    Array<std::int32_t> entry_offsets_;
    Array<GridRun> runs_;
    Array<std::int32_t> entry_sources_;
    Array<double> values_;
};

}  // namespace sfe::detail
