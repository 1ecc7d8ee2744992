// The pieces of the paper's extension: its low modes, its regularity constraints and its SVD.
#pragma once

#include <optional>

#include "core/nufft.hpp"

namespace sfe::detail {

/// Which grid points a row of the matrix sums over.
enum class Side { outside, inside, both };

/// Products of 1, cos(j x) and sin(j x) for j up to `highest`, times `scale`.
class FourierBasis {
public:
    FourierBasis(const Lattice& lattice, Index highest, double scale);

    /// The lowest that leaves this many constraints underdetermined, as the paper intends. Its own formula
    /// is often one less, which on its examples costs up to two digits.
    static Index highest_for(Index constraints, int dimension);

    [[nodiscard]] Index size() const { return size_; }
    /// The combination with these coefficients outside the domain, and zero in it.
    void synthesise(const double* coefficients, double* field);
    /// Row i is reading i of symbol * (each basis function on one side). With no symbol, the reading's
    /// direction is taken `order` times, and the row is multiplied by `factor`.
    void fill_rows(const DeviceReadings& readings, int order, const double* symbol, double factor, Side side,
                   MatrixView rows);
    /// Row i is the inner product of field i with each basis function on one side. Destroys the fields.
    void project(double* fields, Side side, MatrixView rows);

private:
    const Lattice& lattice_;
    Index width_;
    Index size_ = 1;
    Index batch_;
    std::vector<Array<double>> factors_;
    std::array<Array<double>, 2> work_;
};

/// The rows that make the extension's first normal derivatives match the forcing's.
class RegularityRows {
public:
    /// With `supplied`, right-hand sides come from the caller; otherwise from grid values.
    RegularityRows(const Lattice& lattice, Oversampler& oversampler, std::span<const Site> nodes, int regularity,
                   bool supplied, double factor);

    [[nodiscard]] Index size() const { return directed_.size() * (regularity_ + 1); }
    void fill_matrix(FourierBasis& basis, MatrixView rows) const;
    /// From the spectrum of the forcing with zero outside, or from supplied derivatives by order.
    void fill_right_hand_side(const Complex* spectrum, const double* derivatives, double derivative_factor,
                              double* result);

private:
    const Lattice& lattice_;
    int regularity_;
    double factor_;
    DeviceReadings directed_;
    std::optional<DirectionalReader> reader_;
};

/// The minimum-norm least-squares solution. The factors are applied in turn: the condition number
/// reaches 1e16, and a pseudo-inverse formed as one matrix would keep four digits.
class TruncatedSvd {
public:
    TruncatedSvd(Executor& executor, Array<double> matrix, Index rows, Index columns, Index capacity);

    void solve(MatrixView right_hand_sides, MatrixView solutions);

private:
    Executor& executor_;
    Index rank_ = 0;
    Array<double> left_;
    Array<double> right_;
    Array<double> work_;
};

/// Bytes that building a `TruncatedSvd` takes at its peak.
inline double svd_bytes(Index rows, Index columns) {
    return 8.0 * 8 * static_cast<double>(rows) * static_cast<double>(columns);
}

/// The caller's normal derivatives of the forcing at the nodes, by order.
std::vector<double> supplied_derivatives(const Context& context, std::span<const Site> nodes);

}  // namespace sfe::detail
