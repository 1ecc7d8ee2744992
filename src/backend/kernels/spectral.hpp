// Kernels on half spectra, and the interpolation of the non-uniform FFT.
#pragma once

#include "backend/kernels/common.hpp"

namespace sfe::detail {

/// factor * exp(-time (k^2 + shift)) / (k^2 + shift), and 0 for the modes within `null_band` of singular.
struct BuildSymbol {
    double* result;
    Axes<const double*> wavenumbers;
    Axes<Index> shape;  ///< Of the half spectrum.
    double shift;
    double null_band;
    double factor;
    double time;

    SFE_KERNEL void operator()(Index row, Index i) const {
        const double a = wavenumbers.first[row / shape.second];
        const double b = wavenumbers.second[row % shape.second];
        const double c = wavenumbers.third[i];
        const double value = a * a + b * b + c * c + shift;
        const double inverse = factor * exp(-time * value) / value;
        result[row * shape.third + i] = fabs(value) <= null_band ? 0 : inverse;
    }
};

struct MultiplySpectrum {
    Complex* result;
    const Complex* spectrum;
    const double* symbol;

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        const double real = symbol[i] * spectrum[i].real;
        const double imaginary = symbol[i] * spectrum[i].imaginary;
        result[i].real = real;
        result[i].imaginary = imaginary;
    }
};

/// Averages the conjugate pairs that a half spectrum stores twice, for cuFFT, which needs them to agree.
/// Column 0 is the last axis's zero mode, and column 1 its Nyquist mode.
struct MakeHermitian {
    Complex* spectrum;
    Axes<Index> shape;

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

/// The spectral inverse of a forcing that comes in two parts, each with its own symbol.
struct InvertSpectra {
    Complex* result;
    const Complex* first;
    const double* first_symbol;
    const Complex* second;
    const double* second_symbol;

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        result[i].real = first_symbol[i] * first[i].real + second_symbol[i] * second[i].real;
        result[i].imaginary = first_symbol[i] * first[i].imaginary + second_symbol[i] * second[i].imaginary;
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

struct SetModes {
    double* spectrum;
    const ModeSlot* slots;
    const double* amplitudes;
    const double* extra;  ///< The second forcing's amplitudes, or null.

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        const ModeSlot slot = slots[i];
        const double value = slot.weight * (amplitudes[i] + (extra != nullptr ? slot.extra_factor * extra[i] : 0));
        spectrum[slot.index] = value;
        if (slot.mirror >= 0) spectrum[slot.mirror] = slot.mirror_sign * value;
    }
};

struct ReadModes {
    double* result;
    const ModeSlot* slots;
    const double* spectrum;
    double factor;

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        result[i] = factor * spectrum[slots[i].index] / slots[i].weight;
    }
};

/// Zero-pads a spectrum for the oversampled grid, with the symbol, deconvolution and derivative fused in.
struct PadSpectrum {
    Complex* result;
    const Complex* spectrum;
    const double* symbol;         ///< May be null.
    Axes<const double*> factors;  ///< By fine index; 0 where there is no mode.
    Axes<Index> fine;             ///< Half-spectrum shapes.
    Axes<Index> coarse;
    Complex phase;

    SFE_KERNEL void operator()(Index row, Index i) const {
        const Index a = row / fine.second;
        const Index b = row % fine.second;
        const double across = factors.first[a] * factors.second[b];
        Complex& target = result[row * fine.third + i];
        if (across == 0 || i >= coarse.third) {
            target = {0, 0};
        } else {
            const Index from_a = 2 * a < fine.first ? a : a - fine.first + coarse.first;
            const Index from_b = 2 * b < fine.second ? b : b - fine.second + coarse.second;
            const Index from = (from_a * coarse.second + from_b) * coarse.third + i;
            const double factor = across * factors.third[i] * (symbol != nullptr ? symbol[from] : 1);
            target = Complex{factor * phase.real, factor * phase.imaginary} * spectrum[from];
        }
    }
};

/// One axis of a box. Positions are rounded once, to turns of the box, and multiplied exactly from there
/// on; so the NUFFT and its adjoint agree on where a point is, even at the highest mode of a fine grid.
struct BoxAxis {
    Index axis;
    double lower;
    double inverse_length;

    [[nodiscard]] SFE_KERNEL double turns(const ReadingsView& readings, Index reading) const {
        return (readings.anchor(axis, reading) - lower + readings.offset(axis, reading)) * inverse_length;
    }
};

/// Fine-grid points along each axis that one reading uses.
inline constexpr int stencil_width = 16;

/// The "exponential of semicircle" kernel and its slope around each reading, on one axis.
struct BuildStencils {
    double* values;
    double* slopes;
    Index* starts;
    ReadingsView readings;
    BoxAxis box;
    Index points;
    double steepness;

    [[nodiscard]] SFE_KERNEL double first_point(Index reading) const {
        return ceil(fma(box.turns(readings, reading), static_cast<double>(points), -stencil_width / 2.0));
    }

    SFE_KERNEL void operator()(Index reading, Index lane) const {
        constexpr double half = stencil_width / 2.0;
        const auto count = static_cast<double>(points);
        const double z =
            (fma(box.turns(readings, reading), count, -first_point(reading)) - static_cast<int>(lane)) / half;
        // Kept off zero, where the slope has an integrable and harmless singularity.
        const double floor_of_root = 1e-4;
        const double inside = 1 - z * z;
        const double root = sqrt(inside > floor_of_root ? inside : floor_of_root);
        const double value = exp(-steepness * z * z / (1 + root));
        values[reading * stencil_width + lane] = value;
        slopes[reading * stencil_width + lane] =
            -value * steepness * z / root / half * count * box.inverse_length * readings.direction(box.axis, reading);
    }
};

struct StencilStarts {
    BuildStencils stencil;

    SFE_KERNEL void operator()(Index /*row*/, Index reading) const {
        stencil.starts[reading] = wrap(static_cast<Index>(stencil.first_point(reading)), stencil.points);
    }
};

/// Each lane sums one line of a reading's stencil, so that neighbouring lanes read neighbouring memory.
struct Interpolate {
    static constexpr int lanes = stencil_width;
    double* partial_sums;
    const double* grid;
    Axes<Index> shape;
    Axes<const double*> values;  ///< Null on unused axes.
    Axes<const double*> slopes;
    Axes<const Index*> starts;
    ReadingsView readings;
    Index with_slopes;

    // Adds one plane of the stencil, with its own weight and slope, to the sums of the values and of their slopes.
    template <int Width, bool Sloped, bool Wrapping>
    SFE_KERNEL void add_plane(const double* plane, Index reading, Index start, double weight, double slope,
                              double* plain, double* sloped) const {
        const Index own = reading * lanes;
        const bool flat = shape.second == 1;
        const Index first = flat ? 0 : starts.second[reading];
        for (Index b = 0; b < (flat ? 1 : lanes); ++b) {
            const double* line = plane + (Wrapping ? wrap_once(first + b, shape.second) : first + b) * shape.third;
            const double across = flat ? 1 : values.second[own + b];
            const double tilt = Sloped ? slope * across + (flat ? 0 : weight * slopes.second[own + b]) : 0;
            SFE_VECTOR_LOOP
            for (int k = 0; k < Width; ++k) {
                const double value = line[Wrapping ? wrap_once(start + k, shape.third) : start + k];
                plain[k] += weight * across * value;
                if (Sloped) sloped[k] += tilt * value;
            }
        }
    }

    template <int Width, bool Sloped, bool Wrapping>
    SFE_KERNEL void sum(Index reading, Index lane) const {
        double plain[Width] = {};   // NOLINT(*-avoid-c-arrays)
        double sloped[Width] = {};  // NOLINT(*-avoid-c-arrays)
        const Index own = reading * lanes;
        const bool flat = shape.first == 1;
        for (Index a = 0; a < (flat ? 1 : lanes); ++a) {
            const Index plane = flat ? 0 : wrap_once(starts.first[reading] + a, shape.first);
            add_plane<Width, Sloped, Wrapping>(grid + plane * shape.second * shape.third, reading,
                                               starts.third[reading] + lane, flat ? 1 : values.first[own + a],
                                               flat ? 0 : slopes.first[own + a], plain, sloped);
        }
        const double weight = readings.weight(reading);
        for (int k = 0; k < Width; ++k) {
            const Index entry = own + lane + k;
            partial_sums[entry] =
                (weight * plain[k] + sloped[k]) * values.third[entry] + plain[k] * slopes.third[entry];
        }
    }

    template <int Width>
    SFE_KERNEL void run(Index reading, Index lane) const {
        if (starts.third[reading] + lanes > shape.third ||
            (shape.second > 1 && starts.second[reading] + lanes > shape.second)) {
            sum<Width, true, true>(reading, lane);
        } else if (with_slopes != 0) {
            sum<Width, true, false>(reading, lane);
        } else {
            sum<Width, false, false>(reading, lane);
        }
    }
};

/// result = base_weights * base + factor * weights * (the sum of a reading's lanes). Null arrays drop out.
struct FinishReadings {
    double* result;
    const double* partial_sums;
    double factor;
    const double* weights;
    const double* base;
    const double* base_weights;

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        double sum = 0;
        for (int k = 0; k < stencil_width; ++k) sum += partial_sums[i * stencil_width + k];
        sum *= weights != nullptr ? factor * weights[i] : factor;
        if (base != nullptr) sum += base[i] * (base_weights != nullptr ? base_weights[i] : 1);
        result[i] = sum;
    }
};

/// exp(-i k x) for each reading (row) and mode (column) of one axis, and 0 for the Nyquist mode.
struct BuildPhases {
    Complex* result;
    ReadingsView readings;
    BoxAxis box;
    Index modes;
    Index points;

    SFE_KERNEL void operator()(Index reading, Index i) const {
        constexpr double full_turn = 6.283185307179586;
        const double turns = box.turns(readings, reading);
        const auto mode = static_cast<double>(2 * i <= points ? i : i - points);
        const double angle = full_turn * fma(turns, mode, -rint(turns * mode));
        const double kept = 2 * i == points ? 0 : 1;
        result[reading * modes + i] = {kept * cos(angle), -kept * sin(angle)};
    }
};

/// The spectrum of the grid function whose inner product with f is one reading. Rows run over a batch of them.
/// A boundary reading is of symbol * f; any other is factor * (direction . grad)^order f.
template <bool Boundary>
struct AdjointSpectrum {
    Complex* result;
    const double* symbol;
    Axes<const Complex*> phases;
    Axes<const double*> wavenumbers;
    Axes<Index> shape;
    ReadingsView readings;
    Index order;
    double factor;

    SFE_KERNEL void operator()(Index row, Index i) const {
        const Index lines = shape.first * shape.second;
        const Index reading = row / lines;
        const Index a = row % lines / shape.second;
        const Index b = row % shape.second;
        const double along = readings.direction(0, reading) * wavenumbers.first[a] +
                             readings.direction(1, reading) * wavenumbers.second[b] +
                             readings.direction(2, reading) * wavenumbers.third[i];
        Complex multiplier{0, -along};
        if constexpr (!Boundary) {
            multiplier = {1, 0};
            for (Index power = 0; power < order; ++power)
                multiplier = {multiplier.imaginary * along, -multiplier.real * along};
        }
        const double scale = Boundary ? symbol[row % lines * shape.third + i] : factor;
        const double real = scale * (multiplier.real + readings.weight(reading));
        const double imaginary = scale * multiplier.imaginary;
        const Complex across = phases.first[reading * shape.first + a] * phases.second[reading * shape.second + b];
        const Complex& last = phases.third[reading * shape.third + i];
        const double phase_real = across.real * last.real - across.imaginary * last.imaginary;
        const double phase_imaginary = across.real * last.imaginary + across.imaginary * last.real;
        result[row * shape.third + i].real = phase_real * real - phase_imaginary * imaginary;
        result[row * shape.third + i].imaginary = phase_real * imaginary + phase_imaginary * real;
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
    Index with_factors;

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
