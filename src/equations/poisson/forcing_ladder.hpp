// A forcing at two resolutions, of which the finer is solved for and the coarser judges it.
#pragma once

#include "adapt/stop.hpp"
#include "solver/continuation/continued_forcing.hpp"
#include "solver/sources/source_fit.hpp"

namespace sfe::detail {

/// Its errors and targets are in the units of u.
class ForcingLadder {
public:
    virtual ~ForcingLadder() = default;

    /// Makes the present forcing's error this share of what it is. False if nothing could be done.
    virtual bool refine_by(double share) = 0;

    [[nodiscard]] virtual const ContinuedForcing& present() const = 0;
    [[nodiscard]] virtual const ContinuedForcing& coarser() = 0;
    /// What suits the box.
    [[nodiscard]] virtual Green green() const = 0;
    /// Why nothing finer can be had, if nothing can.
    [[nodiscard]] virtual std::optional<Stop> stop() const = 0;
    /// The share of the difference between the two solutions that is the present one's error.
    [[nodiscard]] virtual double share_of_difference() = 0;
    /// An error that the two may share, so that their difference does not show it.
    [[nodiscard]] virtual double shared_error() const = 0;
};

}  // namespace sfe::detail
