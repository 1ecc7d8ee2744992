#pragma once

#include "sfe/point.hpp"

/// The seconds that one real forward and inverse FFT of this grid takes on the host, with measured
/// FFTW plans and the faster of one thread or all.
double fft_pair_seconds(const sfe::Grid& grid);
