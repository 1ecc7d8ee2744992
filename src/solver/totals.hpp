// Integrals of a solution over the domain and its boundary. By the divergence theorem, all need only a boundary rule.
#pragma once

#include "solver/expansion.hpp"

namespace sfe::detail {

/// The integral over the domain, by one rule.
double integrate(const Expansion& expansion, const Boundary& boundary, std::span<const Site> rule, int threads);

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

/// Refines the rule until it meets the tolerance, or would be too large. `largest` is max |u| for each expansion.
std::vector<Totals> find_totals(std::span<const Expansion> expansions, const Boundary& boundary, Sampling sampling,
                                std::span<const double> largest, double tolerance, int threads);

Summed find_measure(const Boundary& boundary, double tolerance);

}  // namespace sfe::detail
