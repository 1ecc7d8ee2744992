#include "io/pictures/sparse_pixels.hpp"

#include "api/solution_details.hpp"
#include "support/numbers.hpp"

namespace sfe::detail {
namespace {

/// Squares of pixels are quartered until what is read at their quarters' corners agrees with their own.
class PixelTree {
public:
    explicit PixelTree(const Panel& panel)
        : panel_(panel),
          width_(panel.grid.shape[panel.axes[0]]),
          height_(panel.grid.shape[panel.axes[1]]),
          inside_(covered_points(*panel.solution, panel.grid)),
          unread_(inside_),
          values_(inside_.size(), NAN) {}

    std::vector<double> fill() && {
        constexpr Index widest = 8;
        constexpr double allowed_share = 2e-3;
        std::vector<Square> squares;
        for (Index x = 0; x < width_; x += widest) {
            for (Index y = 0; y < height_; y += widest) squares.push_back({x, y});
        }
        for (Index half = widest / 2; half > 0; half /= 2) {
            read(squares, half);
            const Range range = range_of(values_);
            for (const Square& square : std::exchange(squares, {})) {
                const bool smooth = half > 1 && is_smooth(square, half, allowed_share * (range.most - range.least));
                for (int quarter = 0; quarter < 4 && half > 1; ++quarter) {
                    const Square part{square.x + quarter / 2 * half, square.y + quarter % 2 * half};
                    smooth ? interpolate(part, half) : squares.push_back(part);
                }
            }
        }
        return std::move(values_);
    }

private:
    struct Square {
        Index x;
        Index y;
    };

    /// Calls `visit(x, y)` for a square's pixels, from corner to corner, which may be off the panel.
    template <class Visit>
    static void for_pixels(Square square, Index side, Index step, const Visit& visit) {
        for (Index x = square.x; x <= square.x + side; x += step) {
            for (Index y = square.y; y <= square.y + side; y += step) visit(x, y);
        }
    }

    [[nodiscard]] Index place(Index x, Index y) const { return x * height_ + y; }
    [[nodiscard]] bool is_inside(Index x, Index y) const {
        return x < width_ && y < height_ && inside_[place(x, y)] != 0;
    }

    [[nodiscard]] double between_corners(Square square, Index side, Index x, Index y) const {
        const auto share = [side](Index step) { return static_cast<double>(step) / static_cast<double>(side); };
        const auto along = [&](Index column) {
            const double low = values_[place(column, square.y)];
            return low + share(y - square.y) * (values_[place(column, square.y + side)] - low);
        };
        return along(square.x) + share(x - square.x) * (along(square.x + side) - along(square.x));
    }

    void read(std::span<const Square> squares, Index half) {
        std::vector<Index> places;
        std::vector<Point> points;
        for (const Square& square : squares) {
            for_pixels(square, 2 * half, half, [&](Index x, Index y) {
                if (is_inside(x, y) && std::exchange(unread_[place(x, y)], 0) != 0)
                    points.push_back(panel_.grid.point(places.emplace_back(place(x, y))));
            });
        }
        const auto found = values_within(*panel_.solution, points);
        for (std::size_t i = 0; i < places.size(); ++i) values_[places[i]] = found[i];
    }

    [[nodiscard]] bool is_smooth(Square square, Index half, double allowed) const {
        bool smooth = true;
        for_pixels(square, 2 * half, 1, [&](Index x, Index y) { smooth = smooth && is_inside(x, y); });
        for_pixels(square, 2 * half, half, [&](Index x, Index y) {
            smooth = smooth && std::abs(values_[place(x, y)] - between_corners(square, 2 * half, x, y)) <= allowed;
        });
        return smooth;
    }

    void interpolate(Square square, Index side) {
        for_pixels(square, side, 1, [&](Index x, Index y) {
            if (unread_[place(x, y)] != 0) values_[place(x, y)] = between_corners(square, side, x, y);
        });
    }

    const Panel& panel_;
    Index width_;
    Index height_;
    std::vector<std::uint8_t> inside_;
    std::vector<std::uint8_t> unread_;
    std::vector<double> values_;
};

}  // namespace

std::vector<double> pixel_values(const Panel& panel) { return PixelTree(panel).fill(); }

}  // namespace sfe::detail
