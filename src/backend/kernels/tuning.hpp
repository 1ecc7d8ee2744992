// Tuned numbers of the kernels.
#pragma once

namespace sfe::detail::tuning {

/// A run is unstable when max |u| is this many times what its data could have put in. That is far above any overshoot
/// of a stable run, and is reached in a few dozen steps of an unstable one.
inline constexpr double instability_margin = 100;
/// It is also unstable past this value, whose square would soon overflow.
inline constexpr double largest_stable_value = 1e150;

/// The NUFFT's kernel keeps 1 - z^2 above this. At 0 its slope has an integrable and harmless singularity.
inline constexpr double least_semicircle_square = 1e-4;

}  // namespace sfe::detail::tuning
