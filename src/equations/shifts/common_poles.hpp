// Fits many functions of a rate x >= 0 at once, each by the real part of the sum over k of c_k / (x + p_k).
//
// The poles come from the set-valued AAA algorithm (Nakatsukasa, Sete and Trefethen; Lietaert and others), and the
// weights c_k from least squares, which also measures the error. Errors count in proportion to x + base.
#pragma once

#include "backend/small_matrix.hpp"
#include "support/basics.hpp"

namespace sfe::detail {

struct RationalTask {
    std::vector<double> rates;  ///< Ascending from 0, to where the functions fall as 1 / x.
    double base;
    SmallMatrix values;  ///< Each column is a function times x + base.
    Index group;         ///< The errors of each run of this many columns add up.
    double tolerance;
    /// If positive, no -p_k is near the real axis from -clear up, where a periodic box has its own rates.
    double clear = 0;
};

struct RationalFit {
    std::vector<Number> poles{};   ///< p_k, one of each conjugate pair.
    SmallMatrix weights{};         ///< Two rows for each pole: the real and the imaginary part of c_k.
    std::vector<double> errors{};  ///< For each group.
    double largest_pole = 0;       ///< Of those that count for much.
};

/// The first fit that meets the tolerance, or else the best.
RationalFit fit_common_poles(const RationalTask& task);

}  // namespace sfe::detail
