// Tuned numbers of formulas, and their stated limits.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// muparser's own limit is a little higher.
inline constexpr std::size_t longest_formula = 16000;
/// Characters of a formula that a message quotes.
inline constexpr std::size_t quoted_formula = 200;

/// Samples that go through each step together: enough to hide the choice of its loop, and few enough to stay in cache.
inline constexpr std::size_t formula_block = 128;
/// Fewer samples are done before a second thread could wake.
inline constexpr std::size_t parallel_formula_samples = 1000;

/// A function is tame over this many of its own scales: factors of e, or distances to its singularity. A Gaussian is
/// then tame on a box two radii wide, whose centre sees a seventh of its peak.
inline constexpr double tame_reach = 8;
/// A wave is tame over two periods.
inline constexpr double tame_phase = 4 * pi;
/// A wild part this far below another, as a distant Gaussian's tail is, does not stop that one from being alone.
inline constexpr double negligible_wildness = 1e-12;

/// A table in time with more rows would take a heat run over a minute.
inline constexpr std::size_t most_table_rows = 500000;

}  // namespace sfe::detail::tuning
