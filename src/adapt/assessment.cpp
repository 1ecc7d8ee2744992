#include "adapt/assessment.hpp"

#include <numeric>

namespace sfe::detail {

std::vector<double> boundary_residuals(const Context& context, std::span<const Site> checks, const Expansion& solution,
                                       const BoundaryData& data) {
    const ConditionRows rows(*context.boundary, checks);
    auto residuals = evaluate(solution, rows.readings, context.options.threads);
    const auto values = data ? data(checks) : std::vector<double>(checks.size());
    for (std::size_t i = 0; i < checks.size(); ++i) {
        const double slack = solution.slack * dot(rows.readings[i].direction, checks[i].normal);
        residuals[i] = std::abs(residuals[i] + slack - rows.weights[i] * values[i]);
        if (std::isnan(residuals[i])) residuals[i] = infinity;
    }
    return residuals;
}

std::vector<double> probe(const Context& context, const Expansion& solution, bool free) {
    auto values = evaluate(solution, value_readings(context.probes), context.options.threads);
    const double mean =
        free ? std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size()) : 0;
    for (double& value : values) value -= mean;
    return values;
}

double disagreement(const Context& context, std::span<const double> values, std::span<const double> others) {
    std::vector<double> differences(values.size());
    for (std::size_t i = 0; i < values.size(); ++i)
        differences[i] = (values[i] - others[i]) * context.boundary->relevance(context.probes[i]);
    // The smaller scale, so that a result that is far too large cannot vouch for itself.
    const double scale = std::min(largest_magnitude(values), largest_magnitude(others));
    return std::isfinite(scale) ? relative(largest_magnitude(differences), scale) : infinity;
}

Index next_points(Index points, double excess, double order, Index most) {
    const double factor = std::clamp(std::pow(std::min(excess, 1e30), 1 / order), 1.3, 2.0);
    const Index next = std::min(fast_size(factor * static_cast<double>(points)), most);
    // A last small step would show too little change to judge by.
    return 5 * next >= 6 * points ? next : points;
}

}  // namespace sfe::detail
