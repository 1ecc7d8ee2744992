#include "geometry/interior.hpp"

#include "geometry/tuning.hpp"

namespace sfe::detail {

std::vector<Site> scattered_points(const Boundary& boundary, Index count) {
    const Region& region = boundary.region();
    const double share = boundary.measure() / volume(region.bounds(), region.dimension());
    std::vector<Point> points(round_up(static_cast<double>(count) / std::max(share, tuning::least_box_share)));
    // Multiples of the inverse powers of the root of x^(d + 1) = x + 1 fill a box evenly.
    constexpr ByDimension<double> roots{std::numbers::phi, 1.324717957244746, 1.2207440846057596};
    const double root = roots[region.dimension()];
    for (int axis = 0; axis < region.dimension(); ++axis) {
        const double step = std::pow(root, -axis - 1);
        for (Index i = 0; i < count_of(points); ++i) {
            const double turns = 0.5 + step * static_cast<double>(i);
            points[i][axis] = region.bounds().lower[axis] + extent(region.bounds())[axis] * (turns - std::floor(turns));
        }
    }
    const double depth = tuning::scattered_depth * region.size();
    const auto distances = region.signed_distances(points, 2 * depth);
    std::vector<Site> sites;
    for (std::size_t i = 0; i < points.size(); ++i) {
        if (distances[i] < -depth) sites.push_back({.anchor = points[i]});
    }
    return sites;
}

}  // namespace sfe::detail
