// Pictures of solutions: a line in 1D, a colour map in 2D, the surface and some slices in 3D.
#include "api/solution_details.hpp"
#include "geometry/partition.hpp"
#include "io/pictures/field_lines.hpp"
#include "io/pictures/panel.hpp"
#include "io/pictures/scale.hpp"
#include "io/pictures/shading.hpp"
#include "io/results/history.hpp"
#include "io/results/results.hpp"
#include "io/text.hpp"

namespace sfe::detail {
namespace {

constexpr Colour ink{20, 20, 20};
constexpr Colour paper{255, 255, 255};
constexpr double label_size = 15;
constexpr double edge_width = 1.3;
// Pixels around a panel's plot, for its title, labels and colour bar.
constexpr int left_margin = 92;
constexpr int right_margin = 124;
constexpr int top_margin = 44;
// And more, for a label over the bar.
constexpr int label_margin = 20;
constexpr int bottom_margin = 58;
constexpr std::size_t most_panels = 100;

std::string shortened(const std::string& words, std::size_t most) {
    return words.size() > most ? words.substr(0, most) + "..." : words;
}

class Plot {
public:
    Plot(Image& image, Point corner, int width, int height, std::string label = {})
        : image_(image), corner_(corner), width_(width), height_(height), label_(std::move(label)) {}

    void heading(const std::string& title) {
        image_.write(at(0.5, 1) - Point{0, label_.empty() ? 24.0 : 24.0 + label_margin}, shortened(title, 90), 0.5,
                     label_size + 3);
    }

    /// Over the colour bar, or over the axis of a line.
    void label(bool over_bar) {
        constexpr std::size_t longest = 60;
        const std::string words = shortened(label_, longest);
        over_bar ? image_.write(at(1, 1) + Point{right_margin - 20, -20}, words, 1, label_size)
                 : image_.write(at(0, 1) + Point{20 - left_margin, -20}, words, 0, label_size);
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
                return at((static_cast<double>(k) + 0.5) / width_,
                          std::clamp(range.fraction(panel.values[k]), 0.0, 1.0));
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
        image_.write(start + Point{28, 0}, shortened(label, 34), 0, label_size);
    }

    /// A surface shows only its edges of its brightness, since shade would change what a colour means.
    void colours(const Panel& panel, Scale range, bool centred, std::span<const double> brightness = {}) {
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
                if (!brightness.empty() && brightness[x * height_ + y] == 0) paint(ink, 1);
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

    void lines(const Panel& panel, Scale range, const PictureOptions& picture) {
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
                for (const Edge& edge : loop) draw_edge(panel, edge, move + region.origin(), edge_width);
            }
        }
    }

    void interfaces(const Panel& panel) {
        const Partition* partition = partition_of(*panel.solution);
        if (partition == nullptr) return;
        // The two lines of a layer that is only a few pixels thick would hide it.
        constexpr double hair_width = 0.25;
        const auto is_hair = [&](Index body) {
            constexpr double least_pixels = 5;
            const Point sides = extent(partition->boundary(body).region().bounds());
            return std::min(sides.x / panel.pixel(0), sides.y / panel.pixel(1)) < least_pixels;
        };
        for (Index index = 0; index < partition->size(); ++index) {
            const Region& region = partition->boundary(index).region();
            for (const Loop& loop : region.outline().loops()) {
                for (const Edge& edge : loop) {
                    const Index other = (*partition)[index].sides[edge.number()].neighbour;
                    if (other > index)
                        draw_edge(panel, edge, region.origin(),
                                  is_hair(index) || is_hair(other) ? hair_width : edge_width);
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
    void draw_edge(const Panel& panel, const Edge& edge, Point move, double width) {
        const auto point = [&](double distance) {
            const Point within = edge.at(distance).position + move - panel.view.lower;
            return Point{within.x / extent(panel.view).x, within.y / extent(panel.view).y};
        };
        // In pixels. Far from the window a step goes as far as cannot reach it.
        constexpr double step = 3;
        const double pixel = std::min(panel.pixel(0), panel.pixel(1));
        for (double done = 0; done < edge.length();) {
            const Point from = point(done);
            const double away = distance_between({{0, 0}, {1, 1}}, {from, from});
            done = std::min(edge.length(), done + pixel * std::max(step, away * std::min(width_, height_)));
            const Point to = point(done);
            if (away == 0)
                image_.line(at(from.x, from.y), at(std::clamp(to.x, 0.0, 1.0), std::clamp(to.y, 0.0, 1.0)), ink, width);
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
    std::string label_;
};

/// The panels of one function, and what is on its surface.
struct Row {
    std::vector<Panel> panels;
    std::vector<double> on_surface{};
    bool shows_inflow = false;  ///< A surface that is held at one value would be all one colour.
    Scale range{};
};

Row row_of(const Solution& solution, const std::string& title, const SurfaceQuads& surface, bool centred,
           const PictureOptions& picture, int longest) {
    Row row{panels_of(solution, title, picture, longest)};
    Range range{infinity, -infinity};
    for (const Panel& panel : row.panels) range = range_of(panel.values, range);
    // Pixels and slices may miss a peak. A scale that is centred on zero is not read for its ends.
    if (picture.quantity == Quantity::value && !centred && !picture.window && !picture.range) {
        const Statistics found = solution.statistics();
        range = range_of(std::array{found.minimum.value, found.maximum.value}, range);
    }
    if (!surface.sites.empty()) {
        SurfaceValues found = surface_values(solution, surface);
        if (picture.quantity == Quantity::flux)
            std::ranges::transform(found.fluxes, found.values.begin(), [](Point flux) { return norm(flux); });
        // If u varies over the surface by less than this share of its range, the view shows the inflow.
        constexpr double plain_surface = 1e-3;
        const Range own = range_of(found.values);
        row.shows_inflow =
            picture.quantity == Quantity::value && own.most - own.least < plain_surface * (range.most - range.least);
        if (!picture.window) range = range_of(found.values, range);
        row.on_surface = std::move(row.shows_inflow ? found.inflows : found.values);
    }
    row.range = picture.range ? Scale{(*picture.range)[0], (*picture.range)[1]} : Scale::around(range, centred);
    return row;
}

void draw_surface(Plot plot, const SurfaceQuads& surface, const Row& row, const std::string& title, bool centred,
                  const PictureOptions& picture, int side) {
    ShadedView view = shaded_view(surface, row.on_surface, side);
    const Panel panel{nullptr, {}, {}, {}, {.dimension = 3, .box = {}}, std::move(view.values)};
    // It shows the whole solid, whatever the window.
    const bool own_range = row.shows_inflow || (picture.window && !picture.range);
    plot.colours(panel, own_range ? Scale::around(range_of(row.on_surface), centred) : row.range, centred,
                 view.brightness);
    plot.heading(row.shows_inflow ? title + ": inflow" : title);
    if (!row.shows_inflow) plot.label(true);
    plot.triad();
}

void draw_panel(Plot plot, const Panel& panel, Scale range, bool centred, const PictureOptions& picture) {
    const auto side = [&](int which) {
        return Scale{panel.view.lower[panel.axes[which]], panel.view.upper[panel.axes[which]]};
    };
    plot.label(panel.grid.dimension > 1);
    if (panel.grid.dimension == 1) {
        const Scale up = picture.range ? range : range.roomy();
        plot.interfaces(panel);
        plot.curve(panel, up);
        return plot.axes(panel.title, side(0), up, 'x',
                         picture.label.empty() && picture.quantity == Quantity::value ? "u" : "");
    }
    plot.colours(panel, range, centred);
    plot.lines(panel, range, picture);
    plot.outline(panel);
    plot.interfaces(panel);
    plot.axes(panel.title, side(0), side(1), "xyz"[panel.axes[0]], std::string(1, "xyz"[panel.axes[1]]));
}

}  // namespace

std::string as_png(std::span<const Solution> solutions, const std::vector<std::string>& titles, bool centred,
                   const PictureOptions& picture) {
    if (solutions.size() > most_panels)
        throw LimitError(text("a picture is past the limit of ", most_panels, " functions"));
    const Region& region = region_of(solutions[0]);
    const int dimension = region.dimension();
    const bool of_flux = picture.quantity == Quantity::flux;
    const std::string label = trimmed(picture.label).empty() ? "" : decode_text(printable(picture.label));
    const int longest = dimension == 3 || solutions.size() > 4 ? 280 : solutions.size() == 1 ? 600 : 380;
    // The holes of a periodic cell have no outside to be seen from.
    const int views = dimension == 3 && !region.periodic() ? 1 : 0;
    const SurfaceQuads surface = views > 0 ? surface_quads(region, region.size() / surface_divisions) : SurfaceQuads{};
    const auto size_of = [&](const Panel& panel) {
        return std::pair{static_cast<int>(panel.grid.shape[panel.axes[0]]),
                         dimension == 1 ? longest * 3 / 5 : static_cast<int>(panel.grid.shape[panel.axes[1]])};
    };
    const auto title_of = [&](std::size_t i) { return of_flux ? "flux of " + titles[i] : titles[i]; };
    centred = centred && !of_flux;
    std::vector<Row> rows;
    int width = views * longest;
    int height = views * longest;
    for (const Solution& solution : solutions) {
        for (const Panel& panel :
             rows.emplace_back(row_of(solution, title_of(rows.size()), surface, centred, picture, longest)).panels)
            std::tie(width, height) =
                std::pair(std::max(width, size_of(panel).first), std::max(height, size_of(panel).second));
    }
    const int top = top_margin + (label.empty() ? 0 : label_margin);
    const int cell_width = width + left_margin + (dimension == 1 ? 30 : right_margin);
    const int cell_height = height + top + bottom_margin;
    const int each = views + static_cast<int>(rows[0].panels.size());
    const int count = each * static_cast<int>(rows.size());
    const int columns = dimension == 3 ? each : static_cast<int>(std::ceil(std::sqrt(count)));
    Image image(columns * cell_width, (count + columns - 1) / columns * cell_height);
    int cell = 0;
    const auto next_plot = [&](std::pair<int, int> size) {
        const auto [line, column] = std::div(cell++, columns);
        return Plot(
            image,
            {static_cast<double>(column * cell_width + left_margin), static_cast<double>(line * cell_height + top)},
            size.first, size.second, label);
    };
    for (std::size_t i = 0; i < rows.size(); ++i) {
        if (views > 0)
            draw_surface(next_plot({longest, longest}), surface, rows[i], title_of(i), centred, picture, longest);
        for (const Panel& panel : rows[i].panels)
            draw_panel(next_plot(size_of(panel)), panel, rows[i].range, centred, picture);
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
        std::vector<double> all;
        for (const HistoryRow& row : rows)
            std::ranges::copy(integral ? std::vector{row.integral} : row.values, std::back_inserter(all));
        const Scale range = Scale::around(range_of(all), false).roomy();
        Plot plot(image, {left_margin, static_cast<double>(panel * cell_height + top_margin)}, width, height);
        const std::size_t curves = integral ? 1 : labels.size();
        for (std::size_t k = 0; k < curves; ++k) {
            std::vector<Point> points;
            for (const HistoryRow& row : rows)
                points.push_back({times.fraction(row.time), range.fraction(all[points.size() * curves + k])});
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
