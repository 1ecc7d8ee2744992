// The spectral inverse of -Laplace + shift on the periodic box.
#pragma once

#include <vector>

#include "spectral/box_modes.hpp"
#include "spectral/periodic_grid.hpp"

namespace sfe::detail {

class BoxInverse {
public:
    BoxInverse(const PeriodicGrid& periodic, double shift);

    [[nodiscard]] double shift() const { return shift_; }
    /// Includes the FFT's normalisation.
    [[nodiscard]] const double* symbol() const { return symbol_.data(); }
    [[nodiscard]] const std::vector<BoxMode>& nulls() const { return nulls_; }

    /// Another symbol with the same null modes: factor * exp(-time * s) / s.
    [[nodiscard]] Array<double> damped_symbol(double factor, double time) const;
    /// Where the null modes sit in a spectrum, each with the extra factor that `extra` gives it, if any.
    [[nodiscard]] Array<ModeSlot> slots(std::span<const double> extra = {}) const;

private:
    const PeriodicGrid* periodic_;
    double shift_;
    std::vector<BoxMode> nulls_;
    Array<double> symbol_;
};

}  // namespace sfe::detail
