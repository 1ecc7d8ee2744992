// The small solves by which `sfe doctor` compares a GPU with the host. Between them they reach every kind of call.
#pragma once

#include "problem/profile.hpp"

namespace sfe::cli {

/// The clock and CUDA's counts, from when it was made.
struct Lap {
    detail::Clock::time_point start = detail::Clock::now();
    detail::DeviceUse use = detail::device_use();
};

struct Trial {
    const char* name;
    double allowed;  ///< The relative difference that rounding may make.
    /// It may start the lap afresh after its set-up.
    std::function<double(Options, Lap&)> solve;
    detail::Index graphs = 0;  ///< That the lap must launch.
};

/// Only the last is large enough for a GPU to win.
std::vector<Trial> trials();

}  // namespace sfe::cli
