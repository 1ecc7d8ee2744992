// One unknown's forcing at the points of its grids, into the back end's memory.
#pragma once

#include "resolvent/iterated/grid_resolvent.hpp"
#include "spectral/device_field.hpp"

namespace sfe::detail {

/// A GPU evaluates formulas and tables itself. A callable makes it wait.
class GridForcing {
public:
    /// The solver must outlive it.
    explicit GridForcing(const GridResolvent& solver);

    /// `u` has a column for each unknown. It leaves what cannot have changed since the last call, so the result must
    /// hold that. Only a forcing in u may then be undefined.
    void write(double time, MatrixView u, double* result);
    /// Throws an InputError if these values of it are not finite at a point whose equation reads them.
    void refuse_undefined(double time, MatrixView u, const double* values) const;

private:
    struct Part {
        const Material& material;
        BodyGrid& grid;
        Index first;
        std::optional<DeviceField> on_device{};
        std::optional<double> time{};   ///< Of the last call.
        std::vector<Sample> samples{};  ///< Each is eight doubles, so they are kept only while the host needs them.
    };

    void evaluate_on_host(Part& part, double time, MatrixView u, double* result) const;
    [[nodiscard]] SmallMatrix on_host(const Part& part, MatrixView matrix) const;
    void check(const Part& part, double time, MatrixView u, std::span<const double> values) const;

    const Composite& composite_;
    Executor& executor_;
    std::vector<Part> parts_;
};

}  // namespace sfe::detail
