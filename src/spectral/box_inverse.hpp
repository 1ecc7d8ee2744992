// The spectral inverse of -Laplace + shift on the periodic box.
#pragma once

#include <vector>

#include "spectral/lattice.hpp"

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
/// Null modes are never inverted. Each gets an unknown amplitude, and a row that balances its forcing;
/// for the Laplacian these are the paper's mean and its averaging row.
std::vector<BoxMode> null_modes(const Grid& grid, double shift);
/// The weight that gives those rows the units of u.
double null_row_weight(const Grid& grid);

class BoxInverse {
public:
    BoxInverse(const Spectral& spectral, double shift);

    [[nodiscard]] double shift() const { return shift_; }
    /// Includes the FFT's normalisation.
    [[nodiscard]] const double* symbol() const { return symbol_.data(); }
    [[nodiscard]] const std::vector<BoxMode>& nulls() const { return nulls_; }

    /// Another symbol with the same null modes: factor * exp(-time * s) / s.
    [[nodiscard]] Array<double> damped_symbol(double factor, double time) const;
    /// Where the null modes sit in a spectrum, each with the extra factor that `extra` gives it, if any.
    [[nodiscard]] Array<ModeSlot> slots(std::span<const double> extra = {}) const;

private:
    const Spectral& spectral_;
    double shift_;
    std::vector<BoxMode> nulls_;
    Array<double> symbol_;
};

}  // namespace sfe::detail
