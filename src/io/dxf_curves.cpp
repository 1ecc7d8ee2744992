#include "io/dxf_curves.hpp"

#include "io/spline.hpp"

namespace sfe::detail {
namespace {

constexpr unsigned closed_flag = 1, spatial_flag = 8, frame_point_flag = 16, mesh_flags = 16 | 64;

class Plotter {
public:
    Plotter(const Affine& transform, Canvas& canvas) : transform_(transform), canvas_(canvas) {}

    /// The bulge is the tangent of a quarter of the arc's angle, and 0 for a line.
    void segment(Point from, Point to, double bulge) {
        const Point chord{to.x - from.x, to.y - from.y};
        const Point start = placed(from);
        if (norm(placed(to) - start) <= tuning::empty_step * norm(transform_(from))) return;
        if (std::abs(bulge) < tuning::straight_arc) {
            stroke.push_back(line_edge(start, placed(to), canvas_.next_edge_number()));
            return;
        }
        const Point from_centre = -0.5 * chord + (1 - square(bulge)) / (4 * bulge) * right_of(chord);
        add(arc_edges(start, transform_, from_centre, 4 * std::atan(bulge), canvas_.next_edge_number()));
    }

    /// centre + cos t major + sin t minor, anticlockwise in t. Equal ends mean all the way round.
    void ellipse(Point centre, Point major, Point minor, double from, double to) {
        double sweep = to - from - 2 * pi * std::floor((to - from) / (2 * pi));
        if (std::min(sweep, 2 * pi - sweep) < tuning::full_turn_rounding) sweep = 2 * pi;
        const Affine map = transform_ * Affine{major, minor, centre};
        const Point from_centre = rotated({1, 0}, from);
        add(arc_edges(canvas_.place(map(from_centre)), map, from_centre, sweep, canvas_.next_edge_number()));
    }

    void polyline(const std::vector<std::pair<Point, double>>& vertices, bool closed) {
        for (std::size_t i = 0; i + (closed ? 0 : 1) < vertices.size(); ++i)
            segment(vertices[i].first, vertices[(i + 1) % vertices.size()].first, vertices[i].second);
    }

    void spline(const DxfRecord& entity) {
        auto points = entity.points(DxfCode::point);
        const bool by_controls = !points.empty();
        if (!by_controls) points = entity.points(DxfCode::second_point);
        for (Point& point : points) {
            point = placed(point);
            canvas_.next_edge_number();
        }
        if (by_controls) {
            add(b_spline_edges(points, entity.numbers(DxfCode::weight), entity.numbers(DxfCode::knot),
                               entity.number(DxfCode::spline_degree, 3)));
            return;
        }
        const auto tangent = [&](DxfCode code) { return unit(transform_.linear(entity.point(code))); };
        add(interpolating_edges(points, entity.has_flag(closed_flag),
                                {tangent(DxfCode::start_tangent), tangent(DxfCode::end_tangent)}));
    }

    Stroke stroke;

private:
    Point placed(Point point) { return canvas_.place(transform_(point)); }
    void add(std::vector<Edge> edges) { std::ranges::move(edges, std::back_inserter(stroke)); }

    Affine transform_;
    Canvas& canvas_;
};

std::vector<std::pair<Point, double>> vertices_of(std::span<const DxfRecord> records) {
    std::vector<std::pair<Point, double>> vertices;
    if (records[0].type == "polyline") {
        for (const DxfRecord& vertex : records.subspan(1)) {
            if (vertex.type != "vertex") break;
            if (!vertex.has_flag(frame_point_flag))
                vertices.emplace_back(vertex.point(DxfCode::point), vertex.number(DxfCode::bulge));
        }
        return vertices;
    }
    for (const DxfGroup& group : records[0].groups) {
        const int axis = group.axis_of(DxfCode::point);
        if (axis == 0) vertices.emplace_back();
        if (axis >= 0 && !vertices.empty()) vertices.back().first[axis] = group.value();
        if (group.is(DxfCode::bulge) && !vertices.empty()) vertices.back().second = group.value();
    }
    return vertices;
}

}  // namespace

Affine own_coordinates(const DxfRecord& entity) {
    const Point normal = entity.point(DxfCode::extrusion, {0, 0, 1});
    require(std::hypot(normal.x, normal.y) <= tuning::level_tilt * std::abs(normal.z),
            "it is tilted out of the x-y plane; save a flat drawing");
    return {.x_image = {normal.z < 0 ? -1.0 : 1.0, 0}};
}

Stroke dxf_stroke(std::span<const DxfRecord> records, const Affine& transform, Canvas& canvas) {
    const DxfRecord& entity = records[0];
    const std::string& type = entity.type;
    const bool round = type == "circle" || type == "arc";
    const bool polyline = type == "lwpolyline" || (type == "polyline" && !entity.has_flag(mesh_flags));
    const bool has_own_coordinates = round || (polyline && !entity.has_flag(spatial_flag));
    Plotter plotter(has_own_coordinates ? transform * own_coordinates(entity) : transform, canvas);
    if (type == "line") plotter.segment(entity.point(DxfCode::point), entity.point(DxfCode::second_point), 0);
    if (type == "spline") plotter.spline(entity);
    if (polyline) plotter.polyline(vertices_of(records), entity.has_flag(closed_flag));
    if (round) {
        const double radius = entity.number(DxfCode::radius);
        require(radius >= 0, "the radius is negative");
        plotter.ellipse(entity.point(DxfCode::point), {radius, 0}, {0, radius}, entity.number(DxfCode::angle) * degree,
                        entity.number(DxfCode::end_angle) * degree);
    }
    if (type == "ellipse") {
        const Point major = entity.point(DxfCode::second_point);
        const double ratio = own_coordinates(entity).x_image.x * entity.number(DxfCode::axis_ratio, 1);
        plotter.ellipse(entity.point(DxfCode::point), major, -ratio * right_of(major),
                        entity.number(DxfCode::start_parameter), entity.number(DxfCode::end_parameter));
    }
    return std::move(plotter.stroke);
}

}  // namespace sfe::detail
