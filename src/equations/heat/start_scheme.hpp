// The one-step scheme that starts BDF-4.
//
// It is an L-stable rational approximation of the exponential, of fourth order, whose only pole is
// BDF-4's own. So it needs no second factorisation: a step is five of the same solves,
//     v <- solve(weight[j] * u + v + pole * dt * forcing_j; boundary_j),  j = 0..4, from v = 0.
// The data of each solve are what the same recurrence makes of the data's interpolating polynomial in
// time, and so time-dependent boundary values cost it no order.
#pragma once

#include <array>

namespace sfe::detail {

/// BDF-4 solves (1 + pole * dt * L) u = ...
inline constexpr double bdf_pole = 12.0 / 25;
/// The start takes this many steps, and samples the data at each of their ends.
inline constexpr int start_steps = 4;

struct StartStage {
    double weight = 0;
    std::array<double, start_steps + 1> data_weights{};  ///< Of the data at steps 0 to `start_steps`.
};

/// The stages of the step that begins at this step number.
std::array<StartStage, start_steps + 1> start_stages(int step);

}  // namespace sfe::detail
