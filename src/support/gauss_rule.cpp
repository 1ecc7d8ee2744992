#include "support/gauss_rule.hpp"

#include "support/numbers.hpp"

namespace sfe::detail {

// Newton's method on the Legendre polynomial, from the asymptotic form of its roots.
Rule gauss_rule(int count) {
    constexpr double root_phase = 0.75;
    constexpr int newton_steps = 5;  // The start has two digits, and each step doubles them.
    Rule rule{std::vector<double>(count), std::vector<double>(count)};
    for (int i = 0; i < count; ++i) {
        long double x = -std::cos(pi * (i + root_phase) / (count + 0.5));
        long double slope = 1;
        for (int iteration = 0; iteration < newton_steps; ++iteration) {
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

}  // namespace sfe::detail
