// From the user's data to values on a lattice.
#pragma once

#include "spectral/lattice.hpp"

namespace sfe::detail {

/// Puts a field's values at the inside points on the grid, moving only those to the back end.
class FieldSampler {
public:
    explicit FieldSampler(const Lattice& lattice);

    /// Leaves the rest of `result` alone. Returns the largest magnitude.
    double sample(const Field& field, double time, const char* name, double* result);

private:
    const Lattice& lattice_;
    std::vector<Sample> samples_;
    std::vector<double> values_;
    Array<double> packed_;
};

}  // namespace sfe::detail
