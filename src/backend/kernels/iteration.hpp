// The scalar work of iterations, which stays on the back end so that none has to wait for it.
#pragma once

#include "backend/kernels/common.hpp"

namespace sfe::detail {

SFE_KERNEL double finite_or_zero(double value) { return fabs(value) < HUGE_VAL ? value : 0; }

/// result = factor * values / divisors + keep * itself. A quotient that is not finite counts as 0.
struct Quotient {
    double* result;
    const double* values;  ///< Null for ones.
    const double* divisors;
    Index stride = 0;  ///< Of the divisors: 0 if one serves all.
    double factor = 1;
    double keep = 0;

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        const double quotient = finite_or_zero(factor * ((values != nullptr ? values[i] : 1) / divisors[i * stride]));
        result[i] = quotient + (keep != 0 ? keep * result[i] : 0);
    }
};

/// sum += factor * sqrt(square) / max(scale, least_scale). Nothing over nothing is nothing.
struct AddShare {
    double* sum;
    const double* square;
    const double* scale;
    double least_scale = 0;
    double factor = 1;

    SFE_KERNEL void operator()(Index /*row*/, Index /*column*/) const {
        if (*square != 0) *sum += factor * sqrt(*square) / fmax(*scale, least_scale);
    }
};

/// What GMRES knows besides its basis. The Hessenberg matrix is made a triangle by rotations as it grows, and the side
/// is turned with it. All entries are complex.
struct KrylovTables {
    enum Slot : int { residual, length, sound_steps, largest, slots };

    double* scalars;  ///< `length` is that of the newest vector, before it is scaled. It is 0 after a breakdown.
    Complex* turned;
    Complex* rotations;  ///< A cosine and a sine for each step.
    Complex* triangle;   ///< By columns, each down to the diagonal.

    [[nodiscard]] SFE_KERNEL Complex* column(Index step) const { return triangle + step * (step + 1) / 2; }

    SFE_KERNEL void turn(Index step, Complex& upper, Complex& lower) const {
        const Complex cosine = rotations[2 * step];
        const double sine = rotations[2 * step + 1].real;
        const Complex kept = Complex{cosine.real, -cosine.imaginary} * upper;
        const Complex moved = cosine * lower;
        const Complex before = upper;
        upper = {kept.real + sine * lower.real, kept.imaginary + sine * lower.imaginary};
        lower = {moved.real - sine * before.real, moved.imaginary - sine * before.imaginary};
    }
};

/// Takes in a column of the Hessenberg matrix. `shares` has those of two passes of Gram and Schmidt's method, and then
/// the square of what is left. Step -1 is the side, which has been divided by its largest entry.
struct TurnHessenberg {
    KrylovTables tables;
    const double* shares;
    Index step;
    Index parts;

    [[nodiscard]] SFE_KERNEL Complex share(Index i) const {
        const double* second = shares + (step + 1) * parts;
        return {shares[i * parts] + second[i * parts], parts == 2 ? shares[2 * i + 1] + second[2 * i + 1] : 0};
    }

    SFE_KERNEL void operator()(Index /*row*/, Index /*column*/) const {
        double* scalars = tables.scalars;
        const double length = sqrt(shares[2 * (step + 1) * parts]);
        if (step < 0) {
            const double largest = scalars[KrylovTables::largest];
            scalars[KrylovTables::residual] = largest < HUGE_VAL ? largest * length : largest;
            tables.turned[0] = {largest < HUGE_VAL ? largest * length : 0, 0};
            scalars[KrylovTables::length] = length;
            scalars[KrylovTables::sound_steps] = 0;
            return;
        }
        Complex* own = tables.column(step);
        Complex last = share(0);
        SFE_ROLLED_LOOP
        for (Index i = 0; i < step; ++i) {
            Complex next = share(i + 1);
            tables.turn(i, last, next);
            own[i] = last;
            last = next;
        }
        const double pivot = sqrt(last.real * last.real + last.imaginary * last.imaginary + length * length);
        const bool sound = scalars[KrylovTables::length] > 0 && pivot > 0 && pivot < HUGE_VAL;
        scalars[KrylovTables::length] = sound ? length : 0;
        if (!sound) return;
        own[step] = {pivot, 0};
        tables.rotations[2 * step] = {last.real / pivot, last.imaginary / pivot};
        tables.rotations[2 * step + 1] = {length / pivot, 0};
        tables.turned[step + 1] = {0, 0};
        tables.turn(step, tables.turned[step], tables.turned[step + 1]);
        scalars[KrylovTables::residual] *= length / pivot;
        scalars[KrylovTables::sound_steps] = static_cast<double>(step + 1);
    }
};

/// weights = inverse(the triangle) the turned side. Those of steps after a breakdown are 0.
struct SolveHessenberg {
    KrylovTables tables;
    double* weights;
    Index steps;
    Index parts;

    SFE_KERNEL void operator()(Index /*row*/, Index /*column*/) const {
        const auto sound = static_cast<Index>(tables.scalars[KrylovTables::sound_steps]);
        SFE_ROLLED_LOOP
        for (Index i = steps - 1; i >= 0; --i) {
            Complex sum = i < sound ? tables.turned[i] : Complex{0, 0};
            SFE_ROLLED_LOOP
            for (Index j = i + 1; j < sound; ++j) {
                const Complex term =
                    tables.column(j)[i] * Complex{weights[j * parts], parts == 2 ? weights[2 * j + 1] : 0};
                sum = {sum.real - term.real, sum.imaginary - term.imaginary};
            }
            const double pivot = i < sound ? tables.column(i)[i].real : 1;
            weights[i * parts] = sum.real / pivot;
            if (parts == 2) weights[2 * i + 1] = sum.imaginary / pivot;
        }
    }
};

/// A solution is a mix of orthonormal vectors and of one more, which is to go in a slot. This completes that mix, and
/// replaces the new vector's square by its length, or by 0 if it is only rounding.
struct AdmitVector {
    double* mix;
    double* square;
    const double* more;  ///< Shares that are added to the mix.
    Index count;
    Index slot;

    SFE_KERNEL void operator()(Index /*row*/, Index /*column*/) const {
        double whole = *square;
        SFE_ROLLED_LOOP
        for (Index i = 0; i < count; ++i) {
            mix[i] += more[i];
            whole += mix[i] * mix[i];
        }
        // A vector that is this much shorter than the solution still has five digits in common with its image.
        constexpr double least_share = 1e-11;
        mix[slot] = *square = *square > least_share * least_share * whole ? finite_or_zero(sqrt(*square)) : 0;
    }
};

/// A small matrix is factored as Q R, and replaced by R over zeros. A column that depends on earlier ones has zeros in
/// Q.
struct FactorMixes {
    double* mixes;
    double* q;
    Index rows;
    Index columns;

    [[nodiscard]] SFE_KERNEL double dot(const double* a, const double* b) const {
        double sum = 0;
        SFE_ROLLED_LOOP
        for (Index i = 0; i < rows; ++i) sum += a[i] * b[i];
        return sum;
    }

    SFE_KERNEL void operator()(Index /*row*/, Index /*column*/) const {
        constexpr double least_square = 1e-26;
        SFE_ROLLED_LOOP
        for (Index j = 0; j < columns; ++j) {
            double* own = q + j * rows;
            double* r = mixes + j * rows;
            const double whole = dot(r, r);
            SFE_ROLLED_LOOP
            for (Index i = 0; i < rows; ++i) {
                own[i] = r[i];
                r[i] = 0;
            }
            SFE_ROLLED_LOOP
            for (Index pass = 0; pass < 2 * j; ++pass) {
                const Index k = pass < j ? pass : pass - j;
                const double share = dot(q + k * rows, own);
                r[k] += share;
                SFE_ROLLED_LOOP
                for (Index i = 0; i < rows; ++i) own[i] -= share * q[k * rows + i];
            }
            const double left = dot(own, own);
            r[j] = left > least_square * whole ? sqrt(left) : 0;
            const double scale = r[j] > 0 ? 1 / r[j] : 0;
            SFE_ROLLED_LOOP
            for (Index i = 0; i < rows; ++i) own[i] *= scale;
        }
    }
};

}  // namespace sfe::detail
