#include "geometry/plane/contour.hpp"
#include "geometry/plane/outline.hpp"
#include "geometry/plane/tuning.hpp"

namespace sfe::detail {
namespace {

// The stretch of contour between two of its points, as a graph over their chord.
std::optional<Piece> contour_piece(const Implicit& function, Point from, Point to) {
    const Point across = tuning::contour_bulge * right_of(to - from);
    std::vector<Point> inner;
    std::vector<Point> outer;
    for (const double node : chebyshev_nodes(tuning::curve_terms)) {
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
    const double noise = tuning::contour_noise * (function.size() + norm(function.origin()));
    for (auto& terms : series) {
        terms = chebyshev_series(terms);
        if (largest_magnitude(std::span(terms).last(tuning::contour_tail_terms)) > noise) return {};
    }
    return Piece(series[0], series[1]);
}

Loop trace_contour(const Implicit& function, Point start) {
    const auto tangent = [&](Point point) { return -unit(right_of(function.gradients({&point, 1})[0])); };
    std::vector<Piece> pieces;
    Point here = start;
    double step = function.size() * tuning::first_contour_step;
    while (true) {
        require(step > tuning::contour_step.least * function.size() && pieces.size() < tuning::most_contour_pieces,
                "the level_set is not smooth near ", describe(here + function.origin(), 2),
                "; give a shape with corners as a polygon or a curve");
        const Point along = tangent(here);
        const bool closing = pieces.size() > 2 && norm(start - here) < tuning::closing_reach * step &&
                             dot(unit(start - here), along) > tuning::closing_alignment &&
                             dot(tangent(start), along) > 0.5;
        Point next = start;
        if (!closing) {
            const std::vector ends{here + step * (along - tuning::contour_cone * right_of(along)),
                                   here + step * (along + tuning::contour_cone * right_of(along))};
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
        step = std::min(tuning::contour_step_growth * step, tuning::contour_step.most * function.size());
    }
}

}  // namespace

std::vector<Loop> trace_contours(const Implicit& function) {
    std::vector<Loop> loops;
    Outline traced;
    for (const auto& cuts : function.cuts(function.size() / tuning::contour_survey).first) {
        for (const Point seed : cuts) {
            if (traced.nearest(seed, tuning::same_contour * function.size())) continue;
            loops.push_back(trace_contour(function, seed));
            traced = Outline(loops);
        }
    }
    require(!loops.empty(), nowhere_negative);
    return loops;
}

}  // namespace sfe::detail
