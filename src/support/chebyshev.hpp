// Chebyshev series on [-1, 1].
#pragma once

#include <span>
#include <vector>

#include "support/basics.hpp"

namespace sfe::detail {

/// The roots of the Chebyshev polynomial of this degree, ascending.
std::vector<double> chebyshev_nodes(int count);
/// The series that takes these values at `chebyshev_nodes`.
std::vector<double> chebyshev_series(std::span<const double> values);
std::vector<double> chebyshev_derivative(std::span<const double> series);
/// The antiderivative that vanishes at -1.
std::vector<double> chebyshev_antiderivative(std::span<const double> series);

/// Drops the last terms while they are this small, but keeps a line.
inline void trim_series(std::vector<double>& series, double tolerance) {
    while (series.size() > 2 && std::abs(series.back()) <= tolerance) series.pop_back();
}

inline double chebyshev_value(std::span<const double> series, double t) {
    double next = 0;
    double after = 0;
    for (Index k = count_of(series) - 1; k > 0; --k) {
        const double present = series[k] + 2 * t * next - after;
        after = next;
        next = present;
    }
    return series.empty() ? 0 : series[0] + t * next - after;
}

}  // namespace sfe::detail
