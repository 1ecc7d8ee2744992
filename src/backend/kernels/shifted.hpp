// Kernels for -Laplace + z with a complex shift z.
#pragma once

#include "backend/kernels/sources.hpp"

namespace sfe::detail {

/// The complex readings of each source. The table's coefficients are complex too.
/// A row is one source and a run of readings, whose distances a processor finds as a vector.
struct ShiftedMatrix {
    static constexpr int lanes = 32;

    double* result;
    Index source_stride;
    Index reading_stride;
    Index imaginary_offset;  ///< From an entry's real part.
    Index count;             ///< Of the readings.
    ReadingsView readings;
    ReadingsView sources;
    RadialField field{};
    const RadialField* fields = nullptr;  ///< If not null, one for each layer, in place of that.
    Index result_step = 0;

    SFE_KERNEL void move_to(Index layer) {
        result += layer * result_step;
        if (fields != nullptr) field = fields[layer];
    }

    [[nodiscard]] SFE_KERNEL Index runs() const { return (count + lanes - 1) / lanes; }

    // Horner's scheme in t^2, on the real and imaginary parts of the even and the odd terms at once.
    SFE_KERNEL static void add_term(const double* c, double t, double factor, Complex& sum) {
        constexpr int last = 2 * TableView::terms - 4;
        double parts[4];  // NOLINT(*-avoid-c-arrays)
        SFE_VECTOR_LOOP
        for (int k = 0; k < 4; ++k) {
            double part = c[last + k];
            SFE_UNROLLED_LOOP
            for (int first = last - 4; first >= 0; first -= 4) part = part * (t * t) + c[first + k];
            parts[k] = part;
        }
        sum.real += factor * (parts[0] + t * parts[2]);
        sum.imaginary += factor * (parts[1] + t * parts[3]);
    }

    /// From the source, along each axis, for each lane.
    template <int Width>
    using Aparts = double[3][Width];  // NOLINT(*-avoid-c-arrays)

    template <int Width>
    SFE_KERNEL void add_image(const Aparts<Width>& aparts, Index first, Index width, Axes<double> move,
                              Complex* sums) const {
        double squares[Width];  // NOLINT(*-avoid-c-arrays)
        double alongs[Width];   // NOLINT(*-avoid-c-arrays)
        Index firsts[Width];    // NOLINT(*-avoid-c-arrays)
        double places[Width];   // NOLINT(*-avoid-c-arrays)
        Index near = 0;
        for (Index k = 0; k < width; ++k) {
            const Axes<double> apart{aparts[0][k] + move.first, aparts[1][k] + move.second, aparts[2][k] + move.third};
            squares[k] = apart.first * apart.first + apart.second * apart.second + apart.third * apart.third;
            alongs[k] = apart.first * readings.direction(0, first + k) +
                        apart.second * readings.direction(1, first + k) +
                        apart.third * readings.direction(2, first + k);
            near += squares[k] < field.table.largest ? 1 : 0;
        }
        if (near == 0) return;

        for (Index k = 0; k < width; ++k) {
            const TableView::Spot spot = field.table.locate(squares[k]);
            firsts[k] = 2 * spot.first;
            places[k] = spot.t;
        }
        for (Index k = 0; k < width; ++k) {
            if (squares[k] >= field.table.largest) continue;
            const double weight = readings.weight(first + k);
            if (weight != 0) add_term(field.table.values + firsts[k], places[k], weight, sums[k]);
            if (alongs[k] != 0) add_term(field.table.slopes + firsts[k], places[k], alongs[k], sums[k]);
        }
    }

    template <int Width>
    SFE_KERNEL void run(Index row, Index lane) const {
        const Index source = row / runs();
        const Index first = (row - source * runs()) * lanes + lane;
        if (first >= count) return;
        const Index width = Width > 1 && count - first < Width ? count - first : Width;
        Aparts<Width> aparts;
        SFE_UNROLLED_LOOP
        for (int axis = 0; axis < 3; ++axis) {
            for (Index k = 0; k < width; ++k)
                aparts[axis][k] = (readings.anchor(axis, first + k) - sources.anchor(axis, source)) +
                                  (readings.offset(axis, first + k) - sources.offset(axis, source));
            for (Index k = 0; k < width && field.periods[axis] > 0; ++k)
                aparts[axis][k] += field.to_nearest_image(axis, aparts[axis][k]);
        }
        Complex sums[Width] = {};  // NOLINT(*-avoid-c-arrays)
        for (Index a = -field.images.first; a <= field.images.first; ++a) {
            for (Index b = -field.images.second; b <= field.images.second; ++b) {
                for (Index c = -field.images.third; c <= field.images.third; ++c)
                    add_image<Width>(
                        aparts, first, width,
                        {static_cast<double>(a) * field.periods.first, static_cast<double>(b) * field.periods.second,
                         static_cast<double>(c) * field.periods.third},
                        sums);
            }
        }

        for (Index k = 0; k < width; ++k) {
            double* entry = result + source * source_stride + (first + k) * reading_stride;
            entry[0] = sums[k].real;
            entry[imaginary_offset] = sums[k].imaginary;
        }
    }
};

/// result = the sum over shifts z and fields j of Re(weights(j, z) / (k^2 + z)) * spectrum j. A mode for which that
/// would divide by zero is left out.
struct ResolveSpectra {
    Complex* result;
    const Complex* spectra;  ///< Back to back.
    Axes<const double*> wavenumbers;
    Axes<Index> shape;  ///< Of a half spectrum.
    const Complex* shifts;
    Index shift_count;
    const Complex* weights;  ///< For each shift, those of all the fields.
    Index field_count;
    Index given_step = 0;  ///< Between the shifts of two layers, and between their weights.

    SFE_KERNEL void move_to(Index layer) {
        result += layer * shape.first * shape.second * shape.third;
        shifts += layer * given_step;
        weights += layer * given_step;
    }

    SFE_KERNEL void operator()(Index row, Index i) const {
        const double a = wavenumbers.first[row / shape.second];
        const double b = wavenumbers.second[row % shape.second];
        const double squared = a * a + b * b + wavenumbers.third[i] * wavenumbers.third[i];
        const Index modes = shape.first * shape.second * shape.third;
        Complex sum{0, 0};
        for (Index k = 0; k < shift_count; ++k) {
            const Complex symbol{squared + shifts[k].real, shifts[k].imaginary};
            const double size = symbol.real * symbol.real + symbol.imaginary * symbol.imaginary;
            const double inverse = size > 0 ? 1 / size : 0;
            SFE_ROLLED_LOOP
            for (Index j = 0; j < field_count; ++j) {
                const Complex weight = weights[k * field_count + j];
                const Complex own = spectra[j * modes + row * shape.third + i];
                const double factor = inverse * (weight.real * symbol.real + weight.imaginary * symbol.imaginary);
                sum.real += factor * own.real;
                sum.imaginary += factor * own.imaginary;
            }
        }
        result[row * shape.third + i] = sum;
    }
};

}  // namespace sfe::detail
