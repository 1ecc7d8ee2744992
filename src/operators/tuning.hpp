// Tuned numbers of the Green's functions and their tables. The Radial tests hold them to closed forms.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// Leading bits of r^2 that pick a table's interval. Four intervals an octave reach rounding for a singularity at 0,
/// and the most follow five thousand wavelengths.
inline constexpr Index least_table_bits = 2;
inline constexpr Index most_table_bits = 14;
/// Gauss points on an octave of time, which reach rounding.
inline constexpr int octave_nodes = 13;
/// The heat kernel is dropped past this exponent. Strongly screened sources are read where they are as small as
/// exp(-60), to full relative accuracy.
inline constexpr double last_exponent = 90;
/// Below this exponent, this many terms of Taylor's series reach rounding.
inline constexpr double taylor_exponent = 0.1;
inline constexpr int taylor_terms = 11;
/// A screened Green's function is the heat kernel's integral up to this many times 1 / shift, past `last_exponent`.
inline constexpr double screened_lifetimes = 100;
/// Within this fraction of its width a Gaussian is constant to rounding.
inline constexpr double gaussian_core = 1e-8;

// Complex shifts.
/// Terms of a series that reach rounding at the centre of the next interval, if that is at most this many radians off.
inline constexpr int marching_terms = 26;
inline constexpr double longest_march = 2;
/// The trapezoidal rule for Bessel's K reaches rounding with these, from this argument up.
inline constexpr int bessel_points = 30;
inline constexpr double bessel_step = 0.21;
inline constexpr double least_bessel_argument = 2.2;
/// An interval spans at most this many radians, until the function has fallen by this many factors of e. From there on
/// it falls faster than the table's relative error grows.
inline constexpr double shifted_interval_radians = 1.6;
inline constexpr double lively_e_folds = 8;

}  // namespace sfe::detail::tuning
