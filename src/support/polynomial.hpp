// Chebyshev series on [-1, 1], adaptive piecewise fits, and Gauss-Legendre rules.
#pragma once

#include <functional>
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

struct Rule {
    std::vector<double> nodes;
    std::vector<double> weights;
};

/// The Gauss-Legendre rule on [0, 1].
Rule gauss_rule(int count);

/// Gives, for each component of a function, its values at the parameters.
using Sampler = std::function<std::vector<std::vector<double>>(std::span<const double>)>;

struct FittedSpan {
    double from = 0;
    double to = 0;
    std::vector<std::vector<double>> series;  ///< One for each component.
};

/// Halves [from, to] until a series of modest degree fits each part to an absolute tolerance.
/// Returns nothing if that takes more than `span_limit` parts.
std::vector<FittedSpan> fit_piecewise(const Sampler& sampler, double from, double to, double tolerance,
                                      Index span_limit);

/// The interior points at which a fit had to shrink to nothing: jumps, kinks and the like.
std::vector<double> find_breaks(const std::vector<FittedSpan>& spans);

}  // namespace sfe::detail
