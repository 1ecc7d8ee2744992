// Gauss-Legendre quadrature.
#pragma once

#include <vector>

namespace sfe::detail {

struct Rule {
    std::vector<double> nodes;
    std::vector<double> weights;
};

/// The Gauss-Legendre rule on [0, 1].
Rule gauss_rule(int count);

}  // namespace sfe::detail
