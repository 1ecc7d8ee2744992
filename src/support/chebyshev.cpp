#include "support/chebyshev.hpp"

namespace sfe::detail {

std::vector<double> chebyshev_nodes(int count) {
    std::vector<double> nodes(count);
    for (int i = 0; i < count; ++i) nodes[i] = std::sin(pi * (2 * i + 1 - count) / (2 * count));
    return nodes;
}

std::vector<double> chebyshev_series(std::span<const double> values) {
    const int count = static_cast<int>(values.size());
    const auto nodes = chebyshev_nodes(count);
    // Taking the mean out first keeps its rounding out of the higher terms.
    double mean = 0;
    for (const double value : values) mean += value / count;
    std::vector<double> series(count);
    for (int i = 0; i < count; ++i) {
        double previous = nodes[i];
        double present = 1;
        for (int k = 0; k < count; ++k) {
            series[k] += (k == 0 ? 1.0 : 2.0) / count * present * (values[i] - mean);
            const double next = 2 * nodes[i] * present - previous;
            previous = present;
            present = next;
        }
    }
    series[0] += mean;
    return series;
}

std::vector<double> chebyshev_derivative(std::span<const double> series) {
    const Index count = count_of(series);
    std::vector<double> result(count + 1);
    for (Index k = count - 1; k > 0; --k) result[k - 1] = result[k + 1] + 2.0 * k * series[k];
    result[0] /= 2;
    result.resize(std::max<Index>(count - 1, 1));
    return result;
}

std::vector<double> chebyshev_antiderivative(std::span<const double> series) {
    const Index count = count_of(series);
    std::vector<double> result(count + 1);
    for (Index k = 1; k <= count; ++k) {
        const double below = series[k - 1] * (k == 1 ? 2 : 1);
        result[k] = (below - (k + 1 < count ? series[k + 1] : 0)) / (2.0 * k);
    }
    result[0] = -chebyshev_value(result, -1);
    return result;
}

}  // namespace sfe::detail
