// Shapes given by a smooth function: traced into curves in 2D, cut by grid lines in 3D.
#include <mutex>
#include <utility>

#include "geometry/plane/outline.hpp"
#include "geometry/shape_data.hpp"

namespace sfe {

using namespace detail;

namespace {

/// The user's function, about an origin of our choosing.
class Implicit {
public:
    Implicit(int dimension, Field function, const Bounds& bounds)
        : dimension_(dimension),
          function_(std::move(function)),
          origin_(middle(bounds)),
          half_sides_(0.5 * extent(bounds)),
          size_(longest_side(bounds)) {}

    [[nodiscard]] Point origin() const { return origin_; }
    [[nodiscard]] Point half_sides() const { return half_sides_; }
    [[nodiscard]] double size() const { return size_; }

    [[nodiscard]] std::vector<double> values(std::span<const Point> points) const {
        std::vector<Sample> samples;
        samples.reserve(points.size());
        for (const Point point : points) samples.push_back({point + origin_, 0, {}});
        std::vector<double> result(points.size());
        function_.evaluate(samples, result);
        for (std::size_t i = 0; i < result.size(); ++i) {
            if (!std::isnan(result[i])) continue;
            throw InputError(text("the level_set's function is not a number at ", describe(samples[i], dimension_)));
        }
        return result;
    }

    /// By eighth-order central differences; the step balances their error against rounding.
    [[nodiscard]] std::vector<Point> gradients(std::span<const Point> points) const {
        constexpr std::array weights{4.0 / 5, -1.0 / 5, 4.0 / 105, -1.0 / 280};
        const double step = 1e-3 * size_;
        std::vector<Point> stencil;
        for (const Point point : points) {
            for (int entry = 0; entry < 8 * dimension_; ++entry) {
                stencil.push_back(point);
                const int distance = entry % 8 / 2 + 1;
                stencil.back()[entry / 8] += step * distance * (entry % 2 == 0 ? 1 : -1);
            }
        }
        const auto found = values(stencil);
        std::vector<Point> result(points.size());
        for (Index i = 0; i < count_of(found); i += 2) {
            result[i / 8 / dimension_][static_cast<int>(i / 8 % dimension_)] +=
                weights[i % 8 / 2] * (found[i] - found[i + 1]) / step;
        }
        return result;
    }

    /// The zero between each pair of points at which the signs differ, by the Illinois method.
    [[nodiscard]] std::vector<Point> zeros(std::vector<Point> first, std::vector<Point> second) const {
        auto at_first = values(first);
        auto at_second = values(second);
        for (int iteration = 0; iteration < 100; ++iteration) {
            std::vector<std::size_t> open;
            std::vector<Point> trials;
            for (std::size_t i = 0; i < first.size(); ++i) {
                const double fraction = at_second[i] / (at_second[i] - at_first[i]);
                const Point step =
                    (std::isfinite(at_second[i] - at_first[i]) ? fraction : 0.5) * (first[i] - second[i]);
                if (!(norm(step) > 0.1 * epsilon * (size_ + norm(origin_)))) continue;
                open.push_back(i);
                trials.push_back(second[i] + step);
            }
            if (open.empty()) break;
            const auto found = values(trials);
            for (std::size_t k = 0; k < open.size(); ++k) {
                const std::size_t i = open[k];
                if ((found[k] < 0) == (at_second[i] < 0)) {
                    at_first[i] /= 2;
                } else {
                    first[i] = second[i];
                    at_first[i] = at_second[i];
                }
                second[i] = trials[k];
                at_second[i] = found[k];
            }
        }
        return second;
    }

    /// Where the lines of a grid cut the surface, for lines along each axis. Also gives a cell's sides.
    [[nodiscard]] std::pair<std::array<std::vector<Point>, 3>, Point> cuts(double spacing) const {
        Grid grid{.dimension = dimension_, .box = {}};
        Point sides;
        for (int axis = 0; axis < dimension_; ++axis) {
            // The outermost points lie just past the bounds, which the surface may touch.
            const double reach = half_sides_[axis] * (1 + 1.37e-3 * (axis + 1));
            grid.shape[axis] = round_up(2 * reach / spacing) + 1;
            sides[axis] = 2 * reach / static_cast<double>(grid.shape[axis] - 1);
            grid.box.lower[axis] = -reach;
            grid.box.upper[axis] = reach + sides[axis];
        }
        std::vector<Point> points(grid.size());
        for (std::size_t i = 0; i < points.size(); ++i) points[i] = grid.point(i);
        const auto found = values(points);
        std::array<std::vector<Point>, 3> result;
        Index stride = 1;
        for (int axis = dimension_ - 1; axis >= 0; --axis) {
            std::vector<Point> first;
            std::vector<Point> second;
            for (Index i = 0; i < count_of(points); ++i) {
                const Index place = i / stride % grid.shape[axis];
                if (place == 0 || place + 1 == grid.shape[axis]) {
                    if (found[i] >= 0) {
                        if (place != 0) continue;
                    } else {
                        throw InputError(text("the level_set reaches past its lower and upper at ",
                                              describe(points[i] + origin_, dimension_),
                                              "; its function must be negative inside only"));
                    }
                }
                if ((found[i] < 0) == (found[i + stride] < 0)) continue;
                first.push_back(points[i]);
                second.push_back(points[i + stride]);
            }
            result[axis] = zeros(std::move(first), std::move(second));
            stride *= grid.shape[axis];
        }
        return {result, sides};
    }

private:
    int dimension_;
    Field function_;
    Point origin_;
    Point half_sides_;
    double size_;
};

constexpr const char* nowhere_negative = "the level_set's function is nowhere negative between its lower and upper";

class LevelSolid : public Solid {
public:
    explicit LevelSolid(const Implicit& given) : function_(given) {
        Bounds bounds = no_bounds;
        const double spacing = given.size() / 48;
        for (const auto& cuts : given.cuts(spacing).first) {
            for (const Point point : cuts) include(bounds, point);
        }
        require(is_finite(bounds.lower), nowhere_negative);
        centre_ = middle(bounds);
        half_sides_ = 0.5 * extent(bounds) + 0.25 * Point{spacing, spacing, spacing};
    }

    [[nodiscard]] Point origin() const { return function_.origin() + centre_; }
    [[nodiscard]] Point half_sides() const override { return half_sides_; }

    [[nodiscard]] std::vector<double> levels(std::span<const Point> points) const override {
        const std::scoped_lock lock(mutex_);
        const double step = 1e-4 * function_.size();
        std::vector<double> result(points.size());
        std::vector<Point> stencil;
        std::vector<std::size_t> near;
        for (std::size_t i = 0; i < points.size(); ++i) {
            // The function means nothing outside its bounds.
            result[i] = distance_between({points[i], points[i]}, {-half_sides_, half_sides_});
            if (result[i] > 0) {
                result[i] += 0.01 * function_.size();
                continue;
            }
            near.push_back(i);
            for (const Point shift : {Point{}, {step, 0, 0}, {0, step, 0}, {0, 0, step}}) {
                stencil.push_back(points[i] + centre_ + shift);
            }
        }
        const auto found = function_.values(stencil);
        for (std::size_t k = 0; k < near.size(); ++k) {
            const double value = found[4 * k];
            const double slope =
                norm({found[4 * k + 1] - value, found[4 * k + 2] - value, found[4 * k + 3] - value}) / step;
            result[near[k]] = std::isfinite(value) ? relative(value, slope + std::abs(value) / function_.size())
                                                   : std::copysign(function_.size(), value);
        }
        return result;
    }

    // The blending makes the integrand vary about twice as fast as the surface does.
    [[nodiscard]] std::vector<Site> quadrature(double spacing) const override { return samples(spacing / 2); }

    // The trapezoidal rule over each axis's projection, blended by a partition of unity in the normal
    // that vanishes to high order where the projection folds.
    [[nodiscard]] std::vector<Site> samples(double spacing) const override {
        const std::scoped_lock lock(mutex_);
        const double size = function_.size();
        const auto [cuts, sides] = function_.cuts(std::clamp(spacing, size / 200, size / 24));
        std::vector<Site> sites;
        for (int axis = 0; axis < 3; ++axis) {
            const auto gradients = function_.gradients(cuts[axis]);
            for (std::size_t i = 0; i < gradients.size(); ++i) {
                const Point normal = unit(gradients[i]);
                const auto share = [&](int along) { return std::pow(normal[along], 10); };
                if (!(share(axis) > 1e-14)) continue;
                const double area = sides.x * sides.y * sides.z / sides[axis] / std::abs(normal[axis]);
                sites.push_back({.anchor = cuts[axis][i] - centre_,
                                 .normal = normal,
                                 .weight = area * share(axis) / (share(0) + share(1) + share(2))});
            }
        }
        return sites;
    }

private:
    Implicit function_;
    Point centre_;
    Point half_sides_;
    // A solution asks for levels from any thread, and the user's function need not allow that.
    mutable std::mutex mutex_;
};

// The stretch of contour between two of its points, as a graph over their chord.
std::optional<Piece> contour_piece(const Implicit& function, Point from, Point to) {
    const Point across = 0.25 * right_of(to - from);
    std::vector<Point> inner;
    std::vector<Point> outer;
    for (const double node : chebyshev_nodes(20)) {
        inner.push_back(from + (node + 1) / 2 * (to - from) - across);
        outer.push_back(inner.back() + 2 * across);
    }
    const auto at_inner = function.values(inner);
    const auto at_outer = function.values(outer);
    std::array<std::vector<double>, 2> series;
    for (std::size_t i = 0; i < inner.size(); ++i) {
        if (!(at_inner[i] < 0 && at_outer[i] >= 0)) return {};
    }
    for (const Point point : function.zeros(inner, outer)) {
        for (int axis = 0; axis < 2; ++axis) series[axis].push_back(point[axis]);
    }
    const double noise = 30 * epsilon * (function.size() + norm(function.origin()));
    for (auto& terms : series) {
        terms = chebyshev_series(terms);
        if (largest_magnitude(std::span(terms).last(3)) > noise) return {};
    }
    return Piece(series[0], series[1]);
}

Loop trace_contour(const Implicit& function, Point start) {
    const auto tangent = [&](Point point) { return -unit(right_of(function.gradients({&point, 1})[0])); };
    std::vector<Piece> pieces;
    Point here = start;
    double step = function.size() / 16;
    while (true) {
        require(step > 1e-6 * function.size() && pieces.size() < 20000, "the level_set is not smooth near ",
                describe(here + function.origin(), 2), "; give a shape with corners as a polygon or a curve");
        const Point along = tangent(here);
        const bool closing = pieces.size() > 2 && norm(start - here) < 1.5 * step &&
                             dot(unit(start - here), along) > 0.9 && dot(tangent(start), along) > 0.5;
        Point next = start;
        if (!closing) {
            const std::vector ends{here + step * (along - 0.3 * right_of(along)),
                                   here + step * (along + 0.3 * right_of(along))};
            const auto found = function.values(ends);
            next = found[0] < 0 && found[1] >= 0 ? function.zeros({ends[0]}, {ends[1]})[0] : here;
        }
        const auto piece = norm(next - here) > 0 ? contour_piece(function, here, next) : std::nullopt;
        if (!piece) {
            step /= 2;
            continue;
        }
        pieces.push_back(*piece);
        if (closing) return {Edge(std::move(pieces), unnumbered)};
        here = next;
        step = std::min(1.4 * step, function.size() / 8);
    }
}

Shape planar_level_set(const Implicit& function) {
    std::vector<Loop> loops;
    Outline traced;
    for (const auto& cuts : function.cuts(function.size() / 256).first) {
        for (const Point seed : cuts) {
            if (traced.nearest(seed, 1e-6 * function.size())) continue;
            loops.push_back(trace_contour(function, seed));
            traced = Outline(loops);
        }
    }
    require(!loops.empty(), nowhere_negative);
    return planar_shape(std::move(loops), function.origin());
}

}  // namespace

Shape level_set(int dimension, const Field& function, Point lower, Point upper) {
    const Implicit implicit(dimension, function, checked_bounds("level_set", dimension, lower, upper));
    if (dimension == 2) return planar_level_set(implicit);
    if (dimension == 1) {
        const auto ends = implicit.cuts(implicit.size() / 4096).first[0];
        require(!ends.empty(), nowhere_negative);
        require(ends.size() == 2, "a level_set in one dimension must be a single interval");
        return interval(ends[0].x + implicit.origin().x, ends[1].x + implicit.origin().x);
    }
    const auto solid = std::make_shared<LevelSolid>(implicit);
    return solid_shape(3, solid, solid->origin());
}

}  // namespace sfe
