// The matrix of the periodic Green's function, by Ewald's split at a time of its own: long enough that the far part has
// few modes, and is a matrix product.
#pragma once

#include "problem/context.hpp"
#include "solver/hierarchy/source_kernel.hpp"
#include "solver/system.hpp"

namespace sfe::detail {

class PeriodicGreen {
public:
    PeriodicGreen(const Context& context, const System& system, const Grid& grid, double shift);

    /// One row for each reading and one column for each source.
    void fill(Executor& executor, const DeviceReadings& readings, const DeviceReadings& sources,
              MatrixView result) const;
    /// One row for each null mode.
    void fill_null_rows(Executor& executor, const DeviceReadings& sources, MatrixView result) const;
    /// For the plane. This must outlive it.
    [[nodiscard]] SourceKernel<double> kernel() const;

private:
    void add_far_part(Executor& executor, const DeviceReadings& readings, const DeviceReadings& sources,
                      MatrixView result) const;
    void read_at_sources(Executor& executor, const DeviceReadings& sources, const Mode* modes, Index count,
                         double* result) const;

    double shift_;
    Axes<double> lower_;
    Radial near_;
    std::vector<Mode> far_modes_;
    std::vector<Mode> null_modes_;
};

}  // namespace sfe::detail
