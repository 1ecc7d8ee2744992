// Bounds on a formula over a box of its variables, and on how much of it a few samples there could miss.
//
// Sums and products of slowly varying parts vary slowly. Anything narrow comes from a switch, or from a function whose
// argument sweeps past its own scale: exp over many factors of e, or 1/x close to 0. So each step carries, beside its
// interval, the size of its `wild` part. Unlike the interval's width, that is not hidden by a large smooth background.
// The bounds guide a search and prove nothing, so they are not rounded outward.
#pragma once

#include "formula/formula.hpp"

namespace sfe::detail {

struct Enclosure {
    double low = 0;
    double high = 0;
    double wild = 0;
    /// The step that all of the wild part comes from, if that is one plain jump or kink. Otherwise negative, and
    /// `several_switches` if it all comes from such steps, which may or may not act at one place.
    int lone_switch = -1;
    static constexpr int several_switches = -2;

    [[nodiscard]] double width() const { return high > low ? high - low : 0; }
    /// The largest and the least magnitude.
    [[nodiscard]] double most() const { return std::max(-low, high); }
    [[nodiscard]] double least() const { return std::max({low, -high, 0.0}); }
};

struct FormulaBound {
    Enclosure value;
    /// The same for boxes in which the same steps are wild and the same branches are taken.
    std::uint64_t signature = 0;
};

/// Each variable lies between its values in the two samples.
FormulaBound enclose(const Formula& formula, const Sample& lower, const Sample& upper);

}  // namespace sfe::detail
