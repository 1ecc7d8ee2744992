#include "geometry/junction_exponent.hpp"

#include <numeric>

#include "support/numbers.hpp"

namespace sfe::detail {

// In a sector g'' = -exponent^2 g.
Point carried_across(std::span<const Sector> sectors, double exponent, Point pair) {
    for (const auto [angle, conductivity] : sectors) {
        const Point turned = rotated({pair.x, pair.y / conductivity}, -exponent * angle);
        pair = {turned.x, conductivity * turned.y};
    }
    return pair;
}

namespace {

Point pair_on(Wall wall) { return wall == Wall::held ? Point{0, 1} : Point{1, 0}; }

// It is 0 at a mode, and positive before the first. A pair comes back to itself when the trace of the map is 2.
double mismatch(std::span<const Sector> sectors, std::span<const Wall> walls, double exponent) {
    if (walls.empty())
        return 2 - carried_across(sectors, exponent, {1, 0}).x - carried_across(sectors, exponent, {0, 1}).y;
    const Point pair = carried_across(sectors, exponent, pair_on(walls[0]));
    return walls[1] == Wall::held ? pair.x : walls[0] == Wall::held ? pair.y : -pair.y;
}

// Just below where a function that starts positive first stops being so.
template <class Function>
double first_root(const Function& function) {
    // A junction's exponent is sought from here up to 1, in steps of this ratio. A smaller one would need sources
    // nearer than doubles can put them.
    constexpr double least_exponent = 0.02;
    constexpr double exponent_step = 1.02;
    double exponent = least_exponent;
    while (exponent < 1 && function(exponent_step * exponent) > 0) exponent *= exponent_step;
    return exponent_step * exponent < 1 ? exponent : 1;
}

}  // namespace

std::vector<JunctionMode> junction_modes(std::span<const Sector> sectors, std::span<const Wall> walls, double below) {
    // A contrast of 1e12 gives the first. Two that are closer than a step are a polynomial's, or nearly.
    constexpr double least_exponent = 1e-7;
    constexpr double step = 0.0123;
    constexpr int halvings = 50;
    const auto is_positive = [&](double exponent) { return mismatch(sectors, walls, exponent) > 0; };
    std::vector<JunctionMode> modes;
    bool before = true;
    for (double start = least_exponent; start < below; start += step) {
        if (is_positive(start + step) == before) continue;
        Range root{start, start + step};
        for (int halving = 0; halving < halvings; ++halving) {
            const double half = std::midpoint(root.least, root.most);
            (is_positive(half) == before ? root.least : root.most) = half;
        }
        before = !before;
        if (!walls.empty()) {
            modes.push_back({root.most, pair_on(walls[0])});
            continue;
        }
        // What the map leaves as it is, by the larger of its two rows.
        const double conductivity = sectors[0].conductivity;
        const Point first = carried_across(sectors, root.most, {1, 0});
        const Point second = carried_across(sectors, root.most, {0, conductivity});
        const Point pair =
            std::ranges::max({Point{second.x, 1 - first.x}, Point{1 - second.y / conductivity, first.y / conductivity}},
                             {}, [](Point each) { return norm(each); });
        modes.push_back({root.most, {pair.x, conductivity * pair.y}});
    }
    return modes;
}

double junction_exponent(std::span<const Sector> sectors) {
    return first_root([&](double exponent) { return mismatch(sectors, {}, exponent); });
}

double junction_exponent(std::span<const Sector> sectors, Wall first, Wall last) {
    return first_root([&](double exponent) { return mismatch(sectors, std::array{first, last}, exponent); });
}

}  // namespace sfe::detail
