#include "geometry/plane/edge.hpp"

#include <utility>

namespace sfe::detail {
namespace {

constexpr int speed_terms = 20;

void trim(std::vector<double>& series, double tolerance) {
    while (series.size() > 2 && std::abs(series.back()) <= tolerance) series.pop_back();
}

// Halves a piece until arc length is a smooth function of its parameter. The depth limit is for
// ends at which the speed vanishes; `stretch` makes up for what is left.
void append_paced(std::vector<Piece>& pieces, Piece piece, int depth) {
    if (depth == 0 || piece.evenly_paced()) {
        pieces.push_back(std::move(piece));
        return;
    }
    append_paced(pieces, piece.part(-1, 0), depth - 1);
    append_paced(pieces, piece.part(0, 1), depth - 1);
}

// Where a smooth parametrisation stops and turns back, as at the cusps of a cardioid.
void append_cusps(const std::vector<FittedSpan>& spans, double size, std::vector<double>& breaks) {
    const auto velocity = [&](double place) {
        const FittedSpan& span =
            *std::lower_bound(spans.begin(), spans.end() - 1, place,
                              [](const FittedSpan& each, double value) { return each.to < value; });
        const double t = 2 * (place - span.from) / (span.to - span.from) - 1;
        return (2 / (span.to - span.from)) * Point{chebyshev_value(chebyshev_derivative(span.series[0]), t),
                                                   chebyshev_value(chebyshev_derivative(span.series[1]), t)};
    };
    const Index samples = 8 * count_of(spans) + 32;
    for (Index i = 0; i + 1 < samples; ++i) {
        double low = (static_cast<double>(i) + 1 / pi) / static_cast<double>(samples);
        double high = low + 1 / static_cast<double>(samples);
        const Point before = velocity(low);
        if (dot(before, velocity(high)) >= 0) continue;
        while (high - low > 1e-15) (dot(before, velocity((low + high) / 2)) > 0 ? low : high) = (low + high) / 2;
        const bool known =
            std::any_of(breaks.begin(), breaks.end(), [&](double other) { return std::abs(other - low) < 1e-5; });
        if (!known && norm(velocity(low)) < 1e-8 * size) breaks.push_back(low);
    }
    std::sort(breaks.begin(), breaks.end());
}

}  // namespace

Piece::Piece(std::vector<double> x, std::vector<double> y)
    : x_(std::move(x)), y_(std::move(y)), dx_(chebyshev_derivative(x_)), dy_(chebyshev_derivative(y_)) {
    if (straight()) {
        length_ = 2 * norm(velocity(0));
        return;
    }
    auto speeds = chebyshev_nodes(speed_terms);
    for (double& value : speeds) value = norm(velocity(value));
    speed_ = chebyshev_series(speeds);
    trim(speed_, 1e-15 * speed_[0]);
    distance_ = chebyshev_antiderivative(speed_);
    length_ = chebyshev_value(distance_, 1);
}

Point Piece::tangent(double t) const {
    const Point direction = velocity(t);
    return unit(norm(direction) > 1e-9 * length_ ? direction : velocity(t * (1 - 1e-6)));
}

bool Piece::evenly_paced() const {
    return speed_.size() < speed_terms - 2 || largest_magnitude(std::span(speed_).last(2)) < 1e-13 * speed_[0];
}

std::pair<double, double> Piece::locate(double distance) const {
    double t = std::clamp(2 * distance / length_ - 1, -1.0, 1.0);
    if (straight()) return {t, 1};
    double low = -1;
    double high = 1;
    for (int iteration = 0; iteration < 60 && distance > 0 && distance < length_; ++iteration) {
        const double excess = chebyshev_value(distance_, t) - distance;
        if (std::abs(excess) <= 2 * epsilon * length_) break;
        (excess > 0 ? high : low) = t;
        t -= excess / chebyshev_value(speed_, t);
        if (!(t >= low && t <= high)) t = (low + high) / 2;
    }
    const double speed = chebyshev_value(speed_, t);
    return {t, speed > 1e-6 * length_ ? norm(velocity(t)) / speed : 1};
}

Piece Piece::part(double from, double to) const {
    const int degree = static_cast<int>(std::max(x_.size(), y_.size())) - 1;
    return polynomial_piece([&](double t) { return position(from + t * (to - from)); }, degree);
}

Piece Piece::moved(double scale, Point start_shift, Point end_shift) const {
    std::array series{x_, y_};
    for (int axis = 0; axis < 2; ++axis) {
        for (double& term : series[axis]) term *= scale;
        series[axis][0] += (end_shift[axis] + start_shift[axis]) / 2;
        series[axis][1] += (end_shift[axis] - start_shift[axis]) / 2;
    }
    return {series[0], series[1]};
}

Piece Piece::reversed() const {
    std::array series{x_, y_};
    for (auto& terms : series) {
        for (std::size_t k = 1; k < terms.size(); k += 2) terms[k] = -terms[k];
    }
    return {series[0], series[1]};
}

Edge::Edge(std::vector<Piece> pieces, int number)
    : start_(pieces.front().position(-1)), end_(pieces.back().position(1)), number_(number) {
    for (Piece& piece : pieces) append_paced(pieces_, std::move(piece), 10);
    measure();
}

void Edge::measure() {
    starts_.assign(1, 0);
    for (const Piece& piece : pieces_) starts_.push_back(starts_.back() + piece.length());
}

EdgePoint Edge::at(double distance) const {
    const Index index = std::upper_bound(starts_.begin() + 1, starts_.end() - 1, distance) - starts_.begin() - 1;
    const Piece& piece = pieces_[index];
    const auto [t, stretch] = piece.locate(distance - starts_[index]);
    return {piece.position(t), piece.tangent(t), stretch};
}

void Edge::transform(double scale, Point shift) {
    for (Piece& piece : pieces_) piece = piece.moved(scale, shift, shift);
    start_ = scale * start_ + shift;
    end_ = scale * end_ + shift;
    measure();
}

void Edge::reverse() {
    std::reverse(pieces_.begin(), pieces_.end());
    for (Piece& piece : pieces_) piece = piece.reversed();
    std::swap(start_, end_);
    measure();
}

void Edge::pin(Point start, Point end) {
    const auto shift = [&](double distance) {
        return (1 - distance / length()) * (start - start_) + distance / length() * (end - end_);
    };
    for (std::size_t i = 0; i < pieces_.size(); ++i) {
        pieces_[i] = pieces_[i].moved(1, shift(starts_[i]), shift(starts_[i + 1]));
    }
    start_ = start;
    end_ = end;
    measure();
}

Edge line_edge(Point from, Point to, int number) {
    Edge edge({Piece({(from.x + to.x) / 2, (to.x - from.x) / 2}, {(from.y + to.y) / 2, (to.y - from.y) / 2})}, number);
    edge.pin(from, to);
    return edge;
}

Piece polynomial_piece(const std::function<Point(double)>& position, int degree) {
    std::vector<double> x;
    std::vector<double> y;
    for (const double node : chebyshev_nodes(degree + 1)) {
        const Point point = position((node + 1) / 2);
        x.push_back(point.x);
        y.push_back(point.y);
    }
    return {chebyshev_series(x), chebyshev_series(y)};
}

std::vector<Edge> fit_edges(const std::function<Point(double)>& position, double from, double to, int number) {
    require(std::isfinite(from) && std::isfinite(to) && from != to, "curve piece ", number,
            " needs two different, finite ends for its parameter");
    const Sampler sampler = [&](std::span<const double> fractions) {
        std::vector<std::vector<double>> values(2);
        for (const double fraction : fractions) {
            const double t = fraction == 1 ? to : from + fraction * (to - from);
            const Point point = position(t);
            require(is_finite(point), "curve piece ", number, " is not finite at t = ", t);
            values[0].push_back(point.x);
            values[1].push_back(point.y);
        }
        return values;
    };
    auto survey = chebyshev_nodes(33);
    for (double& node : survey) node = (node + 1) / 2;
    const auto surveyed = sampler(survey);
    Bounds bounds = no_bounds;
    for (std::size_t i = 0; i < survey.size(); ++i) include(bounds, {surveyed[0][i], surveyed[1][i]});
    const double size = longest_side(bounds);
    const double noise = epsilon * (norm(middle(bounds)) + size * (1 + std::abs(from / (to - from))));
    if (size <= 8 * noise) return {};

    // A formula's own rounding is unknown, so the tolerance gives way until the fit succeeds.
    const auto fit = [&](double low, double high) {
        for (const double slack : {4.0, 1e2, 1e4}) {
            auto spans = fit_piecewise(sampler, low, high, slack * noise, 4000);
            if (!spans.empty()) return spans;
        }
        throw InputError(text("curve piece ", number, " is too rough or too intricate to follow"));
    };
    const auto whole = fit(0, 1);
    auto ends = find_breaks(whole);
    append_cusps(whole, size, ends);
    ends.insert(ends.begin(), 0);
    ends.push_back(1);
    std::vector<Edge> edges;
    for (std::size_t i = 0; i + 1 < ends.size(); ++i) {
        // Staying just clear of an inner corner keeps it out of both fits.
        const double clearance = 1e-11;
        auto spans = ends.size() == 2
                         ? whole
                         : fit(ends[i] + (i > 0 ? clearance : 0), ends[i + 1] - (i + 2 < ends.size() ? clearance : 0));
        std::vector<Piece> pieces;
        for (FittedSpan& span : spans) {
            for (auto& series : span.series) trim(series, noise / 2);
            Piece piece(span.series[0], span.series[1]);
            // Around a corner the fit leaves crumbs, whose directions are noise.
            if (piece.length() > std::max(64 * noise, 1e-10 * size)) pieces.push_back(std::move(piece));
        }
        if (!pieces.empty()) edges.emplace_back(std::move(pieces), number);
    }
    return edges;
}

Bounds bounds_of(const Loop& loop) {
    Bounds bounds = no_bounds;
    for (const Edge& edge : loop) {
        include(bounds, edge.start());
        for (const Piece& piece : edge.pieces()) {
            const int samples = piece.straight() ? 0 : 32;
            for (int i = 0; i < samples; ++i) include(bounds, piece.position(2.0 * i / samples - 1));
        }
    }
    return bounds;
}

double signed_area(const Loop& loop) {
    const std::array rules{gauss_rule(20), gauss_rule(1)};
    double area = 0;
    for (const Edge& edge : loop) {
        for (const Piece& piece : edge.pieces()) {
            const Rule& rule = rules[piece.straight() ? 1 : 0];
            for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
                const double t = 2 * rule.nodes[i] - 1;
                area += rule.weights[i] * cross(piece.position(t) - loop[0].start(), piece.velocity(t));
            }
        }
    }
    return area;
}

void orient(Loop& loop, bool anticlockwise) {
    if ((signed_area(loop) > 0) == anticlockwise) return;
    std::reverse(loop.begin(), loop.end());
    for (Edge& edge : loop) edge.reverse();
}

void close_gaps(Loop& loop) {
    for (std::size_t i = 0; i < loop.size(); ++i) {
        const Point next = loop[(i + 1) % loop.size()].start();
        if (norm(next - loop[i].end()) > 0) loop[i].pin(loop[i].start(), next);
    }
}

}  // namespace sfe::detail
