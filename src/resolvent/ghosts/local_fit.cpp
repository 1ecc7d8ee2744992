#include "resolvent/ghosts/local_fit.hpp"

namespace sfe::detail {
namespace {

constexpr int fit_degree = 4;
constexpr Index monomials_up_to(int degree, int dimension) {
    Index count = 1;
    for (int k = 1; k <= dimension; ++k) count = count * (degree + k) / k;
    return count;
}
// Two and a half points for each term, and a quarter as many feet.
constexpr ByDimension<std::size_t> fitted_points{7, 37, 87};
constexpr ByDimension<std::size_t> fitted_feet{1, 9, 21};
// The points are chosen around a place this many cells inward, since the nearest ones span too few layers.
constexpr double inward_cells = 2;
// The polynomials' coordinates are in units of this many cells, which keeps the normal equations well scaled.
constexpr double unit_cells = 3;

// A reading of each monomial at x, by rising degree.
void read_monomials(int dimension, Point x, double weight, Point direction, double* result) {
    std::array<std::array<double, fit_degree + 1>, 3> powers{{{1}, {1}, {1}}};
    std::array<std::array<double, fit_degree + 1>, 3> slopes{};
    for (int axis = 0; axis < 3; ++axis) {
        for (int k = 1; k <= fit_degree; ++k) {
            powers[axis][k] = powers[axis][k - 1] * x[axis];
            slopes[axis][k] = k * powers[axis][k - 1] * direction[axis];
        }
    }
    for (int degree = 0; degree <= fit_degree; ++degree) {
        for (int k = 0; k <= (dimension > 2 ? degree : 0); ++k) {
            for (int j = 0, i = degree - k; i >= 0 && (j == 0 || dimension > 1); ++j, --i)
                *result++ = ((weight * powers[0][i] + slopes[0][i]) * powers[1][j] + powers[0][i] * slopes[1][j]) *
                                powers[2][k] +
                            powers[0][i] * powers[1][j] * slopes[2][k];
        }
    }
}

// Cholesky's upper triangle, in place. It gives the count of leading terms that are independent.
Index factor_leading(SmallMatrix& gram) {
    constexpr double least_pivot = 1e-12;
    for (Index j = 0; j < gram.columns; ++j) {
        double* own = gram.start(j);
        for (Index i = 0; i < j; ++i)
            own[i] = (own[i] - std::inner_product(own, own + i, gram.start(i), 0.0)) / gram(i, i);
        const double left = own[j] - std::inner_product(own, own + j, own, 0.0);
        if (!(left > least_pivot * own[j])) return j;
        own[j] = std::sqrt(left);
    }
    return gram.columns;
}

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
    : grid_(grid), laws_(laws), dimension_(grid.lattice().grid.dimension), steps_(steps_by_length(dimension_)) {}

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

// With A the weighted readings of the monomials, the row is the wanted reading times inverse(A A') A times the weights.
FittedRow LocalFit::fit(const Reading& reading, std::span<const Index> points, std::span<const Index> feet,
                        double limit) const {
    const double spacing = grid_.spacing();
    const double unit = unit_cells * spacing;
    SmallMatrix terms(monomials_up_to(fit_degree, dimension_), count_of(points) + count_of(feet));
    std::vector<double> weights;
    weights.reserve(terms.columns);
    const auto add = [&](Point place, FootLaw law, Point normal) {
        const Point x = 1 / unit * (place - reading.anchor);
        const double weight =
            1 / square(1 + square(unit_cells) * dot(x, x)) / (std::abs(law.of_value) + law.of_slope / spacing);
        read_monomials(dimension_, x, weight * law.of_value, weight * law.of_slope / unit * normal,
                       terms.start(count_of(weights)));
        weights.push_back(weight);
    };
    for (const Index point : points) add(grid_.lattice().grid.point(point), {1, 0}, {});
    for (const Index foot : feet) add(grid_.marks().feet[foot].anchor, laws_[foot], grid_.marks().feet[foot].normal);
    SmallMatrix triangle = product_with_transpose(terms, terms);
    const Index rank = factor_leading(triangle);
    FittedRow row;
    for (int degree = fit_degree; degree >= 0; --degree) {
        const Index count = monomials_up_to(degree, dimension_);
        if (count > rank) continue;
        std::array<double, monomials_up_to(fit_degree, 3)> shares{};
        read_monomials(dimension_, {}, reading.weight, 1 / unit * reading.direction, shares.data());
        for (Index i = 0; i < count; ++i)
            shares[i] = (shares[i] - std::inner_product(shares.begin(), shares.begin() + i, triangle.start(i), 0.0)) /
                        triangle(i, i);
        for (Index j = count - 1; j >= 0; --j) {
            shares[j] /= triangle(j, j);
            for (Index i = 0; i < j; ++i) shares[i] -= shares[j] * triangle(i, j);
        }
        row = {};
        row.of_points.reserve(points.size());
        double sum = 0;
        for (Index k = 0; k < terms.columns; ++k) {
            const double own =
                weights[k] * std::transform_reduce(shares.begin(), shares.begin() + count, terms.start(k), 0.0);
            const bool is_point = k < count_of(points);
            is_point ? row.of_points.emplace_back(points[k], own)
                     : row.of_data.emplace_back(feet[k - count_of(points)], own);
            sum += is_point ? std::abs(own) : 0;
        }
        if (sum <= limit) break;
    }
    return row;
}

FittedRow LocalFit::ghost_value(Index ghost) const {
    const GhostMarks& marks = grid_.marks();
    const Point place = grid_.lattice().grid.point(marks.ghosts[ghost]);
    std::vector<std::pair<double, Index>> feet;
    for (const Index other : points_near(place, marks.is_ghost, 2 * fitted_feet[dimension_])) {
        const Index number = std::ranges::lower_bound(marks.ghosts, other) - marks.ghosts.begin();
        feet.emplace_back(norm(marks.feet[number].anchor - place), number);
    }
    // Wilder weights make steps unstable, sooner where the slope is given than where v is held.
    constexpr Range weight_limits{10, 30};
    const Point inward = place - inward_cells * grid_.spacing() * marks.feet[ghost].normal;
    return fit({place}, points_near(inward, marks.deep, fitted_points[dimension_]),
               nearest_of(std::move(feet), fitted_feet[dimension_]),
               std::lerp(weight_limits.least, weight_limits.most, laws_[ghost].held(grid_.spacing())));
}

FittedRow LocalFit::trace(const Reading& reading, Point normal) const {
    constexpr double weight_limit = 30;
    const Point inward = reading.anchor - inward_cells * grid_.spacing() * normal;
    return fit(reading, points_near(inward, grid_.marks().used, fitted_points[dimension_]), {},
               weight_limit * (std::abs(reading.weight) + norm(reading.direction) / grid_.spacing()));
}

}  // namespace sfe::detail
