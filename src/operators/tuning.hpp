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

}  // namespace sfe::detail::tuning
