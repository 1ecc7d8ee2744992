// The strokes are the links of a graph, whose joints are the places where they end.
#include "io/strokes.hpp"

#include <map>
#include <set>
#include <utility>

#include "io/tuning.hpp"

namespace sfe::detail {
namespace {

/// Numbered points, which can be found again from nearby.
class NearPoints {
public:
    explicit NearPoints(double reach) : reach_(reach) {}

    void add(Point point, Index number) { cells_[cell_of(point)].emplace_back(point, number); }

    /// The nearest within the reach that is wanted, or -1.
    template <class Wanted>
    [[nodiscard]] Index find(Point point, const Wanted& wanted) const {
        std::pair<double, Index> best{reach_, -1};
        const auto [column, row] = cell_of(point);
        for (Index across = column - 1; across <= column + 1; ++across) {
            const auto last = cells_.upper_bound({across, row + 1});
            for (auto cell = cells_.lower_bound({across, row - 1}); cell != last; ++cell) {
                for (const auto& [own, number] : cell->second) {
                    if (norm(own - point) < best.first && wanted(number)) best = {norm(own - point), number};
                }
            }
        }
        return best.second;
    }

private:
    [[nodiscard]] std::pair<Index, Index> cell_of(Point point) const {
        const auto along = [this](double place) {
            return static_cast<Index>(std::clamp(std::floor(place / reach_), -1 / epsilon, 1 / epsilon));
        };
        return {along(point.x), along(point.y)};
    }

    double reach_;
    std::map<std::pair<Index, Index>, std::vector<std::pair<Point, Index>>> cells_;
};

double length_of(const Stroke& stroke) {
    double length = 0;
    for (const Edge& edge : stroke) length += edge.length();
    return length;
}

Point halfway_along(const Stroke& stroke) {
    double left = length_of(stroke) / 2;
    std::size_t i = 0;
    for (; i + 1 < stroke.size() && left > stroke[i].length(); ++i) left -= stroke[i].length();
    return stroke[i].at(left).position;
}

void include_stroke(Bounds& bounds, const Stroke& stroke) {
    const Bounds own = bounds_of(stroke);
    for (const Point corner : {own.lower, own.upper, stroke.back().end()}) include(bounds, corner);
}

class Joiner {
public:
    Joiner(std::vector<Stroke> strokes, Point origin, double size) : origin_(origin), size_(size) {
        const double same = tuning::closing_gap * size;
        NearPoints places(same);
        const auto joint_at = [&](Point point) {
            const Index known = places.find(point, [](Index) { return true; });
            if (known >= 0) return known;
            places.add(point, count_of(joints_));
            joints_.push_back({point});
            return count_of(joints_) - 1;
        };
        std::set<std::array<Index, 3>> seen;
        for (Stroke& stroke : strokes) {
            const std::array ends{joint_at(stroke[0].start()), joint_at(stroke.back().end())};
            const Index centre = joint_at(halfway_along(stroke));
            const auto [low, high] = std::ranges::minmax(ends);
            if ((low == high && centre == low) || !seen.insert({low, high, centre}).second) continue;
            if (low != high) {
                for (const Index end : ends) joints_[end].links.push_back(count_of(links_));
            }
            links_.push_back({std::move(stroke), ends});
        }
    }

    std::vector<Loop> join() {
        bridge(tuning::drawn_closed * size_);
        prune();
        std::vector<Loop> loops;
        Bounds closed = no_bounds;
        for (Index link = 0; link < count_of(links_); ++link) {
            if (links_[link].state == Link::waiting) include_stroke(closed, loops.emplace_back(follow(link)));
        }
        bridge(tuning::suspected_gap * size_);
        for (Index link = 0; link < count_of(links_); ++link) {
            if (links_[link].state == Link::stray) check_strays(link, closed);
        }
        return loops;
    }

private:
    struct Joint {
        Point point;
        std::vector<Index> links{};
        double gap = 0;  ///< That it bridges.
    };

    struct Link {
        enum State { waiting, stray, done };
        Stroke stroke;
        std::array<Index, 2> ends;
        State state = waiting;
    };

    // Joins free ends in pairs.
    void bridge(double reach) {
        NearPoints free_ends(reach);
        const auto is_free = [&](Index joint) { return joints_[joint].links.size() == 1; };
        for (Index joint = 0; joint < count_of(joints_); ++joint) {
            if (is_free(joint)) free_ends.add(joints_[joint].point, joint);
        }
        for (Index joint = 0; joint < count_of(joints_); ++joint) {
            if (!is_free(joint)) continue;
            Joint& own = joints_[joint];
            const bool can_close = length_of(links_[own.links[0]].stroke) > 4 * reach;
            const Index other = free_ends.find(own.point, [&](Index each) {
                return each != joint && is_free(each) && (can_close || joints_[each].links != own.links);
            });
            if (other < 0) continue;
            own.gap = norm(joints_[other].point - own.point);
            own.links.push_back(std::exchange(joints_[other].links, {})[0]);
            std::ranges::replace(links_[own.links[1]].ends, other, joint);
        }
    }

    [[nodiscard]] std::vector<Index> waiting_at(Index joint) const {
        auto links = joints_[joint].links;
        std::erase_if(links, [&](Index link) { return links_[link].state != Link::waiting; });
        return links;
    }

    void prune() {
        std::vector<Index> counts;
        std::vector<Index> loose;
        for (const Joint& joint : joints_) {
            if (joint.links.size() == 1) loose.push_back(count_of(counts));
            counts.push_back(count_of(joint.links));
        }
        while (!loose.empty()) {
            const Index joint = loose.back();
            loose.pop_back();
            for (const Index link : waiting_at(joint)) {
                links_[link].state = Link::stray;
                for (const Index end : links_[link].ends) {
                    if (--counts[end] == 1) loose.push_back(end);
                }
            }
        }
        for (Index joint = 0; joint < count_of(joints_); ++joint) {
            require(counts[joint] <= 2, "the outline forks near ", describe(joints_[joint].point + origin_, 2),
                    "; remove the lines that are not part of it");
        }
    }

    Loop follow(Index link) {
        Loop loop;
        const Index first = links_[link].ends[0];
        for (Index joint = first;; link = waiting_at(joint)[0]) {
            auto& [stroke, ends, state] = links_[link];
            state = Link::done;
            const bool backward = ends[0] != joint;
            if (backward) reverse(stroke);
            std::ranges::move(stroke, std::back_inserter(loop));
            joint = ends[backward ? 0 : 1];
            if (joint == first) break;
        }
        close_gaps(loop);
        return loop;
    }

    // Strays are dimension lines and the like, unless they nearly close, or go around all that does.
    void check_strays(Index first, const Bounds& closed) {
        Bounds bounds = no_bounds;
        std::vector<Index> group{first};
        std::set<Index> joints;
        Index edges = 0;
        links_[first].state = Link::done;
        for (std::size_t i = 0; i < group.size(); ++i) {
            include_stroke(bounds, links_[group[i]].stroke);
            edges += count_of(links_[group[i]].stroke);
            for (const Index end : links_[group[i]].ends) {
                if (!joints.insert(end).second) continue;
                for (const Index link : joints_[end].links) {
                    if (std::exchange(links_[link].state, Link::done) == Link::stray) group.push_back(link);
                }
            }
        }
        const auto openness = [&](Index joint) {
            return joints_[joint].links.size() == 1 ? infinity : joints_[joint].gap;
        };
        const Index worst = std::ranges::max(joints, {}, openness);
        const bool nearly_closes = openness(worst) < tuning::suspected_gap_of_stroke * longest_side(bounds);
        const auto encloses = [&](int axis) {
            return bounds.lower[axis] < closed.lower[axis] && bounds.upper[axis] > closed.upper[axis];
        };
        require(!(nearly_closes && openness(worst) > 0) && !(edges > 1 && encloses(0) && encloses(1)),
                "it has no closed outline where one seems meant: a line stops short near ",
                describe(joints_[worst].point + origin_, 2));
    }

    Point origin_;
    double size_;
    std::vector<Joint> joints_;
    std::vector<Link> links_;
};

}  // namespace

std::vector<Loop> join_strokes(std::vector<Stroke> strokes, Point origin) {
    std::erase_if(strokes, [](const Stroke& stroke) { return stroke.empty(); });
    Bounds bounds = no_bounds;
    for (const Stroke& stroke : strokes) include_stroke(bounds, stroke);
    if (!(tuning::closing_gap * longest_side(bounds) > 0)) return {};
    return Joiner(std::move(strokes), origin, longest_side(bounds)).join();
}

}  // namespace sfe::detail
