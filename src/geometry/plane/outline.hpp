// Exact point and line queries on a set of closed plane curves.
#pragma once

#include <array>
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

    /// The nearest point of an edge to some other point.
    struct Foot {
        Point point;
        Index loop;
        const Edge* edge;
        const Piece* piece;
        double t;
    };

    struct Meeting {
        Point point;
        std::array<Index, 2> loops;
        double sine;     ///< Of the angle between them.
        bool at_corner;  ///< An edge of one of them ends there.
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
    /// The nearest point of the curves, if one is closer than `within`. Stretches with no x above `least_x` do not
    /// count.
    [[nodiscard]] std::optional<Point> nearest(Point point, double within = infinity, double least_x = -infinity) const;
    /// A place where the curves come within `gap` of their copy translated by `move`, other than trivially.
    [[nodiscard]] std::optional<Contact> find_contact(Point move, double gap) const;
    /// One for each edge that comes within this distance of the point.
    [[nodiscard]] std::vector<Foot> feet(Point point, double within) const;
    /// Where two loops cross or come within `gap`. A place may be given several times.
    [[nodiscard]] std::vector<Meeting> meetings(double gap) const;
    /// The heights at which a horizontal line's crossings stop being smooth: corners and turning points.
    [[nodiscard]] std::vector<double> critical_heights() const;

private:
    /// A nearly straight stretch of a piece, monotone in x and y, so that its ends bound it.
    struct Arc {
        const Edge* edge;
        const Piece* piece;
        double from, to;
        Point start, end;
        Index loop;
        Index order;     ///< Its place along the loop.
        bool ends_edge;  ///< Whether an edge ends where it does.

        [[nodiscard]] Bounds bounds() const {
            Bounds result{start, start};
            include(result, end);
            return result;
        }
    };

    struct Node {
        Bounds bounds;
        Index begin, end;
        Index left = -1, right = -1;
    };

    void add_arcs(const Edge& edge, const Piece& piece, Index loop);
    Index build(Index begin, Index end);
    template <class Prune, class Visit>
    void search(Index node, const Prune& distance, const double& limit, const Visit& visit) const;
    static double crossing(const Arc& arc, double y);
    static Foot closest(const Arc& arc, Point point);
    static void add_meetings(const Arc& shorter, const Arc& longer, double gap, std::vector<Meeting>& result);
    static std::optional<Point> touch(const Arc& first, const Arc& second, Point move, double gap, int depth);

    std::vector<Loop> loops_;
    std::vector<Arc> arcs_;
    std::vector<Index> arc_counts_;
    std::vector<Node> tree_;
    std::vector<double> critical_heights_;
};

// Visits the arcs whose boxes are within `limit`, nearer boxes first. The visitor may lower the limit.
template <class Prune, class Visit>
void Outline::search(Index node, const Prune& distance, const double& limit, const Visit& visit) const {
    if (tree_.empty()) return;
    const Node& here = tree_[node];
    if (here.left < 0) {
        for (Index i = here.begin; i < here.end; ++i) {
            if (distance(arcs_[i].bounds()) <= limit) visit(arcs_[i]);
        }
        return;
    }
    std::array children{std::pair{distance(tree_[here.left].bounds), here.left},
                        std::pair{distance(tree_[here.right].bounds), here.right}};
    if (children[1].first < children[0].first) std::swap(children[0], children[1]);
    for (const auto& [gap, child] : children) {
        if (gap <= limit) search(child, distance, limit, visit);
    }
}

}  // namespace sfe::detail
