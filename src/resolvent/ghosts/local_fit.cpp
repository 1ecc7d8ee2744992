#include "resolvent/ghosts/local_fit.hpp"

#include "resolvent/ghosts/quartic_fit.hpp"

namespace sfe::detail {
namespace {

static_assert(LocalFit::most_points.space + LocalFit::most_feet.space <= QuarticFit::most_readings);
// The points are chosen around a place this many cells inward, since the nearest ones span too few layers.
constexpr double inward_cells = 2;
// The polynomials' coordinates are in units of this many cells, which keeps the normal equations well scaled.
constexpr double unit_cells = 3;

// The steps of a lattice, nearest first, as far as the corner of a body may need.
std::vector<std::array<int, 3>> steps_by_length(int dimension) {
    constexpr int reach = 7;
    std::vector<std::array<int, 3>> all{{}};
    for (int axis = 0; axis < dimension; ++axis) {
        for (auto step : std::exchange(all, {})) {
            for (step[axis] = -reach; step[axis] <= reach; ++step[axis]) all.push_back(step);
        }
    }
    std::ranges::stable_sort(all, {}, [](const auto& s) { return s[0] * s[0] + s[1] * s[1] + s[2] * s[2]; });
    return all;
}

// Ties go by the number, so that results repeat.
std::vector<Index> nearest_of(std::vector<std::pair<double, Index>> candidates, std::size_t count) {
    count = std::min(count, candidates.size());
    std::ranges::nth_element(candidates, candidates.begin() + static_cast<Index>(count));
    std::vector<Index> result;
    for (const auto& [distance, index] : std::span(candidates).first(count)) result.push_back(index);
    std::ranges::sort(result);
    return result;
}

}  // namespace

LocalFit::LocalFit(const GhostGrid& grid, std::span<const FootLaw> laws)
    : grid_(grid),
      laws_(laws),
      dimension_(grid.lattice().grid.dimension),
      spacing_(grid.spacing()),
      steps_(steps_by_length(dimension_)) {}

std::vector<Index> LocalFit::points_near(Point place, std::span<const Flag> flags, std::size_t count) const {
    const Grid& grid = grid_.lattice().grid;
    const Point cells = 1 / grid_.spacing() * (place - grid.box.lower);
    const std::array centre{std::lround(cells.x), std::lround(cells.y), std::lround(cells.z)};
    std::vector<std::pair<double, Index>> candidates;
    candidates.reserve(2 * count);
    for (const auto& step : steps_) {
        Index index = 0;
        Point apart;
        bool in_box = true;
        for (int axis = 0; axis < 3; ++axis) {
            const Index own = centre[axis] + step[axis];
            in_box = in_box && own >= 0 && own < grid.shape[axis];
            index = index * grid.shape[axis] + own;
            apart[axis] = static_cast<double>(own) - cells[axis];
        }
        if (in_box && flags[index] != 0) candidates.emplace_back(dot(apart, apart), index);
        // The place is not at the centre, so some that come later are nearer.
        if (2 * candidates.size() > 3 * count) break;
    }
    return nearest_of(std::move(candidates), count);
}

FittedRow LocalFit::fit(const Reading& reading, std::span<const Index> points, std::span<const Index> feet,
                        double limit) const {
    const double unit = unit_cells * spacing_;
    QuarticFit quartic(dimension_);
    QuarticFit::Readings scales{};
    std::size_t count = 0;
    const auto add = [&](Point place, FootLaw law, Point normal) {
        const Point x = 1 / unit * (place - reading.anchor);
        const double scale = scales[count++] =
            1 / (square(1 + square(unit_cells) * dot(x, x)) * (std::abs(law.of_value) + law.of_slope / spacing_));
        quartic.add(x, scale * law.of_value, scale * law.of_slope / unit * normal);
    };
    for (const Index point : points) add(place_of(point), {1, 0}, {});
    for (const Index foot : feet) add(grid_.marks().feet[foot].anchor, laws_[foot], grid_.marks().feet[foot].normal);
    quartic.factor();
    FittedRow row;
    row.of_points.reserve(points.size());
    row.of_data.reserve(feet.size());
    for (int degree = QuarticFit::top_degree; degree >= 0; --degree) {
        const auto weights = quartic.weights(degree, reading.weight, 1 / unit * reading.direction);
        double sum = 0;
        for (std::size_t k = 0; k < std::min(weights.size(), points.size()); ++k)
            sum += std::abs(weights[k] * scales[k]);
        if (weights.empty() || (sum > limit && degree > 0)) continue;
        for (std::size_t k = 0; k < count; ++k) {
            k < points.size() ? row.of_points.emplace_back(points[k], weights[k] * scales[k])
                              : row.of_data.emplace_back(feet[k - points.size()], weights[k] * scales[k]);
        }
        break;
    }
    return row;
}

// As `Grid::point` does, with narrower divisions. The boxes have under 2e9 points.
Point LocalFit::place_of(Index point) const {
    const Grid& grid = grid_.lattice().grid;
    const auto along = [&](int axis) { return static_cast<std::uint32_t>(grid.shape[axis]); };
    const auto own = static_cast<std::uint32_t>(point);
    const std::uint32_t line = own / along(2);
    const std::uint32_t plane = line / along(1);
    return grid.box.lower + spacing_ * Point{static_cast<double>(plane), static_cast<double>(line - plane * along(1)),
                                             static_cast<double>(own - line * along(2))};
}

FittedRow LocalFit::ghost_value(Index ghost) const {
    const GhostMarks& marks = grid_.marks();
    const Point place = grid_.lattice().grid.point(marks.ghosts[ghost]);
    std::vector<std::pair<double, Index>> feet;
    for (const Index other : points_near(place, marks.is_ghost, 2 * most_feet[dimension_])) {
        const Index number = grid_.ghost_at(other);
        if (laws_[ghost].beside_edge && laws_[number].condition != laws_[ghost].condition) continue;
        feet.emplace_back(norm(marks.feet[number].anchor - place), number);
    }
    // Wilder weights make steps unstable, sooner where the slope is given than where v is held.
    constexpr Range weight_limits{10, 30};
    const Point inward = place - inward_cells * grid_.spacing() * marks.feet[ghost].normal;
    return fit({place}, points_near(inward, marks.deep, most_points[dimension_]),
               nearest_of(std::move(feet), most_feet[dimension_]),
               std::lerp(weight_limits.least, weight_limits.most, laws_[ghost].held(grid_.spacing())));
}

FittedRow LocalFit::trace(const Reading& reading, Point normal) const {
    constexpr double weight_limit = 30;
    const Point inward = reading.anchor - inward_cells * grid_.spacing() * normal;
    return fit(reading, points_near(inward, grid_.marks().used, most_points[dimension_]), {},
               weight_limit * (std::abs(reading.weight) + norm(reading.direction) / grid_.spacing()));
}

}  // namespace sfe::detail
