// A radial function as piecewise polynomials in r^2.
#pragma once

#include <functional>
#include <span>
#include "backend/kernels/sources.hpp"
#include "support/basics.hpp"

namespace sfe::detail {

/// g(r) and g'(r) / r, tabulated to rounding between two radii and zero past the second.
class RadialTable {
public:
    using Function = std::function<std::pair<double, double>(double squared_radius)>;

    RadialTable() = default;
    /// `wavenumber` is how fast the function oscillates.
    RadialTable(const Function& function, double smallest_radius, double largest_radius, double wavenumber = 0);

    /// The table whose slope makes (x - source) * slope a field with divergence g. With `compact` that
    /// field vanishes past the table's end; otherwise it is regular at the source.
    [[nodiscard]] RadialTable antidivergence(int dimension, bool compact) const;
    [[nodiscard]] const std::vector<double>& coefficients() const { return coefficients_; }
    [[nodiscard]] TableView view(const double* coefficients) const;
    [[nodiscard]] double reach() const { return std::sqrt(largest_); }

private:
    [[nodiscard]] std::pair<double, double> interval(Index index) const;
    void store(Index index, bool slope, std::span<const double> values);

    std::vector<double> coefficients_;
    Index first_key_ = 0;
    Index intervals_ = 0;
    Index low_bits_ = 0;
    double smallest_ = 0;
    double largest_ = 0;
};

}  // namespace sfe::detail
