#include "placement/surface/edge_fans.hpp"

namespace sfe::detail {
namespace {

/// A piece, seen along an edge of it.
struct Leaf {
    double angle;
    Index ahead;  ///< The body on the side toward which angles grow.
    PiecePlace place;
    double distance;
    Point way;
    Point onward;
};

// The direction into a patch from a place on its rim, square to an edge. It is 0 if the place is on no side that runs
// along that edge, as where the patch only touches it with a corner.
Point way_into(const SurfacePatch& shape, Coordinates where, Point edge, double gap) {
    const PatchPoint here = shape.at(where);
    constexpr double most_skew = 0.3;
    for (int axis = 0; axis < 2; ++axis) {
        if (norm(vector_product(unit(here.tangents[1 - axis]), edge)) > most_skew ||
            (1 - std::abs(where[axis])) * norm(here.tangents[axis]) > 2 * gap)
            continue;
        const Point way = (where[axis] > 0 ? -1 : 1) * here.tangents[axis];
        return unit(way - dot(way, edge) * edge);
    }
    return {};
}

// The piece's own is first, and they ascend.
std::vector<Leaf> leaves_at(const Sheets& sheets, std::span<const SurfacePiece> pieces, const BoxTree& tree,
                            PiecePlace place, int along) {
    const SurfacePatch& shape = pieces[place.piece].shape;
    const PatchPoint here = shape.at(place.where);
    const Point edge = unit(here.tangents[along]);
    const Point first = way_into(shape, place.where, edge, 0);
    const Point second = -shape.normal(place.where);
    std::vector<Leaf> leaves{{0, sheets.sheets[pieces[place.piece].sheet].bodies[0], place, 0, first, second}};
    tree.visit_near({here.position, here.position}, sheets.gap, [&](Index index) {
        const SurfacePatch& other = pieces[index].shape;
        const PatchFoot foot = index == place.piece ? PatchFoot{} : other.nearest(here.position);
        const Point way = foot.distance < sheets.gap ? way_into(other, foot.where, edge, sheets.gap) : Point{};
        if (norm(way) == 0) return;
        const double angle = pi - std::atan2(dot(way, second), -dot(way, first));
        const Point onward = std::cos(angle) * second - std::sin(angle) * first;
        const Leaf leaf{angle,
                        sheets.sheets[pieces[index].sheet].bodies[dot(other.normal(foot.where), onward) > 0 ? 1 : 0],
                        {index, foot.where},
                        foot.distance,
                        way,
                        onward};
        // Where the place is at the end of a neighbour's side, the next one along is there too.
        constexpr double same_leaf = 0.01;
        const auto same = std::ranges::find_if(leaves, [&](const Leaf& known) {
            return std::abs(std::remainder(known.angle - angle, 2 * pi)) < same_leaf && known.ahead == leaf.ahead;
        });
        if (same == leaves.end()) {
            leaves.push_back(leaf);
        } else if (leaf.distance < same->distance) {
            *same = leaf;
        }
    });
    std::ranges::sort(leaves.begin() + 1, leaves.end(), {}, &Leaf::angle);
    return leaves;
}

}  // namespace

std::vector<Fan> fans_at(const Sheets& sheets, std::span<const SurfacePiece> pieces, const BoxTree& tree,
                         PiecePlace place, int along, bool parted) {
    const auto leaves = leaves_at(sheets, pieces, tree, place, along);
    const Index count = count_of(leaves);
    if (count < 2) return {};
    const auto is_wall = [&](Index leaf) {
        const Sheet& sheet = sheets.sheets[pieces[leaves[leaf].place.piece].sheet];
        return !sheet.is_interface() || (parted && sheet.resistance > 0);
    };
    // Each fan goes on from a leaf to the next wall, or all the way round.
    const auto fan_from = [&](Index first) {
        Fan fan{.start = leaves[first].way, .onward = leaves[first].onward};
        Index leaf = first;
        for (bool more = true; more && leaves[leaf].ahead >= 0; more = leaf != first && !is_wall(leaf)) {
            const Index next = (leaf + 1) % count;
            fan.sectors.push_back({(next > 0 ? leaves[next].angle : 2 * pi) - leaves[leaf].angle,
                                   sheets.bodies[leaves[leaf].ahead].conductivity});
            fan.bodies.push_back(leaves[leaf].ahead);
            fan.scale = std::min(fan.scale, sheets.scale_of(pieces[leaves[leaf].place.piece].sheet));
            leaf = next;
        }
        if (is_wall(first)) fan.walls = {leaves[first].place, leaves[leaf].place};
        return fan;
    };
    Index before = count - 1;
    while (before > 0 && !is_wall(before)) --before;
    std::vector<Fan> fans{fan_from(is_wall(0) ? 0 : before)};
    if (is_wall(0) && sheets.sheets[pieces[place.piece].sheet].is_interface()) fans.push_back(fan_from(before));
    std::erase_if(fans, [](const Fan& fan) { return fan.sectors.empty(); });
    return fans;
}

}  // namespace sfe::detail
