// Meets the conditions and the interfaces with layers, for one shift. Green's formula in each body is solved for what
// they leave open: the flux or the value on the boundary, and both on an interface.
#pragma once

#include "layers/surface_level.hpp"
#include "problem/composite.hpp"

namespace sfe::detail {

/// What is asked of one body, with a row for each node.
template <class Scalar>
struct LayerTask {
    LayerKernel kernel;
    /// The right-hand side of a condition, with its factors as a `Contact` has them, or a floating shape's inflow. On
    /// an interface it is a source, which the better conductor's nodes give, and at a contact those of both sides.
    DenseBlock<Scalar> data;
    Densities<Scalar> particular;   ///< The flux and the values of v.
    Densities<Scalar> guess{0, 0};  ///< At w, from which an iteration starts. Later columns may be missing.
};

template <class Scalar>
struct LayerSolution {
    std::vector<Densities<Scalar>> densities{};  ///< By body.
    DenseBlock<Scalar> constants{};              ///< The composite's.
    double residual = 0;                         ///< What an iteration that did not converge has left.
};

/// Whether a body has the value on an interface for its unknown. The other has the flux, or the jump.
bool is_better_conductor(const Composite& composite, Index body, Index other);

/// The layers w for which v + w meets them in each body. The scalar is complex unless every shift is 0.
template <class Scalar>
LayerSolution<Scalar> fit_layers(const Composite& composite, const SurfaceLevel& level,
                                 std::vector<LayerTask<Scalar>> tasks);

}  // namespace sfe::detail
