// How a mode that decays at the rate lambda answers to a function of time q: by the integral of exp(-lambda (T - s))
// q(s) over s from 0 to T.
#pragma once

#include "backend/small_matrix.hpp"
#include "support/piecewise_fit.hpp"

namespace sfe::detail {

/// One row for each rate. Each of the ascending times has a column for each of the spans' series.
SmallMatrix responses(std::span<const FittedSpan> spans, std::span<const double> rates, std::span<const double> times);

/// The least distance of a time from the start of its span, which is the finest detail that a response can show.
double least_age(std::span<const FittedSpan> spans, std::span<const double> times);

}  // namespace sfe::detail
