// What writers and reports may know of a solution, beyond the public interface.
#pragma once

#include "geometry/surface_quads.hpp"
#include "sfe/solution.hpp"

namespace sfe::detail {

/// Each of a solution's unknowns with its name, or the solution itself with the given one.
std::vector<std::pair<std::string, Solution>> fields_of(const Solution& solution, const std::string& name = "");

class Partition;

const Region& region_of(const Solution& solution);

/// 1 at the points of a grid where `Solution::values_on` gives a value.
std::vector<std::uint8_t> covered_points(const Solution& solution, const Grid& grid);

/// At points that are known to be in the domain, which spares the test.
std::vector<double> values_within(const Solution& solution, std::span<const Point> points);

/// Null unless it is another function in each subdomain.
const Partition* partition_of(const Solution& solution);
/// At a grid's points: the region that each is in, from 1; 0 for none, and -1 outside the domain.
std::vector<std::int32_t> region_numbers(const Solution& solution, const Grid& grid);
/// -conductivity grad u at a grid's points, along x, y and z, with NaN outside the domain.
std::array<std::vector<double>, 3> flux_vectors(const Solution& solution, const Grid& grid);

/// At the sites of a surface.
struct SurfaceValues {
    std::vector<double> values;
    std::vector<Point> fluxes;    ///< -conductivity grad u
    std::vector<double> inflows;  ///< conductivity du/dn
};

SurfaceValues surface_values(const Solution& solution, const SurfaceQuads& surface);

/// As in `Solution::total_errors`, without the work of the other totals.
double measure_error(const Solution& solution);
/// Which total is not good to the tolerance, or else to the solution's own estimate, and why. Empty if all are.
std::string fault_in_totals(const Solution& solution);

/// Estimates of absolute errors.
struct PointErrors {
    double value;
    double gradient;
};

PointErrors errors_at(const Solution& solution, Point point);

/// Whether it is a heat solution.
bool is_timed(const Solution& solution);

}  // namespace sfe::detail
