#include "support/polynomial.hpp"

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

Rule gauss_rule(int count) {
    Rule rule{std::vector<double>(count), std::vector<double>(count)};
    for (int i = 0; i < count; ++i) {
        long double x = -std::cos(pi * (i + 0.75) / (count + 0.5));
        long double slope = 1;
        for (int iteration = 0; iteration < 5; ++iteration) {
            long double previous = 1;
            long double present = x;
            for (int k = 2; k <= count; ++k) {
                const long double next = ((2 * k - 1) * x * present - (k - 1) * previous) / k;
                previous = present;
                present = next;
            }
            slope = count * (x * present - previous) / (x * x - 1);
            x -= present / slope;
        }
        rule.nodes[i] = static_cast<double>((x + 1) / 2);
        rule.weights[i] = static_cast<double>(1 / ((1 - x * x) * slope * slope));
    }
    return rule;
}

namespace {

constexpr int fit_terms = 20;
// Spans stop halving at this fraction of the whole, a few roundings of the parameter.
constexpr double smallest_span = 4e-15;

bool fits(std::span<const double> series, double left, double right, double tolerance) {
    // A jump between the outermost node and the end shows only in the end values.
    return largest_magnitude(series.last(3)) <= tolerance &&
           std::abs(chebyshev_value(series, -1) - left) <= 100 * tolerance &&
           std::abs(chebyshev_value(series, 1) - right) <= 100 * tolerance;
}

}  // namespace

std::vector<FittedSpan> fit_piecewise(const Sampler& sampler, double from, double to, double tolerance,
                                      Index span_limit) {
    const auto nodes = chebyshev_nodes(fit_terms);
    const double shortest = smallest_span * std::max({to - from, std::abs(from), std::abs(to)});
    std::vector<FittedSpan> spans;
    std::vector<std::pair<double, double>> pending{{from, to}};
    while (!pending.empty()) {
        if (count_of(spans) > span_limit) return {};
        const auto [low, high] = pending.back();
        pending.pop_back();
        std::vector<double> parameters;
        parameters.reserve(fit_terms + 2);
        for (const double node : nodes) parameters.push_back((low + high) / 2 + node * (high - low) / 2);
        parameters.push_back(low);
        parameters.push_back(high);
        FittedSpan span{low, high, {}};
        bool good = true;
        for (const auto& values : sampler(parameters)) {
            span.series.push_back(chebyshev_series(std::span(values).first(fit_terms)));
            good = good && fits(span.series.back(), values[fit_terms], values[fit_terms + 1], tolerance);
        }
        if (good || high - low <= shortest) {
            spans.push_back(std::move(span));
        } else {
            pending.emplace_back((low + high) / 2, high);
            pending.emplace_back(low, (low + high) / 2);
        }
    }
    return spans;
}

std::vector<double> find_breaks(const std::vector<FittedSpan>& spans) {
    std::vector<double> breaks;
    if (spans.empty()) return breaks;
    const double from = spans.front().from;
    const double to = spans.back().to;
    // At a kink the fit's error is in proportion to the span, so halving goes far below this.
    const double tiny = 1e-5 * (to - from);
    const auto width = [&](Index i) { return spans[i].to - spans[i].from; };
    for (Index i = 0; i < count_of(spans); ++i) {
        if (width(i) >= tiny) continue;
        const bool at_start = i == 0;
        Index narrowest = i;
        for (; i < count_of(spans) && width(i) < tiny; ++i) {
            if (width(i) < width(narrowest)) narrowest = i;
        }
        if (!at_start && i < count_of(spans)) breaks.push_back((spans[narrowest].from + spans[narrowest].to) / 2);
    }
    // A kink that falls just where a span was halved shows only as a mismatch of slopes.
    for (Index i = 1; i < count_of(spans); ++i) {
        if (std::min(width(i - 1), width(i)) < tiny) continue;
        double mismatch = 0;
        double steepness = 0;
        for (std::size_t component = 0; component < spans[i].series.size(); ++component) {
            const auto before = chebyshev_derivative(spans[i - 1].series[component]);
            const auto after = chebyshev_derivative(spans[i].series[component]);
            mismatch += std::abs(chebyshev_value(before, 1) / width(i - 1) - chebyshev_value(after, -1) / width(i));
            steepness += largest_magnitude(before) / width(i - 1) + largest_magnitude(after) / width(i);
            steepness += std::abs(spans[i].series[component][0]) / (to - from);
        }
        if (mismatch > 1e-4 * steepness) breaks.push_back(spans[i].from);
    }
    std::sort(breaks.begin(), breaks.end());
    return breaks;
}

}  // namespace sfe::detail
