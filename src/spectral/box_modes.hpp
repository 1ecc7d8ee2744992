// The real Fourier modes of a periodic box, under -Laplace + shift.
#pragma once

#include "backend/kernels/spectral.hpp"
#include "support/basics.hpp"

namespace sfe::detail {

/// A real Fourier mode of a box: the cosine or the sine of one wavevector.
struct BoxMode {
    Axes<Index> numbers;
    Mode mode;      ///< Its `factor` is 1 or 2, the weight of its projection.
    double symbol;  ///< wavenumber^2 + shift.
    bool null;      ///< Too near to singular to divide by.
};

/// The modes whose symbol is at most `largest`.
std::vector<BoxMode> modes_up_to(const Grid& grid, double shift, double largest);
/// A symbol within this of zero is null.
double null_band(const Grid& grid);
/// Null modes are never inverted. Each gets an unknown amplitude, and a row that balances its forcing;
/// for the Laplacian these are the paper's mean and its averaging row.
std::vector<BoxMode> null_modes(const Grid& grid, double shift);
/// The weight that gives those rows the units of u.
double null_row_weight(const Grid& grid);

}  // namespace sfe::detail
