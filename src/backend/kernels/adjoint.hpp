// Kernels that form the rows of the paper's matrix, each as the adjoint of a reading.
#pragma once

#include "backend/kernels/nufft.hpp"

namespace sfe::detail {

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
            SFE_ROLLED_LOOP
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

/// One axis's share of the same, as a sum of products along two axes. For each reading, each power of the binomial
/// expansion of (direction . grad)^order, and each of the symbol's factors, a row is one factor's spectrum.
struct AxisSpectrum {
    Complex* result;
    const double* symbol_factors;
    const Complex* phases;
    const double* wavenumbers;
    ReadingsView readings;
    Index axis;  ///< 1 or 2.
    Index modes;
    Index rank;
    Index order;
    double constant;  ///< Added to the readings' weights.

    SFE_KERNEL void operator()(Index row, Index i) const {
        const Index reading = row / (rank * (order + 1));
        const Index second_power = row / rank % (order + 1);
        const double along = readings.direction(axis, reading) * wavenumbers[i];
        Complex multiplier{1, 0};
        SFE_ROLLED_LOOP
        for (Index power = 0; power < (axis == 2 ? second_power : order - second_power); ++power) {
            const double binomial = axis == 2 ? static_cast<double>(order - power) / static_cast<double>(power + 1) : 1;
            multiplier = {multiplier.imaginary * along * binomial, -multiplier.real * along * binomial};
        }
        if (axis == 1 && second_power == 0) multiplier.real += readings.weight(reading) + constant;
        const double factor = symbol_factors[row % rank * modes + i];
        result[row * modes + i] =
            Complex{factor * multiplier.real, factor * multiplier.imaginary} * phases[reading * modes + i];
    }
};

/// Where a run of grid points starts (sign -1) or stops (sign 1) along a line.
struct RunEnd {
    Index place;
    Index line;
    double sign;
};

/// Sums a sum of products, first[line] * second[place], over the runs of each line, against each basis function.
/// All lines share the running sums of `second`, so a line costs only its ends. A row is a reading and a group of
/// functions.
struct SumRuns {
    static constexpr int lanes = 8;
    static constexpr int together = 4;  ///< Terms at once, so that no addition waits for the one before.
    double* result;                     ///< By reading, line and function.
    const double* first;
    const double* second;
    const double* basis;  ///< By place and function.
    const RunEnd* ends;   ///< By place.
    Index end_count;
    Index terms;  ///< A multiple of `together`.
    Index lines;
    Index length;
    Index groups;

    template <int Width>
    SFE_KERNEL void add_terms(Index term, const double* functions, double* own) const {
        double sums[together][Width] = {};  // NOLINT(*-avoid-c-arrays)
        Index place = 0;
        for (Index index = 0; index < end_count; ++index) {
            const RunEnd end = ends[index];
            for (; place < end.place; ++place) {
                SFE_UNROLLED_LOOP
                for (int t = 0; t < together; ++t) {
                    const double value = second[(term + t) * length + place];
                    SFE_VECTOR_LOOP
                    for (int k = 0; k < Width; ++k) sums[t][k] += value * functions[place * groups * lanes + k];
                }
            }
            const double* across = first + term * lines + end.line;
            SFE_VECTOR_LOOP
            for (int k = 0; k < Width; ++k) {
                own[end.line * groups * lanes + k] +=
                    end.sign * (across[0] * sums[0][k] + across[lines] * sums[1][k] +
                                (across[2 * lines] * sums[2][k] + across[3 * lines] * sums[3][k]));
            }
        }
    }

    template <int Width>
    SFE_KERNEL void run(Index row, Index lane) const {
        const Index reading = row / groups;
        const Index function = row % groups * lanes + lane;
        double* own = result + reading * lines * groups * lanes + function;
        for (Index line = 0; line < lines; ++line) {
            for (int k = 0; k < Width; ++k) own[line * groups * lanes + k] = 0;
        }
        // The last terms are the smallest, so they come first.
        for (Index term = terms - together; term >= 0; term -= together)
            add_terms<Width>(reading * terms + term, basis + function, own);
    }
};

}  // namespace sfe::detail
