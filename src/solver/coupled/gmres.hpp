// The generalised minimal residual method, with no restarts.
#pragma once

#include <functional>

#include "backend/small_matrix.hpp"
#include "support/basics.hpp"

namespace sfe::detail {

struct KrylovSolution {
    std::vector<double> weights;  ///< Of the vectors that the operator was applied to, in turn.
    double residual;
};

/// Solves apply(x) = side until the residual's length is at most `allowed`, or `most` vectors have been used.
KrylovSolution gmres(const std::function<std::vector<double>(std::span<const double>)>& apply,
                     std::span<const double> side, double allowed, Index most);

double length_of(std::span<const double> vector);

}  // namespace sfe::detail
