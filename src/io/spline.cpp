#include "geometry/shape_data.hpp"
#include "io/outlines.hpp"
#include "io/tuning.hpp"

namespace sfe::detail {
namespace {

std::vector<bool> find_corners(const Loop& chords, bool airfoil) {
    const Index count = count_of(chords);
    const auto direction = [&](Index i) {
        return chords[(i + count) % count].end() - chords[(i + count) % count].start();
    };
    const auto turn = [&](Index i) { return std::abs(angle_between(direction(i - 1), direction(i))); };
    const Bounds bounds = bounds_of(chords);
    std::vector<bool> corners(count);
    for (Index i = 0; i < count; ++i) {
        // A coarse leading edge can turn as sharply as a real corner, and is still smooth.
        const bool at_nose = airfoil && chords[i].start().x < bounds.lower.x + tuning::airfoil_nose * extent(bounds).x;

        corners[i] = at_nose ? turn(i) > tuning::nose_corner
                             : turn(i) > tuning::plain_corner ||
                                   (turn(i) > tuning::lone_corner &&
                                    turn(i) > tuning::lone_corner_ratio * std::max(turn(i - 1), turn(i + 1)));
    }
    return corners;
}

}  // namespace

// A C2 cubic in the chord length, which ends as a parabola at each corner.
Loop spline_loop(const Ring& ring, Point origin, int first_number, bool airfoil) {
    const Loop chords = polygon_loop(ring, origin, first_number);
    const auto corners = find_corners(chords, airfoil);
    const Index count = count_of(chords);
    std::vector<Point> secants;
    for (const Edge& chord : chords) secants.push_back(unit(chord.end() - chord.start()));
    // The tangents' equations are diagonally dominant, so sweeps converge, and a closed curve is no special case.
    std::vector<Point> tangents = secants;
    const auto at_start = [&](Index i) {
        return !corners[i]                ? tangents[i]
               : corners[(i + 1) % count] ? secants[i]
                                          : 2 * secants[i] - tangents[(i + 1) % count];
    };
    const auto at_end = [&](Index i) {
        return !corners[(i + 1) % count] ? tangents[(i + 1) % count] : 2 * secants[i] - at_start(i);
    };
    for (int sweep = 0; sweep < tuning::spline_sweeps; ++sweep) {
        for (Index i = 0; i < count; ++i) {
            if (corners[i]) continue;
            const Index before = (i + count - 1) % count;
            const double share = chords[i].length() / (chords[i].length() + chords[before].length());
            tangents[i] =
                0.5 * (share * (3 * secants[before] - at_start(before)) + (1 - share) * (3 * secants[i] - at_end(i)));
        }
    }
    Loop loop;
    for (Index i = 0; i < count; ++i) {
        const Edge& chord = chords[i];
        const Point first = chord.length() * (at_start(i) - secants[i]);
        const Point last = chord.length() * (at_end(i) - secants[i]);
        if (norm(first) + norm(last) <= tuning::straight_spline * chord.length()) {
            loop.push_back(chord);
            continue;
        }
        const auto position = [&](double t) {
            return chord.start() + t * (chord.end() - chord.start()) + t * (1 - t) * ((1 - t) * first - t * last);
        };
        loop.emplace_back(std::vector{polynomial_piece(position, 3)}, chord.number());
    }
    return loop;
}

}  // namespace sfe::detail
