#include "geometry/common/surface_patch.hpp"

#include <utility>

#include "support/chebyshev.hpp"

namespace sfe::detail {
namespace {

/// Coefficients in two variables, the first of which runs fastest.
struct PointTable {
    std::array<int, 2> terms;
    std::vector<Point> entries;

    /// Replaces each coordinate of each line along an axis by what a function makes of it.
    template <class Change>
    void change_lines(int axis, const Change& change) {
        const int along = axis == 0 ? 1 : terms[0];
        const int across = axis == 0 ? terms[0] : 1;
        std::vector<double> line(terms[axis]);
        for (int other = 0; other < terms[1 - axis]; ++other) {
            for (int coordinate = 0; coordinate < 3; ++coordinate) {
                for (int k = 0; k < terms[axis]; ++k) line[k] = entries[other * across + k * along][coordinate];
                line = change(line);
                for (int k = 0; k < terms[axis]; ++k) entries[other * across + k * along][coordinate] = line[k];
            }
        }
    }
};

// Clenshaw's recurrence, on polynomials in place of values.
std::vector<double> powers_of_chebyshev(const std::vector<double>& series) {
    std::vector<double> next(series.size());
    std::vector<double> after(series.size());
    for (Index k = count_of(series) - 1; k >= 0; --k) {
        for (std::size_t i = 0; i < series.size(); ++i)
            after[i] = (i == 0 ? series[k] : (k == 0 ? 1 : 2) * next[i - 1]) - after[i];
        std::swap(next, after);
    }
    return next;
}

// A map's Chebyshev series, less the last terms along each axis that are within the precision.
PointTable chebyshev_table(const SurfaceMap& map, std::array<int, 2> terms, double precision) {
    PointTable table{terms, {}};
    const auto first_nodes = chebyshev_nodes(terms[0]);
    for (const double t : chebyshev_nodes(terms[1])) {
        for (const double s : first_nodes) table.entries.push_back(map({s, t}));
    }
    for (int axis = 0; axis < 2; ++axis) table.change_lines(axis, chebyshev_series);
    PointTable kept{{std::min(2, terms[0]), std::min(2, terms[1])}, {}};
    for (int i = 0; i < count_of(table.entries); ++i) {
        if (norm(table.entries[i]) <= precision) continue;
        kept.terms = {std::max(kept.terms[0], i % terms[0] + 1), std::max(kept.terms[1], i / terms[0] + 1)};
    }
    for (Index j = 0; j < kept.terms[1]; ++j)
        std::copy_n(table.entries.begin() + j * terms[0], kept.terms[0], std::back_inserter(kept.entries));
    return kept;
}

// A quarter of a circle needs twelve terms for eleven digits. Powers past this many would lose digits.
constexpr int most_patch_terms = 16;

void add_fitted(const SurfaceMap& map, double precision, int face, int depth, std::vector<SurfacePatch>& patches) {
    constexpr int tried = most_patch_terms + 2;
    PointTable table = chebyshev_table(map, {tried, tried}, precision);
    for (int axis = 0; axis < 2 && depth > 0; ++axis) {
        const auto along = [&](double value, double other) {
            return map(axis == 0 ? Coordinates{value, other} : Coordinates{other, value});
        };
        // Chords that are a quarter of the way apart turn by a quarter as much as the line.
        double turn = 0;
        for (const double other : {-1.0, 0.0, 1.0}) {
            double own = 0;
            for (const double centre : {-0.5, 0.0, 0.5}) {
                const Point before = along(centre, other) - along(centre - 0.5, other);
                const Point after = along(centre + 0.5, other) - along(centre, other);
                if (norm(before) > 4 * precision) own += angle_apart(before, after) * 4 / 3;
            }
            turn = std::max(turn, own);
        }
        if (table.terms[axis] <= most_patch_terms && turn <= most_patch_turn) continue;
        for (const double centre : {-0.5, 0.5}) {
            const auto half = [&](Coordinates where) { return along(centre + where[axis] / 2, where[1 - axis]); };
            add_fitted(half, precision, face, depth - 1, patches);
        }
        return;
    }
    for (int axis = 0; axis < 2; ++axis) table.change_lines(axis, powers_of_chebyshev);
    patches.emplace_back(table.terms, std::move(table.entries), face);
}

Coordinates inset(Coordinates where) {
    // Directions are read within this range, since a collapsed side has none.
    static constexpr Range patch_interior{-0.999, 0.999};
    return {patch_interior.clamp(where[0]), patch_interior.clamp(where[1])};
}

}  // namespace

SurfacePatch::SurfacePatch(std::array<int, 2> terms, std::vector<Point> coefficients, int face)
    : terms_(terms), coefficients_(std::move(coefficients)), label_{0, face} {
    if (terms[1] > terms[0]) {
        // (s, t) becomes (t, -s), which keeps the normal.
        const std::vector<Point> given = coefficients_;
        terms_ = {terms[1], terms[0]};
        for (int k = 0; k < count_of(given); ++k) {
            const int i = k % terms[0];
            coefficients_[k / terms[0] + i * terms_[0]] = (i % 2 == 0 ? 1.0 : -1.0) * given[k];
        }
    }
    measure();
}

void SurfacePatch::measure() {
    // A curved patch is measured at this many steps along each axis.
    constexpr int patch_survey_steps = 4;
    const int steps = terms_[0] > 2 ? patch_survey_steps : 1;
    bounds_ = no_bounds;
    corner_angle_ = pi / 2;
    const Point central = at({0, 0}).area();
    std::array<std::array<PatchPoint, patch_survey_steps + 1>, patch_survey_steps + 1> survey{};
    for (int i = 0; i <= steps; ++i) {
        for (int j = 0; j <= steps; ++j) {
            const Coordinates where{2.0 * i / steps - 1, 2.0 * j / steps - 1};
            const PatchPoint& here = survey[i][j] = at(inset(where));
            include(bounds_, inset(where) == where ? here.position : at(where).position);
            const double angle = angle_apart(here.tangents[0], here.tangents[1]);
            corner_angle_ = std::min({corner_angle_, pi - angle, dot(here.area(), central) > 0 ? angle : 0});
        }
    }
    for (int axis = 0; axis < 2; ++axis) {
        lengths_[axis] = turns_[axis] = 0;
        for (int line = 0; line <= steps; ++line) {
            const auto tangent = [&](int step) {
                return (axis == 0 ? survey[step][line] : survey[line][step]).tangents[axis];
            };
            double turn = 0;
            for (int step = 0; step <= steps; ++step) {
                lengths_[axis] = std::max(lengths_[axis], 2 * norm(tangent(step)));
                if (step > 0) turn += angle_apart(tangent(step - 1), tangent(step));
            }
            turns_[axis] = std::max(turns_[axis], turn);
        }
    }
    // An arc strays from its chord by an eighth of its length times its turn. This is twice that.
    const double bulge = (lengths_[0] * turns_[0] + lengths_[1] * turns_[1]) / square(2.0 * steps);
    bounds_ = widened(bounds_, bulge);
    // A side has collapsed if it is this share of the longest. A fit's error is less.
    constexpr double collapsed_side = 1e-5;
    for (int axis = 0; axis < 2; ++axis) {
        for (int end = 0; end < 2; ++end) {
            Coordinates where{};
            where[axis] = 2 * end - 1;
            collapsed_[axis][end] = norm(at(where).tangents[1 - axis]) < collapsed_side * lengths_[1 - axis];
        }
    }
}

PatchPoint SurfacePatch::at(Coordinates where) const { return map().at(where); }

Point SurfacePatch::normal(Coordinates where) const {
    for (int axis = 0; axis < 2; ++axis) {
        if (collapsed_[axis][where[axis] > 0 ? 1 : 0]) where[axis] = inset(where)[axis];
    }
    return unit(at(where).area());
}

PatchFoot SurfacePatch::nearest(Point point) const { return map().nearest(point); }

Site SurfacePatch::site(Coordinates where) const {
    return {.anchor = at(where).position, .normal = normal(where), .part = label_.part, .edge = label_.face};
}

SurfacePatch SurfacePatch::part(int axis, double from, double to) const {
    PointTable table{terms_, coefficients_};
    // Horner's rule, with (to + from) / 2 + x (to - from) / 2 for the variable.
    table.change_lines(axis, [&](const std::vector<double>& powers) {
        std::vector<double> result(powers.size());
        for (Index k = count_of(powers) - 1; k >= 0; --k) {
            for (Index i = count_of(powers) - 1; i >= 0; --i)
                result[i] = (to + from) / 2 * result[i] + (i == 0 ? powers[k] : (to - from) / 2 * result[i - 1]);
        }
        return result;
    });
    SurfacePatch result(terms_, std::move(table.entries), -1);
    result.label_ = label_;
    return result;
}

SurfacePatch SurfacePatch::flipped() const { return part(1, 1, -1); }

SurfacePatch SurfacePatch::moved(Point move) const {
    SurfacePatch result = *this;
    result.coefficients_[0] = coefficients_[0] + move;
    result.bounds_ = translated(bounds_, move);
    return result;
}

SurfacePatch SurfacePatch::labelled(FaceLabel label) const {
    SurfacePatch result = *this;
    result.label_ = label;
    return result;
}

SurfacePatch flat_patch(const std::array<Point, 4>& corners, int face) {
    const auto [a, b, c, d] = corners;
    std::vector<Point> coefficients{a + b + c + d, (b - a) + (c - d), (d - a) + (c - b), (c - d) - (b - a)};
    for (Point& coefficient : coefficients) coefficient = 1.0 / 4 * coefficient;
    return {{2, 2}, std::move(coefficients), face};
}

std::vector<SurfacePatch> fit_patches(const SurfaceMap& map, double precision, int face) {
    std::vector<SurfacePatch> patches;
    add_fitted(map, precision, face, most_patch_halvings, patches);
    return patches;
}

bool fits_one_patch(const std::function<Point(double)>& curve, double precision) {
    const auto map = [&](Coordinates where) { return curve(where[0]); };
    return chebyshev_table(map, {most_patch_terms + 2, 1}, precision).terms[0] <= most_patch_terms;
}

}  // namespace sfe::detail
