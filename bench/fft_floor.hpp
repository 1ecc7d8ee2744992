// The time of one real forward and inverse FFT of a grid, with warm caches, which no solve on that grid can beat.
#pragma once

#include <functional>

#include "sfe/point.hpp"

/// Each call measures it afresh, in seconds.
using FftFloor = std::function<double()>;

/// With measured plans, and the faster of one thread or all.
FftFloor fftw_floor(const sfe::Grid& grid);
/// On GPU 0, by its own clock.
FftFloor cufft_floor(const sfe::Grid& grid);
