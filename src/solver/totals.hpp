// Integrals of a solution over the domain and its boundary. By the divergence theorem, all need only a boundary rule.
#pragma once

#include "solver/expansion.hpp"

namespace sfe::detail {

/// An expansion whose Laplacian is the given one, less its mean, its constant and its quadratic.
Expansion potential_of(const Expansion& expansion, int threads);

/// The integral over the domain, by one rule.
double integrate(const Expansion& expansion, const Expansion& potential, const Boundary& boundary,
                 std::span<const Site> rule, int threads);

/// A number, and how far the rule that gave it may be off.
struct Summed {
    double value = 0;
    double error = 0;
};

struct Totals {
    Summed integral;
    std::vector<Summed> fluxes;  ///< For each shape.
    /// What the integral and the fluxes move by if u moves by its own size, and so what their tolerances are relative
    /// to.
    double integral_scale = 0;
    double flux_scale = 0;
};

/// Refines the rule until it meets the tolerance, or would be too large. `largest` is max |u|.
Totals find_totals(const Expansion& expansion, const Boundary& boundary, Sampling sampling, double largest,
                   double tolerance, int threads);

Summed find_measure(const Boundary& boundary, double tolerance);

}  // namespace sfe::detail
