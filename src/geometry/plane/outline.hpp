// Exact point and line queries on a set of closed plane curves.
#pragma once

#include <optional>
#include <vector>

#include "geometry/plane/edge.hpp"

namespace sfe::detail {

class Outline {
public:
    struct Contact {
        Point point;
        Index first_loop = 0;
        Index second_loop = 0;
    };

    Outline() = default;
    explicit Outline(std::vector<Loop> loops);
    // Arcs point into the loops, which a move keeps in place and a copy would not.
    Outline(Outline&&) = default;
    Outline& operator=(Outline&&) = default;

    [[nodiscard]] const std::vector<Loop>& loops() const { return loops_; }
    [[nodiscard]] Bounds bounds() const { return tree_.empty() ? no_bounds : tree_[0].bounds; }

    /// Appends the x of every crossing with the line at this y, in no order.
    void crossings(double y, std::vector<double>& result) const;
    /// The loops that wind around a point an odd number of times.
    [[nodiscard]] std::vector<Index> loops_around(Point point) const;
    /// The nearest point of the curves, if one is closer than `within`.
    [[nodiscard]] std::optional<Point> nearest(Point point, double within = infinity) const;
    /// A place where the curves come within `gap` of their copy translated by `move`, other than trivially.
    [[nodiscard]] std::optional<Contact> find_contact(Point move, double gap) const;
    /// The heights at which a horizontal line's crossings stop being smooth: corners and turning points.
    [[nodiscard]] std::vector<double> critical_heights() const;

private:
    /// A nearly straight stretch of a piece, monotone in x and y, so that its ends bound it.
    struct Arc {
        const Piece* piece;
        double from, to;
        Point start, end;
        Index loop;
        Index order;     ///< Its place along the loop.
        bool ends_edge;  ///< Whether an edge ends where it does.
    };

    struct Node {
        Bounds bounds;
        Index begin, end;
        Index left = -1, right = -1;
    };

    void add_arcs(const Piece& piece, Index loop);
    Index build(Index begin, Index end);
    template <class Prune, class Visit>
    void search(Index node, const Prune& distance, const double& limit, const Visit& visit) const;
    static double crossing(const Arc& arc, double y);
    static Point closest(const Arc& arc, Point point);
    static std::optional<Point> touch(const Arc& first, const Arc& second, Point move, double gap, int depth);

    std::vector<Loop> loops_;
    std::vector<Arc> arcs_;
    std::vector<Index> arc_counts_;
    std::vector<Node> tree_;
    std::vector<double> critical_heights_;
};

}  // namespace sfe::detail
