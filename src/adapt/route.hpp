// The choice of how a problem is solved.
#pragma once

#include "geometry/partition.hpp"
#include "problem/context.hpp"

namespace sfe::detail {

struct Route {
    enum class Scheme {
        direct,          ///< One solve, of a steady problem with constant coefficients.
        complex,         ///< The same in complex numbers.
        iterated,        ///< GMRES and Newton's method, around such solves.
        shifts,          ///< Heat as a sum of them. Data that do not separate go on to steps.
        explicit_steps,  ///< BDF-4, with any term in u extrapolated.
        implicit_steps,  ///< BDF-4, with each step iterated.
        slices,          ///< Eigenvalues with no grid.
        subspace         ///< Eigenvalues by iteration on a grid.
    };
    enum class Means { sources, layers, fourier, ghosts };

    Scheme scheme = Scheme::direct;
    Means means = Means::sources;  ///< By which the conditions are met.
    /// The domain is one body as it stands. Otherwise it is cut at interfaces, walls and gaps.
    bool one_body = true;
    bool gridless = false;  ///< It is a solid, and needs no values on a grid, so that layers could serve.

    /// The same, for heat that cannot go by shifts after all.
    [[nodiscard]] Route by_steps() const;
    /// The same, once the bodies are known.
    [[nodiscard]] Route for_bodies(const Partition& partition, double tolerance) const;
    [[nodiscard]] std::string name() const;
};

/// Refuses a problem that has none.
Route choose_route(const Context& context, const Demands& demands);

}  // namespace sfe::detail
