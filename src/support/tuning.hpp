// Tuned numbers of the piecewise fits and of trees of boxes.
#pragma once

namespace sfe::detail::tuning {

/// Terms in each span's series. More would mean fewer spans, each dearer to evaluate.
inline constexpr int fit_terms = 20;
/// A series has converged when this many of its last terms are small. One alone may vanish by symmetry.
inline constexpr int fit_tail_terms = 3;
/// How many tolerances a fit may miss by at the ends of its span, which lie beyond its outermost nodes.
inline constexpr double fit_end_allowance = 100;
/// Spans stop halving at this fraction of the whole, a few roundings of the parameter.
inline constexpr double smallest_span = 4e-15;
/// A span below this fraction of the whole marks a break. At a kink the fit's error is in proportion to the span, so
/// halving goes far below this.
inline constexpr double break_span = 1e-5;
/// Two breaks are separate if a span between them is this many times as wide as those at them. Noise makes no such
/// ridge.
inline constexpr double break_ridge = 100;
/// A relative change of slope between two spans that counts as a kink. It is well above what their fits leave.
inline constexpr double kink_slope_change = 1e-4;

/// A node of a tree is cut at its median if its middle would leave one child less than one in this many of its boxes.
inline constexpr int most_uneven_split = 8;

}  // namespace sfe::detail::tuning
