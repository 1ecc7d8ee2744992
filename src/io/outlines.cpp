// From what a reader found to a shape.
#include "io/outlines.hpp"

#include "geometry/plane/outline.hpp"
#include "geometry/shape_data.hpp"
#include "geometry/tuning.hpp"
#include "io/text.hpp"
#include "io/tuning.hpp"

namespace sfe {

using namespace detail;

namespace {

std::vector<Figure> read_figures(std::string_view contents, const std::string& extension) {
    const std::string start = lower_case(trimmed(contents).substr(0, tuning::quoted_word));
    require(!start.empty(), "it is empty");
    if (extension == ".svg" || start.starts_with('<')) return read_svg(contents);
    if (extension == ".geojson" || extension == ".json" || start.starts_with('{')) return read_geojson(contents);
    const std::string first_line(
        trimmed(contents).substr(0, std::min<std::size_t>(trimmed(contents).find('\n'), tuning::quoted_line)));
    for (const char* keyword : {"polygon", "multipolygon", "geometrycollection", "linestring", "srid="}) {
        // A point list's title may start with one of these words too, but it has no bracket before a digit or bracket.
        const std::size_t bracket = first_line.find('(');
        const bool opens = bracket != std::string::npos && first_line.find_first_not_of("( ", bracket) ==
                                                               first_line.find_first_of("+-.0123456789", bracket);
        if (start.starts_with(keyword) && opens && extension != ".csv" && extension != ".dat")
            return read_wkt(contents);
    }
    return extension == ".wkt" ? read_wkt(contents) : read_point_list(contents, extension == ".dat");
}

// Drops a last point that repeats the first, exactly or to the file's rounding.
void drop_repeated_end(Ring& ring) {
    Bounds bounds = no_bounds;
    for (const Point point : ring) include(bounds, point);
    while (ring.size() > 3) {
        const double gap = norm(ring.back() - ring.front());
        const double neighbours = std::min(norm(ring[1] - ring[0]), norm(ring.back() - ring[ring.size() - 2]));
        if (gap > tuning::same_vertex * longest_side(bounds) &&
            gap > std::min(tuning::rounded_end * longest_side(bounds), tuning::rounded_end_of_edge * neighbours))
            break;
        ring.pop_back();
    }
}

void make_loops(Figure& figure, const ShapeFileOptions& options, std::vector<Point>& landmarks) {
    if (figure.rings.empty()) {
        for (Loop& loop : figure.loops) {
            for (Edge& edge : loop) {
                landmarks.push_back(options.scale * (edge.start() + figure.origin) + options.translate);
                edge.transform(options.scale, {});
            }
        }
        figure.origin = options.scale * figure.origin + options.translate;
        return;
    }
    int edges = 0;
    for (Ring& ring : figure.rings) {
        require(ring.size() >= 3, "an outline needs at least 3 points, and one has ", ring.size());
        drop_repeated_end(ring);
        for (Point& point : ring) {
            point = options.scale * point + options.translate;
            require(is_finite(point) && norm(point) < tuning::largest_coordinate, "a coordinate is too large");
            landmarks.push_back(point);
        }
        figure.origin = figure.rings[0][0];
        const bool smooth = options.smooth.value_or(figure.airfoil);
        figure.loops.push_back(smooth ? spline_loop(ring, figure.origin, edges, figure.airfoil)
                                      : polygon_loop(ring, figure.origin, edges));
        edges += static_cast<int>(ring.size());
    }
}

}  // namespace

std::vector<std::vector<Index>> detail::group_loops(const std::vector<Loop>& loops, Point origin, bool nonzero_rule) {
    if (loops.size() == 1) return {{0}};
    const Outline outline(loops);
    if (const auto contact = outline.find_contact({}, tuning::contact_gap * longest_side(outline.bounds()))) {
        throw InputError(
            text("outlines cross or touch near ", describe(contact->point + origin, 2), "; merge them into one first"));
    }
    const Index count = count_of(loops);
    std::vector<int> turns;
    std::vector<std::vector<Index>> around;
    for (Index i = 0; i < count; ++i) {
        turns.push_back(signed_area(loops[i]) > 0 ? 1 : -1);
        around.push_back(outline.loops_around(loops[i][0].start()));
        std::erase(around.back(), i);
        check_nesting(static_cast<int>(around.back().size()));
    }
    std::vector<int> change(count);
    std::vector<Index> group_of(count, -1);
    std::vector<std::vector<Index>> groups;
    const auto filled = [&](int winding) { return (nonzero_rule ? winding != 0 : winding % 2 != 0) ? 1 : 0; };
    for (Index i = 0; i < count; ++i) {
        int winding = 0;
        for (const Index other : around[i]) winding += turns[other];
        change[i] = filled(winding + turns[i]) - filled(winding);
        if (change[i] <= 0) continue;
        group_of[i] = count_of(groups);
        groups.push_back({i});
    }
    for (Index i = 0; i < count; ++i) {
        Index innermost = -1;
        for (const Index other : around[i]) {
            if (change[other] > 0 && (innermost < 0 || around[other].size() > around[innermost].size()))
                innermost = other;
        }
        if (change[i] < 0 && innermost >= 0) groups[group_of[innermost]].push_back(i);
    }
    return groups;
}

Shape detail::shape_from_text(std::string_view contents, const std::string& extension,
                              const ShapeFileOptions& options) {
    auto figures = read_figures(contents, extension);
    require(!figures.empty(), "it has no closed outline");
    require(figures.size() == 1 || options.part, "it has ", figures.size(),
            " separate outlines; choose one with part, from 0 to ", figures.size() - 1);
    const int part = options.part.value_or(0);
    require(part >= 0 && part < count_of(figures), "it has no part ", part, "; its parts run from 0 to ",
            figures.size() - 1);
    Figure& figure = figures[part];
    const bool splined = !figure.rings.empty() && options.smooth.value_or(figure.airfoil);
    std::vector<Point> landmarks;
    make_loops(figure, options, landmarks);
    try {
        Shape shape = planar_shape(std::move(figure.loops), figure.origin, std::move(landmarks));
        const auto& loops = shape.data().loops;
        require(std::count_if(loops.begin(), loops.end(), [](const Loop& loop) { return signed_area(loop) > 0; }) == 1,
                "a hole lies outside its outline, or inside another hole");
        return shape;
    } catch (const InputError& error) {
        if (!splined) throw;
        throw InputError(text(error.what(), "; if the spline through the points is the cause, set smooth = false"));
    }
}

Shape read_shape(const std::filesystem::path& path, const ShapeFileOptions& options) {
    require(std::isfinite(options.scale) && options.scale > 0, "the scale must be positive and finite, not ",
            options.scale);
    require(is_finite(options.translate) && options.translate.z == 0,
            "the translation must be finite and in the plane");
    const std::string contents = read_text(path, largest_outline_file);
    try {
        return shape_from_text(contents, extension_of(path), options);
    } catch (const LimitError& error) {
        throw LimitError(path.string() + ": " + error.what());
    } catch (const InputError& error) {
        throw InputError(path.string() + ": " + error.what());
    }
}

}  // namespace sfe
