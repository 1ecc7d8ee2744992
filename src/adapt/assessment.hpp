// Measures of a solution's error that every equation uses.
#pragma once

#include <functional>

#include "solver/family.hpp"

namespace sfe::detail {

/// Boundary data at any sites.
using BoundaryData = std::function<std::vector<double>(std::span<const Site>)>;

/// How far a solution misses its conditions at the checks, in the units of u. Null data are zero.
std::vector<double> boundary_residuals(const Context& context, std::span<const Site> checks, const Expansion& solution,
                                       const BoundaryData& data);

/// A solution's values at the context's probes. If its constant is `free`, their mean is taken out.
std::vector<double> probe(const Context& context, const Expansion& solution, bool free = false);

/// The largest difference of two sets of probed values, relative to the first.
double disagreement(const Context& context, std::span<const double> values, std::span<const double> others);

/// Tells when refinement has stopped paying.
class StallWatch {
public:
    /// `patience` is how many refinements running may fail to pay.
    explicit StallWatch(double patience = 2) : patience_(patience) {}

    /// Records an error, which pays if it is `wanted` times below the last that did.
    bool stalled(double error, double wanted) {
        // Until the first digit is won, a flat error means only that nothing is resolved yet.
        misses_ = error * wanted < best_ ? 0 : misses_ + (std::min(error, best_) < 0.03 ? 1 : 0.4);
        if (misses_ == 0) best_ = error;
        return misses_ >= patience_;
    }

    [[nodiscard]] bool missed() const { return misses_ > 0; }

private:
    double patience_;
    double best_ = infinity;
    double misses_ = 0;
};

/// The next size of a ladder, given how far the error is from its target and the order at which it falls.
Index next_points(Index points, double excess, double order, Index most);

}  // namespace sfe::detail
