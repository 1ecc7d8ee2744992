// Tuned numbers of the command.
#pragma once

#include <chrono>
#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// Points a side at which `max_error` is measured. More would take longer than most solves.
inline constexpr ByDimension<Index> most_error_points{1 << 16, 512, 48};
/// Characters in the summary's labels, and in the columns of the table of phases.
inline constexpr std::size_t label_width = 17;
inline constexpr int phase_width = 24;
inline constexpr int column_width = 9;
/// Progress shows only for work that is long enough to notice, and changes no faster than it can be read.
inline constexpr std::chrono::milliseconds progress_delay{300};
inline constexpr std::chrono::milliseconds progress_interval{100};

/// The summary shows no more conditions, parts or times, so that it fits a screen.
inline constexpr std::size_t most_listed = 12;

}  // namespace sfe::detail::tuning
