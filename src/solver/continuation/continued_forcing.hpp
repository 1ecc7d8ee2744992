// A forcing that can be evaluated anywhere, continued over the box and checked between grid points.
#pragma once

#include "problem/context.hpp"
#include "solver/continuation/strip.hpp"

namespace sfe::detail {

enum class Continuation { window, wide_strip, layered_strip };

struct ContinuedForcing {
    std::shared_ptr<const Lattice> lattice;
    Continuation kind = Continuation::window;
    Array<double> values{};   ///< Divided by the diffusivity.
    double miss = infinity;   ///< How far the band-limited forcing is from the true one between grid points.
    double error = infinity;  ///< What that miss does to u, roughly.
    double outside = 0;       ///< The largest magnitude anywhere in the box.
};

class ForcingContinuer {
public:
    ForcingContinuer(const Context& context, const Field& forcing);

    /// The largest and the mean magnitude in the domain, over the diffusivity.
    [[nodiscard]] double largest() const { return largest_; }
    [[nodiscard]] double mean_magnitude() const { return mean_magnitude_; }

    /// A window fails, with an infinite error, if the forcing is not finite outside the domain.
    [[nodiscard]] ContinuedForcing apply(std::shared_ptr<const Lattice> lattice, Continuation kind) const;

private:
    const Context& context_;
    const Field& forcing_;

    std::vector<Site> sites_;
    std::vector<double> exact_;
    double largest_ = 0;
    double mean_magnitude_ = 0;
};

}  // namespace sfe::detail
