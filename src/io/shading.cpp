#include "io/shading.hpp"

#include "io/tuning.hpp"

namespace sfe::detail {
namespace {

/// What is nearest to the viewer at a pixel, or at a corner of a triangle.
struct Fragment {
    Point place{0, 0, -infinity};  ///< In pixels.
    Point normal{};
    double value = NAN;
};

void draw_triangle(const std::array<Fragment, 3>& corners, int side, std::vector<Fragment>& pixels) {
    const double area = cross(corners[1].place - corners[0].place, corners[2].place - corners[0].place);
    if (!(area > 0)) return;
    const Bounds bounds = bounds_around(std::array{corners[0].place, corners[1].place, corners[2].place});
    for (Index x = round_up(bounds.lower.x); static_cast<double>(x) <= bounds.upper.x; ++x) {
        for (Index y = round_up(bounds.lower.y); static_cast<double>(y) <= bounds.upper.y; ++y) {
            const Point centre{static_cast<double>(x), static_cast<double>(y)};
            Fragment own{{}, {}, 0};
            bool covered = true;
            for (int i = 0; i < 3; ++i) {
                const double share =
                    cross(corners[(i + 1) % 3].place - centre, corners[(i + 2) % 3].place - centre) / area;
                covered = covered && share >= -tuning::seam_overlap;
                own = {own.place + share * corners[i].place, own.normal + share * corners[i].normal,
                       own.value + share * corners[i].value};
            }
            if (covered && own.place.z > pixels[x * side + y].place.z) pixels[x * side + y] = own;
        }
    }
}

// The depth that one face would have at the other's pixel tells a step from a slope.
bool same_face(const Fragment& first, const Fragment& second) {
    return angle_apart(first.normal, second.normal) < tuning::drawn_bend &&
           std::abs(dot(second.place - first.place, first.normal)) < tuning::drawn_step;
}

}  // namespace

std::array<Point, 3> view_axes() {
    const Point toward = unit(tuning::viewer);
    const Point right = unit(vector_product({0, 0, 1}, toward));
    const Point up = vector_product(toward, right);
    return {{{right.x, up.x, toward.x}, {right.y, up.y, toward.y}, {right.z, up.z, toward.z}}};
}

ShadedView shaded_view(const SurfaceQuads& surface, std::span<const double> values, int side) {
    const auto turned = [axes = view_axes()](Point point) {
        return point.x * axes[0] + point.y * axes[1] + point.z * axes[2];
    };
    std::vector<Fragment> corners;
    Bounds bounds = no_bounds;
    for (const Site& site : surface.sites)
        include(
            bounds,
            corners.emplace_back(Fragment{turned(site.position()), turned(site.normal), values[corners.size()]}).place);
    const double scale = tuning::view_fill * side / std::max(extent(bounds).x, extent(bounds).y);
    for (Fragment& corner : corners) corner.place = scale * (corner.place - middle(bounds)) + 0.5 * side * Point{1, 1};
    std::vector<Fragment> pixels(static_cast<std::size_t>(side) * side);
    for (const auto& [a, b, c, d] : surface.quads) {
        draw_triangle({corners[a], corners[b], corners[c]}, side, pixels);
        draw_triangle({corners[a], corners[c], corners[d]}, side, pixels);
    }
    ShadedView view;
    for (std::size_t i = 0; i < pixels.size(); ++i) {
        const Fragment& own = pixels[i];
        view.values.push_back(own.value);
        const auto joins = [&](std::size_t other) {
            return other < pixels.size() && (std::isnan(pixels[other].value) || same_face(own, pixels[other]));
        };
        const double light = std::max(0.0, dot(unit(own.normal), unit(tuning::lamp)));
        view.brightness.push_back(joins(i + 1) && joins(i + side) ? std::lerp(tuning::least_light, 1.0, light) : 0);
    }
    return view;
}

}  // namespace sfe::detail
