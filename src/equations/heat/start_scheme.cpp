#include "equations/heat/start_scheme.hpp"

namespace sfe::detail {
namespace {

constexpr int series_terms = start_steps + 1;

/// A power series, cut off after the fourth power.
using Series = std::array<double, series_terms>;

Series times(const Series& a, const Series& b) {
    Series result{};
    for (int i = 0; i < series_terms; ++i) {
        for (int j = 0; i + j < series_terms; ++j) result[i + j] += a[i] * b[j];
    }
    return result;
}

// With w = 1 / (1 - pole z) = 1 + e, exp(z) / w as a series in e, rewritten in powers of w.
Series resolvent_weights() {
    const Series inverse_w{1, -1, 1, -1, 1};
    const Series z = times({0, 1 / bdf_pole}, inverse_w);
    Series exponential{1};
    for (int k = series_terms - 1; k > 0; --k) {
        exponential = times(exponential, z);
        for (double& term : exponential) term /= k;
        exponential[0] += 1;
    }
    const Series in_e = times(exponential, inverse_w);
    Series in_w{};
    for (int k = series_terms - 1; k >= 0; --k) {
        in_w = times(in_w, {-1, 1});
        in_w[0] += in_e[k];
    }
    return in_w;
}

}  // namespace

std::array<StartStage, start_steps + 1> start_stages(int first, double spacing) {
    const Series weights = resolvent_weights();
    Series resolvent{1};
    for (int k = 1; k < series_terms; ++k) resolvent[k] = bdf_pole * resolvent[k - 1];
    std::array<StartStage, start_steps + 1> stages;
    Series on_data{};  // In powers of the time derivative.
    for (int stage = 0; stage < series_terms; ++stage) {
        stages[stage].weight = weights[series_terms - 1 - stage];
        on_data[0] += stages[stage].weight;
        on_data = times(on_data, resolvent);
        for (int node = 0; node < series_terms; ++node) {
            Series lagrange{1};
            for (int other = 0; other < series_terms; ++other) {
                if (other != node)
                    lagrange = times(lagrange, {static_cast<double>(first - other) / (node - other),
                                                1 / (spacing * (node - other))});
            }
            double factorial = 1;
            for (int k = 0; k < series_terms; factorial *= ++k)
                stages[stage].data_weights[node] += on_data[k] * factorial * lagrange[k];
        }
    }
    return stages;
}

}  // namespace sfe::detail
