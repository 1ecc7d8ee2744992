#include <utility>

#include "adapt/error_budget.hpp"
#include "api/solution_details.hpp"
#include "function/piecewise.hpp"
#include "function/solution_data.hpp"

namespace sfe {

using namespace detail;

namespace {

// Sources cluster just outside corners, so a point that rounding has put outside is moved to the
// boundary, and one that it has put beside a corner is moved onto it.
std::vector<Reading> readings_at(const SolutionData& data, std::span<const Point> points) {
    const Region& region = data.boundary().region();
    std::vector<Point> local;
    local.reserve(points.size());
    for (const Point point : points) {
        require(is_finite(point), "a point is not finite");
        local.push_back(region.from_user(point));
    }
    const double leniency = region.boundary_tolerance();
    const double rounding = region.coordinate_blur();
    const auto distances = region.signed_distances(local, 2 * leniency);
    std::vector<Reading> readings;
    readings.reserve(points.size());
    for (std::size_t i = 0; i < points.size(); ++i) {
        if (distances[i] > leniency)
            throw InputError(text("the point ", describe(points[i], region.dimension()), " is outside the domain"));
        if (region.dimension() == 2 && distances[i] > rounding)
            local[i] = region.nearest(local[i], 2 * leniency).value_or(local[i]);
        if (const Segment* corner = distances[i] > -rounding ? data.boundary().starting_at(local[i]) : nullptr)
            local[i] = corner->start;
        readings.push_back({local[i]});
    }
    return readings;
}

// A periodic cell has no boundary of its own, and so no flux.
template <class Pick>
std::map<std::string, double> by_tally(const SolutionData& data, const Pick& pick) {
    const auto& names = data.group->tallies;
    std::map<std::string, double> result;
    for (int tally = data.boundary().region().periodic() ? 1 : 0; tally < count_of(names); ++tally)
        result[names[tally]] = pick(tally);
    return result;
}

// One reading, moved to each point of a grid.
std::vector<double> read_on(const Solution& solution, const Grid& grid, const Reading& reading) {
    const Region& region = solution.data().boundary().region();
    require(grid.dimension == region.dimension(), "the grid is ", grid.dimension, "-dimensional but the solution is ",
            region.dimension(), "-dimensional");
    Grid local = checked_grid(grid);
    local.box = translated(local.box, -region.origin());
    const auto mask = covered_points(solution, grid);
    std::vector<double> result(grid.size(), std::numeric_limits<double>::quiet_NaN());
    // Points a side of a tile of about 500, as many as are read at once. In 1D few sources reach any.
    static constexpr ByDimension<Index> tile_side{4096, 22, 8};
    // Tiles keep each batch of points close together, so that few short-range sources reach it.
    const Index side = tile_side[grid.dimension];
    std::vector<Reading> readings;
    std::vector<Index> indices;
    const auto flush = [&] {
        const auto values = evaluate(solution.data().expansion(), readings, solution.data().group->threads);
        for (std::size_t i = 0; i < values.size(); ++i) result[indices[i]] = values[i];
        readings.clear();
        indices.clear();
    };
    const auto [across, down, deep] = local.shape;
    const Index tiles_down = (down + side - 1) / side;
    const Index tiles_deep = (deep + side - 1) / side;
    // Points that are gathered before they are read, which bounds the memory that takes.
    constexpr std::size_t points_in_flight = 65536;
    for (Index tile = 0; tile / tiles_deep / tiles_down * side < across; ++tile) {
        const std::array first{tile / tiles_deep / tiles_down * side, tile / tiles_deep % tiles_down * side,
                               tile % tiles_deep * side};
        for (Index a = first[0]; a < std::min(across, first[0] + side); ++a) {
            for (Index b = first[1]; b < std::min(down, first[1] + side); ++b) {
                for (Index c = first[2]; c < std::min(deep, first[2] + side); ++c) {
                    const Index index = (a * down + b) * deep + c;
                    if (mask[index] == 0) continue;
                    readings.emplace_back(reading).anchor = local.point(index);
                    indices.push_back(index);
                }
            }
        }
        if (readings.size() > points_in_flight) flush();
    }
    flush();
    return result;
}

std::vector<double> conductivities_of(const SolutionData& data, std::span<const Point> points) {
    return data.expansion().pieces ? conductivities_at(*data.expansion().pieces, points, data.group->threads)
                                   : std::vector(points.size(), data.group->conductivity);
}

// The points of a grid that are in the domain, in our coordinates, and their places in an array.
std::pair<std::vector<Point>, std::vector<std::size_t>> covered_places(const Solution& solution, const Grid& grid) {
    const auto mask = covered_points(solution, grid);
    std::pair<std::vector<Point>, std::vector<std::size_t>> result;
    for (std::size_t i = 0; i < mask.size(); ++i) {
        if (mask[i] == 0) continue;
        result.first.push_back(region_of(solution).from_user(grid.point(i)));
        result.second.push_back(i);
    }
    return result;
}

}  // namespace

std::vector<std::pair<std::string, Solution>> detail::fields_of(const Solution& solution, const std::string& name) {
    std::vector<std::pair<std::string, Solution>> fields;
    for (const std::string& own : solution.unknowns()) fields.emplace_back(own, solution.field(own));
    if (fields.empty()) fields.emplace_back(name, solution);
    return fields;
}

const Region& detail::region_of(const Solution& solution) { return solution.data().boundary().region(); }

std::vector<std::uint8_t> detail::covered_points(const Solution& solution, const Grid& grid) {
    const Region& region = region_of(solution);
    Grid local = checked_grid(grid);
    local.box = translated(local.box, -region.origin());
    // Grid points this fraction of the domain's size outside it still get values, so that a grid along an edge has
    // them.
    constexpr double covered_beyond = 1e-13;
    return region.mask(local, -std::max(covered_beyond * region.size(), region.coordinate_blur()));
}

std::vector<double> detail::values_within(const Solution& solution, std::span<const Point> points) {
    std::vector<Reading> readings;
    for (const Point point : points) readings.push_back({region_of(solution).from_user(point)});
    return evaluate(solution.data().expansion(), readings, solution.data().group->threads);
}

const Partition* detail::partition_of(const Solution& solution) {
    const auto& pieces = solution.data().expansion().pieces;
    return pieces ? pieces->partition.get() : nullptr;
}

std::vector<std::int32_t> detail::region_numbers(const Solution& solution, const Grid& grid) {
    const auto [points, places] = covered_places(solution, grid);
    const Partition* partition = partition_of(solution);
    const auto owners = partition != nullptr ? partition->locate(points) : std::vector<Index>{};
    std::vector<std::int32_t> result(grid.size(), -1);
    for (std::size_t i = 0; i < places.size(); ++i)
        result[places[i]] = partition != nullptr ? partition->shown_region(owners[i]) : 0;
    return result;
}

std::array<std::vector<double>, 3> detail::flux_vectors(const Solution& solution, const Grid& grid) {
    const SolutionData& data = solution.data();
    const auto [points, places] = covered_places(solution, grid);
    const auto conductivities = conductivities_of(data, points);
    std::array<std::vector<double>, 3> result;
    for (int axis = 0; axis < 3; ++axis) {
        Reading slope{.weight = 0};
        slope.direction[axis] = -1;
        result[axis] = axis < grid.dimension ? read_on(solution, grid, slope) : std::vector<double>(grid.size(), NAN);
        for (std::size_t i = 0; i < places.size(); ++i)
            result[axis][places[i]] = axis < grid.dimension ? conductivities[i] * result[axis][places[i]] : 0;
    }
    return result;
}

SurfaceValues detail::surface_values(const Solution& solution, const SurfaceQuads& surface) {
    const SolutionData& data = solution.data();
    const std::size_t count = surface.sites.size();
    std::vector<Reading> readings = value_readings(surface.sites);
    for (const Point direction : {Point{1}, {0, 1}, {0, 0, 1}}) {
        for (const Point point : surface.beside) readings.push_back({point, {}, direction, 0});
    }
    const auto found = evaluate(data.expansion(), readings, data.group->threads);
    const auto conductivities = conductivities_of(data, surface.beside);
    SurfaceValues result{{found.begin(), found.begin() + count_of(surface.sites)}, {}, {}};
    for (std::size_t i = 0; i < count; ++i) {
        result.fluxes.push_back(-conductivities[i] *
                                Point{found[count + i], found[2 * count + i], found[3 * count + i]});
        result.inflows.push_back(-dot(result.fluxes[i], surface.sites[i].normal));
    }
    return result;
}

const SolutionData& Solution::real_data() const {
    require(!is_complex(), "the solution is complex; ask its real() and imag() parts");
    return *data_;
}

bool Solution::is_complex() const { return data_->imaginary != nullptr; }

Solution Solution::real() const {
    return is_complex() ? make_solution({data_->group, data_->index, data_->real_report.value_or(data_->report)})
                        : *this;
}

std::vector<std::string> Solution::unknowns() const {
    std::vector<std::string> names;
    for (const auto& [name, own] : data_->fields) names.push_back(name);
    return names;
}

Solution Solution::field(const std::string& unknown) const {
    const auto found = std::ranges::find_if(data_->fields, [&](const auto& each) { return each.first == unknown; });
    require(found != data_->fields.end(), "the solution has no unknown '", unknown, "'");
    SolutionData own = found->second.data();
    own.report = report();
    return make_solution(std::move(own));
}

Solution Solution::imag() const {
    require(is_complex(), "the solution is real, and has no imaginary part");
    return Solution(data_->imaginary);
}

std::complex<double> Solution::complex_at(Point point) const {
    return {real()(point), is_complex() ? imag()(point) : 0};
}

double Solution::operator()(Point point) const { return values_at({&point, 1})[0]; }

Point Solution::gradient(Point point) const { return gradients_at({&point, 1})[0]; }

std::vector<double> Solution::values_at(std::span<const Point> points) const {
    return evaluate(real_data().expansion(), readings_at(*data_, points), data_->group->threads);
}

std::vector<Point> Solution::gradients_at(std::span<const Point> points) const {
    auto readings = readings_at(real_data(), points);
    std::vector<Point> result(points.size());
    for (int axis = 0; axis < data_->expansion().grid.dimension; ++axis) {
        for (Reading& reading : readings) {
            reading = {reading.anchor, {}, {}, 0};
            reading.direction[axis] = 1;
        }
        const auto slopes = evaluate(data_->expansion(), readings, data_->group->threads);
        for (std::size_t i = 0; i < result.size(); ++i) result[i][axis] = slopes[i];
    }
    return result;
}

bool Solution::contains(Point point) const { return data_->boundary().region().contains(point); }

Grid Solution::grid() const {
    Grid result = data_->expansion().grid;
    result.box = translated(result.box, data_->boundary().region().origin());
    return result;
}

std::vector<double> Solution::values() const { return values_on(grid()); }

std::vector<double> Solution::values_on(const Grid& grid) const {
    return read_on(make_solution(real_data()), grid, {});
}

Bounds Solution::bounds() const {
    return translated(data_->boundary().region().bounds(), data_->boundary().region().origin());
}

double Solution::measure() const { return data_->group->measure().value; }

double Solution::integral() const { return real_data().totals().integral.value; }

std::map<std::string, double> Solution::flux() const {
    return by_tally(real_data(), [&](int tally) { return data_->totals().fluxes[tally].value; });
}

std::map<std::string, double> Solution::inflow() const {
    return by_tally(real_data(), [&](int tally) { return data_->totals().inflows[tally].value; });
}

TotalErrors Solution::total_errors() const {
    if (is_complex()) {
        const auto both = [](double real, double imaginary) {
            return std::min(std::hypot(real, imaginary), infinite_estimate);
        };
        TotalErrors result = real().total_errors();
        const TotalErrors other = imag().total_errors();
        result.integral = both(result.integral, other.integral);
        for (auto& [name, error] : result.flux) error = both(error, other.flux.at(name));
        for (auto& [name, error] : result.inflow) error = both(error, other.inflow.at(name));
        return result;
    }
    const Totals& totals = data_->totals();
    const auto with_solutions = [&](const Summed& sum, double error) {
        return std::min(sum.error + error, infinite_estimate);
    };
    const auto of_flow = [&](int tally, const Summed& sum, double scale) {
        return data_->is_unbounded(tally) ? infinite_estimate : with_solutions(sum, data_->flow_estimate() * scale);
    };
    const auto flux_scale = [&](int tally) {
        return data_->expansion().pieces ? totals.flux_scale : totals.inflow_scales[tally] / data_->group->conductivity;
    };
    return {data_->group->measure().error, with_solutions(totals.integral, error_estimate() * totals.integral_scale),
            by_tally(*data_, [&](int tally) { return of_flow(tally, totals.fluxes[tally], flux_scale(tally)); }),
            by_tally(*data_,
                     [&](int tally) { return of_flow(tally, totals.inflows[tally], totals.inflow_scales[tally]); })};
}

double Solution::error_at(Point point) const { return errors_at(*this, point).value; }

double detail::measure_error(const Solution& solution) { return solution.data().group->measure().error; }

std::string detail::fault_in_totals(const Solution& solution) {
    if (solution.is_complex()) {
        const std::string fault = fault_in_totals(solution.real());
        return fault.empty() ? fault_in_totals(solution.imag()) : fault;
    }
    const SolutionData& data = solution.data();
    const Totals& totals = data.totals();
    const auto& names = data.group->tallies;
    const double allowed = std::max(data.group->target, solution.error_estimate());
    if (!totals.lost.empty())
        return text("the inflow through '", names[totals.lost[0]],
                    "', which is below the noise of so good a conductor's slopes");
    for (int tally = 0; tally < count_of(names); ++tally) {
        if (data.is_unbounded(tally))
            return text("the flow through '", names[tally],
                        "', which is infinite, since the Dirichlet data jump where it ends");
        if (!(totals.fluxes[tally].error <= allowed * totals.flux_scale))
            return text("the rule for the flow through '", names[tally], "'");
    }
    const bool met = data.group->measure().error <= allowed * data.group->measure().value &&
                     totals.integral.error <= allowed * totals.integral_scale;
    return met ? "" : "the rule for the measure and the integral";
}

// An error in u varies over a cell of the finest grid that is there, or over the distance to a corner.
PointErrors detail::errors_at(const Solution& solution, Point point) {
    if (solution.is_complex()) {
        const PointErrors real = errors_at(solution.real(), point);
        const PointErrors imaginary = errors_at(solution.imag(), point);
        return {std::hypot(real.value, imaginary.value), std::hypot(real.gradient, imaginary.gradient)};
    }
    const SolutionData& data = solution.data();
    const Region& region = data.boundary().region();
    const Point local = region.from_user(point);
    // An error in u varies over no more than this part of the domain's size, so gradients lose about two digits.
    constexpr double gradient_error_factor = 100;
    double length = std::min(largest_spacing(data.expansion().grid), region.size() / gradient_error_factor);
    for (const Zone& zone : data.expansion().zones()) {
        const Point image = middle(zone.bounds) + region.wrapped(local - middle(zone.bounds));
        if (distance_between(zone.bounds, {image, image}) == 0) length = std::min(length, zone.spacing);
    }
    if (const Partition* partition = partition_of(solution)) {
        const Index owner = partition->locate({&local, 1})[0];
        for (const Segment& segment : partition->boundary(owner).segments()) {
            if (segment.singular()) length = std::min(length, norm(local + partition->move(owner) - segment.start));
        }
    }
    for (const Segment& segment : data.boundary().segments()) {
        if (segment.singular() || segment.jump) length = std::min(length, norm(region.wrapped(local - segment.start)));
    }
    const SurfaceEdges* zone = data.edge_zone_at(local).first;
    const double relevance = data.relevance(local);
    if (zone != nullptr) length = std::min(length, zone->radius() / 4 * relevance);
    // At a jump u may be anything between its two sides.
    const double value = std::min(relative(data.error(), relevance), std::max(data.error(), 2 * data.largest()));
    return {std::min(value, infinite_estimate), relative(value, length)};
}

bool detail::is_timed(const Solution& solution) { return solution.data().time.has_value(); }

double Solution::time() const { return data_->time.value_or(0); }

const Report& Solution::report() const { return data_->report; }

}  // namespace sfe
