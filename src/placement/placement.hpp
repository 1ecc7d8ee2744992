// Where boundary nodes and point sources go, and how they are refined.
#pragma once

#include <memory>
#include <vector>

#include "geometry/boundary.hpp"
#include "sfe/options.hpp"

namespace sfe::detail {

struct Layout {
    std::vector<Site> sources{};
    std::vector<Site> nodes{};   ///< Where the conditions are imposed.
    std::vector<Site> checks{};  ///< Between the nodes, where the residual is measured.
    Resolution resolution{};
    double clearance = infinity;  ///< No source is nearer than this to the domain.
    double farthest = 0;          ///< Nor is the layer of sources further than this from it.
    bool exhausted = false;       ///< The budget thinned the sources.
};

struct PlacementGoal {
    double tolerance = 0;
    double largest_spacing = infinity;
    double largest_offset = infinity;
    double lengths_apart = 1.5;  ///< The largest spacing, in units of the operator's own length.
    bool rough_data = false;     ///< Scattered nodes must then be denser, or the fit swings between them.
    Index budget = 0;            ///< The most sources allowed.
};

class Placement {
public:
    virtual ~Placement() = default;
    [[nodiscard]] virtual Layout layout() = 0;
    /// Refines where the residuals, relative and given at the last layout's checks, pass the target.
    /// With `stalled` it stops telling causes from their side effects.
    virtual void refine(std::span<const double> residuals, double target, bool stalled) = 0;
};

std::unique_ptr<Placement> make_planar_placement(const Boundary& boundary, const PlacementGoal& goal);
/// For 1D and 3D.
std::unique_ptr<Placement> make_solid_placement(const Boundary& boundary, const PlacementGoal& goal);

/// Evenly spaced nodes and their checks, with no sources.
Layout even_layout(const Boundary& boundary, double spacing, CornerNodes corners);

/// Errors fall as exp(-constant / spacing), so this much finer should bring a residual to the target.
inline double refinement_factor(double residual, double target) {
    return std::log(3 / target) / std::max(1.0, -std::log(residual));
}

/// The indices of points that lie no nearer to an earlier chosen one than its radius.
std::vector<Index> thin_out(std::span<const Point> points, std::span<const double> radii);

/// Picks nodes at each candidate's `weight` apart, and as many checks between them.
void add_surface_nodes(const Boundary& boundary, std::vector<Site> candidates, bool has_edges, Layout& layout);

}  // namespace sfe::detail
