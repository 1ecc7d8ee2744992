// Kernels on half spectra and on single Fourier modes.
#pragma once

#include "backend/kernels/common.hpp"

namespace sfe::detail {

/// factor * exp(-time (k^2 + shift)) / (k^2 + shift), and 0 for the modes within `null_band` of singular.
struct BuildSymbol {
    double* result;
    Axes<const double*> wavenumbers;
    Axes<Index> shape;  ///< Of the half spectrum.
    double shift = 0;
    double null_band = 0;
    double factor = 1;
    double time = 0;

    SFE_KERNEL void operator()(Index row, Index i) const {
        const double a = wavenumbers.first[row / shape.second];
        const double b = wavenumbers.second[row % shape.second];
        const double c = wavenumbers.third[i];
        const double value = a * a + b * b + c * c + shift;
        const double inverse = factor * exp(-time * value) / value;
        result[row * shape.third + i] = fabs(value) <= null_band ? 0 : inverse;
    }
};

/// result = symbol * spectrum. Rows are a batch.
struct MultiplySpectrum {
    Complex* result;
    const Complex* spectrum;
    const double* symbol;
    Index stride = 0;

    SFE_KERNEL void operator()(Index row, Index i) const {
        const double real = symbol[i] * spectrum[row * stride + i].real;
        const double imaginary = symbol[i] * spectrum[row * stride + i].imaginary;
        result[row * stride + i].real = real;
        result[row * stride + i].imaginary = imaginary;
    }
};

/// result = i k spectrum, with k along one axis. That axis's Nyquist mode has no slope.
struct Differentiate {
    Complex* result;
    const Complex* spectrum;
    const double* wavenumbers;
    Axes<Index> shape;  ///< Of the half spectrum.
    Index axis;
    Index points;  ///< Of the grid, along that axis.

    SFE_KERNEL void operator()(Index row, Index i) const {
        const Index place = axis == 0 ? row / shape.second : axis == 1 ? row % shape.second : i;
        const double wavenumber = 2 * place == points ? 0 : wavenumbers[place];
        const double real = -wavenumber * spectrum[row * shape.third + i].imaginary;
        const double imaginary = wavenumber * spectrum[row * shape.third + i].real;
        result[row * shape.third + i].real = real;
        result[row * shape.third + i].imaginary = imaginary;
    }
};

/// Averages the conjugate pairs that a half spectrum stores twice, for cuFFT, which needs them to agree.
/// Column 0 is the last axis's zero mode, and column 1 its Nyquist mode.
struct MakeHermitian {
    Complex* spectrum;
    Axes<Index> shape;

    SFE_KERNEL void move_to(Index layer) { spectrum += layer * shape.first * shape.second * shape.third; }

    SFE_KERNEL void operator()(Index row, Index column) const {
        const Index mirror = wrap_once(-(row / shape.second), shape.first) * shape.second +
                             wrap_once(-(row % shape.second), shape.second);
        if (mirror < row) return;
        Complex& own = spectrum[row * shape.third + column * (shape.third - 1)];
        Complex& other = spectrum[mirror * shape.third + column * (shape.third - 1)];
        const Complex mean{(own.real + other.real) / 2, (own.imaginary - other.imaginary) / 2};
        own = mean;
        other = {mean.real, -mean.imaginary};
    }
};

/// result = first_symbol * first + second_symbol * second: the inverse of a forcing that comes in two parts.
/// Rows are a batch.
struct InvertSpectra {
    Complex* result;
    const Complex* first;
    const double* first_symbol;
    const Complex* second;
    const double* second_symbol;
    Index stride = 0;

    SFE_KERNEL void operator()(Index row, Index i) const {
        const Index own = row * stride + i;
        result[own].real = first_symbol[i] * first[own].real + second_symbol[i] * second[own].real;
        result[own].imaginary = first_symbol[i] * first[own].imaginary + second_symbol[i] * second[own].imaginary;
    }
};

/// Where a real Fourier mode, cosine or sine, sits in a half spectrum seen as an array of doubles.
struct ModeSlot {
    Index index;
    Index mirror;  ///< The conjugate's slot, or -1 if it is not stored.
    double mirror_sign;
    double weight;        ///< The slot's value for a unit amplitude.
    double extra_factor;  ///< What the second forcing's slot contributes.
};

/// Writes real modes of these amplitudes into a half spectrum. Rows are a batch.
struct SetModes {
    double* spectrum;
    const ModeSlot* slots;
    const double* amplitudes;
    const double* extra = nullptr;  ///< The second forcing's amplitudes, or null.
    Index spectrum_stride = 0;
    Index amplitudes_stride = 0;
    Index extra_stride = 0;

    SFE_KERNEL void operator()(Index row, Index i) const {
        const ModeSlot slot = slots[i];
        const double more = extra != nullptr ? slot.extra_factor * extra[row * extra_stride + i] : 0;
        const double value = slot.weight * (amplitudes[row * amplitudes_stride + i] + more);
        spectrum[row * spectrum_stride + slot.index] = value;
        if (slot.mirror >= 0) spectrum[row * spectrum_stride + slot.mirror] = slot.mirror_sign * value;
    }
};

/// result = factor * the amplitude of each real mode in a half spectrum. Rows are a batch.
struct ReadModes {
    double* result;
    const ModeSlot* slots;
    const double* spectrum;
    double factor = 1;
    Index result_stride = 0;
    Index spectrum_stride = 0;

    SFE_KERNEL void operator()(Index row, Index i) const {
        result[row * result_stride + i] = factor * spectrum[row * spectrum_stride + slots[i].index] / slots[i].weight;
    }
};

/// A real Fourier mode: factor * cos(wavevector . (x - lower) - phase).
struct Mode {
    Axes<double> wavevector;
    double phase;
    double factor;
};

/// The readings (columns) of each mode (row).
struct ModeMatrix {
    double* result;
    Index stride;
    ReadingsView readings;
    const Mode* modes;
    Axes<double> lower;
    Index with_factors = 0;  ///< Whether each mode's own factor applies.

    SFE_KERNEL void operator()(Index row, Index i) const {
        constexpr double quarter_turn = 1.5707963267948966;
        const Mode& mode = modes[row];
        double angle = -mode.phase;
        double along = 0;
        for (int axis = 0; axis < 3; ++axis) {
            angle += mode.wavevector[axis] * (readings.position(axis, i) - lower[axis]);
            along += mode.wavevector[axis] * readings.direction(axis, i);
        }
        // Two cosines vectorise, where a sine and a cosine are fused into a call that does not.
        const double value = readings.weight(i) * cos(angle) + along * cos(angle + quarter_turn);
        result[row * stride + i] = with_factors != 0 ? mode.factor * value : value;
    }
};

}  // namespace sfe::detail
