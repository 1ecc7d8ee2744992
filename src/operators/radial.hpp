// The radial functions that point sources use, and their tables.
#pragma once

#include <functional>
#include <vector>

#include "operators/arrays.hpp"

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
    Index shift_ = 0;
    double smallest_ = 0;
    double largest_ = 0;
};

/// A radial function and the periods, if any, over whose images it is summed.
struct Radial {
    int dimension = 0;
    RadialTable table{};
    Point periods{};
    bool compact = false;  ///< The table ends because the function has died away.
    /// If positive, this is Laplace's free-space function with this length scale, which needs no table.
    double laplace_length = 0;
    double smallest_radius = 0;
};

/// The free-space Green's function of -Laplace + shift. For a negative shift, its real part.
Radial free_green(int dimension, double shift, double smallest_radius, double largest_radius);
/// The part of the periodic Green's function that the heat kernel gives up to `time`.
Radial near_green(const Grid& grid, double shift, double time, double smallest_radius, double largest_radius);
/// The heat kernel at `time`.
Radial gaussian(const Grid& grid, double time, double largest_radius);
Radial antidivergence(const Radial& radial);

class DeviceRadial {
public:
    DeviceRadial(Executor& executor, const Radial& radial);

    [[nodiscard]] const RadialField& field() const { return field_; }
    /// One row for each reading and one column for each source.
    void fill(ReadingsView readings, ReadingsView sources, MatrixView result) const;

private:
    Executor& executor_;
    int dimension_;
    double laplace_length_;
    Array<double> coefficients_;
    RadialField field_;
};

}  // namespace sfe::detail
