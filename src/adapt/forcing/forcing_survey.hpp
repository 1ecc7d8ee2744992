// The narrow features of a forcing, and what a grid misses of them.
#pragma once

#include "adapt/job.hpp"

namespace sfe::detail {

Survey survey_forcing(const Job& job, const Field& forcing);
/// The most that u could owe to parts of a forcing that a grid of this spacing does not see. Their integral also moves
/// the level of u, by `level_gain` times itself.
double unseen_forcing(const Job& job, const Field& forcing, std::span<const Witness> witnesses, double spacing,
                      double level_gain = 0);

}  // namespace sfe::detail
