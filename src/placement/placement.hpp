// Where point sources go, and how they are refined.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "placement/layout.hpp"
#include "placement/tuning.hpp"

namespace sfe::detail {

struct PlacementGoal {
    double tolerance = 0;
    double largest_spacing = infinity;
    double largest_offset = infinity;
    double lengths_apart = tuning::lengths_apart;  ///< The largest spacing, in units of the operator's own length.
    tuning::CurveStyle style = tuning::steady_style;
    bool rough_data = false;  ///< Scattered nodes must then be denser, or the fit swings between them.
    double cancellation = 1;  ///< How much larger than the solution its parts are.
    Index budget = 0;         ///< The most sources allowed.
    /// Where the forcing has detail that checks must follow. It is asked anew for each layout, and may be null.
    std::function<std::vector<Zone>()> zones{};
};

class Placement {
public:
    virtual ~Placement() = default;
    /// A copy to go back to, if a refinement does not pay.
    [[nodiscard]] virtual std::unique_ptr<Placement> clone() const = 0;
    [[nodiscard]] virtual Layout layout() = 0;
    /// Refines where the residuals, relative and given at the last layout's checks, pass the target.
    /// With `stalled` it stops telling causes from their side effects.
    /// True if the worst was at a corner that had no sources of its own, so that little could be expected so far.
    virtual bool refine(std::span<const double> residuals, double target, bool stalled) = 0;
};

std::unique_ptr<Placement> make_planar_placement(const Boundary& boundary, const PlacementGoal& goal);
/// For 1D and 3D.
std::unique_ptr<Placement> make_solid_placement(const Boundary& boundary, const PlacementGoal& goal);

inline std::unique_ptr<Placement> make_placement(const Boundary& boundary, const PlacementGoal& goal) {
    return (boundary.region().dimension() == 2 ? make_planar_placement : make_solid_placement)(boundary, goal);
}

/// A fit that is far off somewhere strains the sources everywhere, so residuals below this wait for the worst.
inline double strain_floor(double worst) {
    return worst < tuning::strained_residual
               ? 0
               : std::min(worst / tuning::strain_drop, std::pow(worst, tuning::strain_power));
}

/// Errors fall as exp(-constant / spacing), so this much finer should bring a residual to the target.
inline double refinement_factor(double residual, double target) {
    return std::log(tuning::refinement_margin / target) / std::max(1.0, -std::log(residual));
}

}  // namespace sfe::detail
