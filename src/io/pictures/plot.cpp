// Pictures of solutions: a line in 1D, a colour map in 2D, the surface and three slices in 3D.
#include "api/solution_details.hpp"
#include "geometry/partition.hpp"
#include "io/pictures/field_lines.hpp"
#include "io/pictures/image.hpp"
#include "io/pictures/shading.hpp"
#include "io/results/history.hpp"
#include "io/results/results.hpp"

namespace sfe::detail {
namespace {

constexpr Colour ink{20, 20, 20};
constexpr Colour paper{255, 255, 255};
constexpr double label_size = 15;
// Pixels around a panel's plot, for its title, labels and colour bar.
constexpr int left_margin = 92;
constexpr int right_margin = 124;
constexpr int top_margin = 44;
constexpr int bottom_margin = 58;
constexpr std::size_t most_panels = 100;

Colour colour_at(double fraction, bool centred) {
    // Samples of viridis (Smith and van der Walt, CC0) and of Moreland's cool to warm.
    constexpr std::array<Colour, 9> rising{{{68, 1, 84},
                                            {71, 45, 123},
                                            {59, 82, 139},
                                            {44, 114, 142},
                                            {33, 145, 140},
                                            {40, 174, 128},
                                            {94, 201, 98},
                                            {173, 220, 48},
                                            {253, 231, 37}}};
    constexpr std::array<Colour, 9> diverging{{{59, 76, 192},
                                               {98, 130, 234},
                                               {141, 176, 254},
                                               {184, 208, 249},
                                               {221, 221, 221},
                                               {245, 196, 173},
                                               {244, 154, 123},
                                               {222, 96, 77},
                                               {180, 4, 38}}};
    const auto& stops = centred ? diverging : rising;
    const double place = 8 * std::clamp(fraction, 0.0, 1.0);
    const int stop = std::min(static_cast<int>(place), 7);
    Colour result{};
    for (int channel = 0; channel < 3; ++channel)
        result[channel] = std::lerp(stops[stop][channel], stops[stop + 1][channel], place - stop);
    return result;
}

struct Scale {
    double low = 0;
    double high = 1;

    [[nodiscard]] double fraction(double value) const { return (value - low) / (high - low); }

    /// Round values at least `apart`, as a share of the range, from each other, with just enough digits.
    [[nodiscard]] std::vector<std::pair<double, std::string>> ticks(double apart) const {
        const double rough = std::min(apart, 0.45) * (high - low);
        double step = std::pow(10, std::floor(std::log10(rough)));
        step *= rough > 5 * step ? 10 : rough > 2 * step ? 5 : rough > step ? 2 : 1;
        const int digits =
            std::max(4, 2 + static_cast<int>(std::log10(std::max(std::abs(low), std::abs(high)) / step)));
        std::vector<std::pair<double, std::string>> result;
        for (Index count = round_up(low / step - 1e-9); static_cast<double>(count) <= high / step + 1e-9; ++count) {
            const double value = static_cast<double>(count) * step;
            result.emplace_back(fraction(value), format_number(value, digits));
        }
        return result;
    }
};

struct Panel {
    const Solution* solution;
    std::string title;
    std::array<int, 2> axes;  ///< Across and up.
    Bounds view;
    Grid grid{};
    std::vector<double> values{};
    std::vector<double> brightness{};  ///< Only for a view of a surface.
};

Scale range_of(std::span<const Panel> panels, bool centred) {
    Scale range{infinity, -infinity};
    for (const Panel& panel : panels) {
        for (const double value : panel.values) {
            if (std::isfinite(value)) range = {std::min(range.low, value), std::max(range.high, value)};
        }
    }
    const double size = std::max(std::abs(range.low), std::abs(range.high));
    if (!(size > 1e-300 && size < 1e300)) return {-1, 1};
    if (centred) return {-size, size};
    // A constant should look like one, and not like its rounding.
    return range.high - range.low > 1e-7 * size ? range : Scale{range.low - size / 2, range.high + size / 2};
}

class Plot {
public:
    Plot(Image& image, Point corner, int width, int height)
        : image_(image), corner_(corner), width_(width), height_(height) {}

    void heading(const std::string& title) {
        image_.write(at(0.5, 1) - Point{0, 24}, title.size() > 90 ? title.substr(0, 90) + "..." : title, 0.5,
                     label_size + 3);
    }

    // Which way a view of a surface faces.
    void triad() {
        const Point origin = at(0, 0) + Point{-50, 10};
        for (int axis = 0; axis < 3; ++axis) {
            const Point way{view_axes()[axis].x, -view_axes()[axis].y};
            image_.line(origin, origin + 34 * way, ink, 1.3);
            image_.write(origin + 34 * way + 9 * unit(way), {"xyz"[axis]}, 0.5, label_size);
        }
    }

    void axes(const std::string& title, Scale across, Scale up, char across_name, const std::string& up_name) {
        frame(corner_, width_, height_);
        heading(title);
        const double longest_label = static_cast<double>(across.ticks(0.2).back().second.size());
        for (const auto& [fraction, label] : across.ticks(std::max(60.0, 12 * longest_label) / width_)) {
            image_.line(at(fraction, 0), at(fraction, 0) + Point{0, 5}, ink, 1);
            image_.write(at(fraction, 0) + Point{0, 17}, label, 0.5, label_size);
        }
        for (const auto& [fraction, label] : up.ticks(std::min(40.0 / height_, 0.2))) {
            image_.line(at(0, fraction), at(0, fraction) - Point{5, 0}, ink, 1);
            image_.write(at(0, fraction) - Point{9, 0}, label, 1, label_size);
        }
        image_.write(at(0.5, 0) + Point{0, 40}, {across_name}, 0.5, label_size + 2);
        image_.write(at(0, 0.5) - Point{left_margin - 14, 12}, up_name, 0.5, label_size + 2);
    }

    void curve(const Panel& panel, Scale range) {
        for (std::size_t i = 1; i < panel.values.size(); ++i) {
            const auto point = [&](std::size_t k) {
                return at((static_cast<double>(k) + 0.5) / width_, range.fraction(panel.values[k]));
            };
            if (std::isfinite(panel.values[i - 1] + panel.values[i]))
                image_.line(point(i - 1), point(i), colour_at(0.3, false), 2);
        }
    }

    void polyline(std::span<const Point> fractions, Colour colour) {
        for (std::size_t i = 0; i < fractions.size(); ++i) {
            const Point point = at(fractions[i].x, fractions[i].y);
            if (i > 0) image_.line(at(fractions[i - 1].x, fractions[i - 1].y), point, colour, 2);
            if (fractions.size() <= 40) image_.line(point - Point{0.5, 0}, point + Point{0.5, 0}, colour, 6);
        }
    }

    void legend(int row, const std::string& label, Colour colour) {
        const Point start = at(1, 1) + Point{16, 10 + 20.0 * row};
        image_.line(start, start + Point{22, 0}, colour, 3);
        image_.write(start + Point{28, 0}, label.size() > 34 ? label.substr(0, 34) + "..." : label, 0, label_size);
    }

    void colours(const Panel& panel, Scale range, bool centred) {
        const auto value = [&](int x, int y) {
            return panel.values[std::clamp(x, 0, width_ - 1) * height_ + std::clamp(y, 0, height_ - 1)];
        };
        for (int x = 0; x < width_; ++x) {
            for (int y = 0; y < height_; ++y) {
                if (!std::isfinite(value(x, y))) continue;
                // A slice has no curve to draw, so its outline is the edge of its pixels.
                const bool edge = panel.grid.dimension == 3 &&
                                  std::isnan(value(x - 1, y) + value(x + 1, y) + value(x, y - 1) + value(x, y + 1));
                const auto paint = [&](Colour colour, double opacity) {
                    image_.blend(static_cast<int>(corner_.x) + x, static_cast<int>(corner_.y) + height_ - 1 - y, colour,
                                 opacity);
                };
                paint(edge ? ink : colour_at(range.fraction(value(x, y)), centred), 1);
                if (!panel.brightness.empty()) paint(ink, 1 - panel.brightness[x * height_ + y]);
            }
        }
        const Point bar = at(1, 1) + Point{18, 0};
        for (int y = 0; y < height_; ++y) {
            for (int x = 0; x < 16; ++x)
                image_.blend(static_cast<int>(bar.x) + x, static_cast<int>(bar.y) + y,
                             colour_at(1 - (y + 0.5) / height_, centred));
        }
        frame(bar, 16, height_);
        for (const auto& [fraction, label] : range.ticks(std::min(36.0 / height_, 0.2))) {
            const Point tick = at(1, fraction) + Point{34, 0};
            image_.line(tick, tick + Point{4, 0}, ink, 1);
            image_.write(tick + Point{8, 0}, label, 0, label_size);
        }
    }

    void lines(const Panel& panel, Scale range, PictureOptions picture) {
        const PixelValues pixels{panel.values, width_, height_};
        const auto place = [&](Point pixel) { return at((pixel.x + 0.5) / width_, (pixel.y + 0.5) / height_); };
        const auto draw = [&](const Polyline& line, Colour colour) {
            for (std::size_t i = 1; i < line.size(); ++i) image_.line(place(line[i - 1]), place(line[i]), colour, 0.9);
        };
        for (int level = 0; level < picture.contours; ++level) {
            for (const Polyline& stroke :
                 contour_strokes(pixels, std::lerp(range.low, range.high, (level + 0.5) / picture.contours)))
                draw(stroke, ink);
        }
        if (picture.flux_lines == 0 || panel.grid.dimension != 2) return;
        for (const Polyline& line : descent_lines(pixels, picture.flux_lines)) {
            draw(line, paper);
            const std::size_t half = line.size() / 2;
            const Point way = unit(line[half] - line[half - 1]);
            draw({line[half] - 5 * way + 3 * right_of(way), line[half], line[half] - 5 * way - 3 * right_of(way)},
                 paper);
        }
    }

    void outline(const Panel& panel) {
        const Region& region = region_of(*panel.solution);
        for (const Point move : region.images(0)) {
            for (const Loop& loop : region.outline().loops()) {
                for (const Edge& edge : loop) draw_edge(panel, edge, move + region.origin());
            }
        }
    }

    void interfaces(const Panel& panel) {
        const Partition* partition = partition_of(*panel.solution);
        if (partition == nullptr) return;
        for (Index index = 0; index < partition->size(); ++index) {
            const Region& region = partition->boundary(index).region();
            for (const Loop& loop : region.outline().loops()) {
                for (const Edge& edge : loop) {
                    if ((*partition)[index].sides[edge.number()].neighbour > index)
                        draw_edge(panel, edge, region.origin());
                }
            }
        }
        if (panel.grid.dimension == 2) return;
        // With no curve to draw, an interface is where the pixels' regions change.
        const auto numbers = region_numbers(*panel.solution, panel.grid);
        const int rows = panel.grid.dimension == 1 ? 1 : height_;
        for (int x = 1; x < width_; ++x) {
            for (int y = 1; y < height_; ++y) {
                const auto number = [&](int across, int up) { return numbers[across * rows + up % rows]; };
                const auto differs = [&](int other) {
                    return other != number(x, y) && std::min(other, number(x, y)) >= 0;
                };
                if (differs(number(x - 1, y)) || differs(number(x, y - 1)))
                    image_.blend(static_cast<int>(corner_.x) + x, static_cast<int>(corner_.y) + height_ - 1 - y, ink,
                                 rows == 1 ? 0.4 : 1);
            }
        }
    }

private:
    [[nodiscard]] Point at(double across, double up) const {
        return corner_ + Point{across * width_, (1 - up) * height_};
    }

    // `move` takes the edge to the user's coordinates.
    void draw_edge(const Panel& panel, const Edge& edge, Point move) {
        const Index steps = round_up(edge.length() / extent(panel.view).x * width_ / 3);
        const auto point = [&](Index k) {
            const Point within = edge.at(edge.length() * static_cast<double>(k) / static_cast<double>(steps)).position +
                                 move - panel.view.lower;
            return Point{within.x / extent(panel.view).x, within.y / extent(panel.view).y};
        };
        for (Index i = 0; i < steps; ++i) {
            const Point from = point(i);
            const Point to = point(i + 1);
            if (distance_between({{0, 0}, {1, 1}}, {from, from}) == 0)
                image_.line(at(from.x, from.y), at(to.x, to.y), ink, 1.3);
        }
    }

    void frame(Point corner, double width, double height) {
        const std::array<Point, 5> corners{
            {{-0.5, -0.5}, {width + 0.5, -0.5}, {width + 0.5, height + 0.5}, {-0.5, height + 0.5}, {-0.5, -0.5}}};
        for (int side = 0; side < 4; ++side) image_.line(corner + corners[side], corner + corners[side + 1], ink, 1);
    }

    Image& image_;
    Point corner_;
    int width_;
    int height_;
};

// Samples at the centres of square pixels, widening the view so that a thin shape still has room for its labels.
void sample(Panel& panel, int longest) {
    const Solution& solution = *panel.solution;
    const int dimension = solution.grid().dimension;
    const bool periodic = region_of(solution).periodic();
    const Bounds bounds = solution.bounds();
    const double pixel = longest_side(bounds) * (periodic || dimension == 1 ? 1 : 1.06) / longest;
    panel.grid = {.dimension = dimension, .box = {middle(bounds), middle(bounds)}};
    for (int axis = 0; axis < dimension; ++axis) {
        const bool shown = axis == panel.axes[0] || axis == panel.axes[1];
        const double wanted =
            std::max(extent(bounds)[axis] / pixel + (periodic || dimension == 1 ? 0 : 0.056 * longest), longest / 3.0);
        panel.grid.shape[axis] = shown ? std::min<Index>(longest, std::lround(wanted)) : 1;
        const double half = pixel * static_cast<double>(panel.grid.shape[axis]) / 2;
        panel.view.lower[axis] = middle(bounds)[axis] - half;
        panel.view.upper[axis] = middle(bounds)[axis] + half;
        if (!shown)
            panel.title +=
                text(", ", "xyz"[axis], " = ",
                     format_number(std::abs(middle(bounds)[axis]) < 1e-6 * pixel ? 0 : middle(bounds)[axis], 4));
    }
    for (int axis = 0; axis < dimension; ++axis) {
        panel.grid.box.lower[axis] = panel.view.lower[axis] + pixel / 2;
        panel.grid.box.upper[axis] = panel.view.upper[axis] + pixel / 2;
    }
    panel.values = solution.values_on(panel.grid);
}

// A surface that is held at one value would be all one colour, so it shows its inflow.
void draw_surface(Plot plot, const SurfaceQuads& surface, const Solution& solution, const std::string& title,
                  Scale range, bool centred, int side) {
    const SurfaceValues found = surface_values(solution, surface);
    const auto [least, most] = std::ranges::minmax(found.values);
    // If u varies over the surface by less than this share of its range, the view shows the inflow.
    constexpr double plain_surface = 1e-3;
    const bool plain = most - least < plain_surface * (range.high - range.low);
    ShadedView view = shaded_view(surface, plain ? found.inflows : found.values, side);
    const Panel panel{
        &solution, {}, {}, {}, {.dimension = 3, .box = {}}, std::move(view.values), std::move(view.brightness)};
    plot.colours(panel, plain || least < range.low || most > range.high ? range_of({&panel, 1}, centred) : range,
                 centred);
    plot.heading(plain ? title + ": inflow" : title);
    plot.triad();
}

}  // namespace

std::string as_png(std::span<const Solution> solutions, const std::vector<std::string>& titles, bool centred,
                   PictureOptions picture) {
    const int dimension = solutions[0].grid().dimension;
    const std::size_t slices = dimension == 3 ? 3 : 1;
    if (solutions.size() > most_panels)
        throw LimitError(text("a picture is past the limit of ", most_panels, " functions"));
    std::vector<Panel> panels;
    for (std::size_t i = 0; i < solutions.size() * slices; ++i) {
        panels.push_back(
            {&solutions[i / slices], titles[i / slices], {i % slices == 2 ? 1 : 0, i % slices == 0 ? 1 : 2}, {}});
    }
    const int longest = panels.size() == 1 ? 600 : panels.size() <= 4 && dimension < 3 ? 380 : 280;
    int cell_width = 0;
    int cell_height = 0;
    const auto size_of = [&](const Panel& panel) {
        return std::pair{static_cast<int>(panel.grid.shape[panel.axes[0]]),
                         dimension == 1 ? longest * 3 / 5 : static_cast<int>(panel.grid.shape[panel.axes[1]])};
    };
    for (Panel& panel : panels) {
        sample(panel, longest);
        cell_width = std::max(cell_width, size_of(panel).first + left_margin + (dimension == 1 ? 30 : right_margin));
        cell_height = std::max(cell_height, size_of(panel).second + top_margin + bottom_margin);
    }
    const int count = static_cast<int>(panels.size());
    const int columns = dimension == 3 ? 3 : static_cast<int>(std::ceil(std::sqrt(count)));
    // The holes of a periodic cell have no outside to be seen from.
    const Region& region = region_of(solutions[0]);
    const int views = dimension == 3 && !region.periodic() ? 1 : 0;
    const SurfaceQuads surface = views > 0 ? surface_quads(region, region.size() / surface_divisions) : SurfaceQuads{};
    cell_width = std::max(cell_width, views * (longest + left_margin + right_margin));
    cell_height = std::max(cell_height, views * (longest + top_margin + bottom_margin));
    Image image((columns + views) * cell_width, (count + columns - 1) / columns * cell_height);
    for (int i = 0; i < count; ++i) {
        const Panel& panel = panels[i];
        const auto corner = [&, row = i / columns](int column) {
            return Point{static_cast<double>(column * cell_width + left_margin),
                         static_cast<double>(row * cell_height + top_margin)};
        };
        Plot plot(image, corner(i % columns + views), size_of(panel).first, size_of(panel).second);
        const Scale range = range_of(std::span(panels).subspan(i / slices * slices, slices), centred);
        if (views > 0 && i % columns == 0)
            draw_surface({image, corner(0), longest, longest}, surface, *panel.solution, titles[i / slices], range,
                         centred, longest);
        const auto side = [&](int which) {
            return Scale{panel.view.lower[panel.axes[which]], panel.view.upper[panel.axes[which]]};
        };
        if (dimension == 1) {
            const Scale roomy{range.low - 0.05 * (range.high - range.low),
                              range.high + 0.05 * (range.high - range.low)};
            plot.interfaces(panel);
            plot.curve(panel, roomy);
            plot.axes(panel.title, side(0), roomy, 'x', "u");
            continue;
        }
        plot.colours(panel, range, centred);
        plot.lines(panel, range, picture);
        plot.outline(panel);
        plot.interfaces(panel);
        plot.axes(panel.title, side(0), side(1), "xyz" [panel.axes[0]], { "xyz"[panel.axes[1]] });
    }
    return image.png();
}

std::string as_png(std::span<const History> histories) {
    constexpr int width = 600;
    constexpr int height = 300;
    constexpr int cell_height = height + top_margin + bottom_margin;
    constexpr int most_legends = 15;
    const int each = histories[0].labels.empty() ? 1 : 2;
    const int panels = each * static_cast<int>(histories.size());
    Image image(width + left_margin + (each == 1 ? 30 : 310), panels * cell_height);
    Scale times{infinity, -infinity};
    for (const HistoryRow& row : histories[0].rows)
        times = {std::min(times.low, row.time), std::max(times.high, row.time)};
    if (times.low == times.high) times = {0, times.high > 0 ? 2 * times.high : 1};
    for (int panel = 0; panel < panels; ++panel) {
        const auto& [name, labels, rows] = histories[panel / each];
        const bool integral = (panel + 1) % each == 0;
        Panel all{};
        for (const HistoryRow& row : rows)
            std::ranges::copy(integral ? std::vector{row.integral} : row.values, std::back_inserter(all.values));
        const Scale tight = range_of({&all, 1}, false);
        const Scale range{tight.low - 0.05 * (tight.high - tight.low), tight.high + 0.05 * (tight.high - tight.low)};
        Plot plot(image, {left_margin, static_cast<double>(panel * cell_height + top_margin)}, width, height);
        const std::size_t curves = integral ? 1 : labels.size();
        for (std::size_t k = 0; k < curves; ++k) {
            std::vector<Point> points;
            for (const HistoryRow& row : rows)
                points.push_back({times.fraction(row.time), range.fraction(all.values[points.size() * curves + k])});
            const Colour colour =
                colour_at(curves == 1 ? 0.3 : 0.9 * static_cast<double>(k) / static_cast<double>(curves - 1), false);
            plot.polyline(points, colour);
            if (!integral && k < most_legends) plot.legend(static_cast<int>(k), labels[k], colour);
        }
        plot.axes(integral ? "the integral of " + name : name + " at the probes", times, range, 't', "");
    }
    return image.png();
}

}  // namespace sfe::detail
