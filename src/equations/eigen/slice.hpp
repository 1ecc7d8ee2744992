// One slice of a spectrum: what is asked of it, and what is found.
#pragma once

#include "function/expansion.hpp"

namespace sfe::detail {

/// Eigenvalues in a slice. More would make its small matrices dear, and fewer would repeat the work on the sources.
inline constexpr double slice_values = 24;
/// A slice that has this many times as many is halved, unless it is already this narrow beside its centre.
inline constexpr Index most_crowding = 3;
inline constexpr double narrowest_slice = 1e-6;
/// Probes that give a function's sign and size.
inline constexpr std::size_t peak_probes = 200;

struct FoundPair {
    double value;                     ///< Of -Laplace in a plain problem, and otherwise the problem's own.
    std::vector<Expansion> function;  ///< By body.
    double peak;                      ///< About its value of largest magnitude.
    double estimate;
    double function_estimate;
    std::shared_ptr<const Sampling> sampling;
};

struct SliceResult {
    std::vector<FoundPair> pairs{};
    Range covered{};                   ///< They are all that lie between these, which are in gaps.
    bool crowded = false;              ///< Then there are none, and the slice should be narrower.
    bool lopsided = false;             ///< It counts as crowded only since its first mode is small beside its width.
    std::optional<double> next_end{};  ///< Where the slice above should end, if this one has seen that.
};

/// What a slice is to find.
struct SliceTask {
    Range window;
    /// The ends that are already in gaps, or below the spectrum. Any other is moved inward to a gap.
    bool low_is_cut;
    bool high_is_cut;
    Index enough;  ///< The upper cut need come no later than after this many.
    Index expected;
};

/// The range that a slice with these ascending values answers for.
Range cuts_of(const SliceTask& task, std::span<const double> values);

}  // namespace sfe::detail
