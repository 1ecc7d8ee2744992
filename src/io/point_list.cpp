// Rows of coordinates as outlines: plain lists, and Selig's and Lednicer's airfoil layouts.
#include "geometry/plane/outline.hpp"
#include "geometry/shape_data.hpp"
#include "io/figures.hpp"
#include "io/table.hpp"
#include "io/tuning.hpp"

namespace sfe::detail {
namespace {

Bounds bounds_of(std::span<const TableRow> rows) {
    Bounds bounds = no_bounds;
    for (const TableRow& row : rows) include(bounds, row.point);
    return bounds;
}

// Lednicer's layout: the two surfaces' counts, then each surface from the nose to the tail.
bool unfold_lednicer(std::vector<TableRow>& rows, bool dat_file) {
    const Point counts = rows[0].point;
    if (rows.size() < tuning::fewest_lednicer_rows || counts.x < 2 || counts.y < 2 ||
        counts.x != std::round(counts.x) || counts.y != std::round(counts.y))
        return false;
    const Bounds rest = bounds_of(std::span(rows).subspan(1));
    if (counts.x + counts.y != static_cast<double>(rows.size() - 1)) {
        require(!dat_file || longest_side(rest) > tuning::unit_chord || norm(rest.lower) > tuning::unit_chord, "line ",
                rows[0].line, ": it promises ", counts.x, " and ", counts.y, " points, as in Lednicer's layout, but ",
                rows.size() - 1, " follow");
        return false;
    }
    const auto upper = static_cast<Index>(counts.x);
    if (norm(rows[1].point - rows[1 + upper].point) > tuning::same_nose * longest_side(rest)) return false;
    rows.erase(rows.begin());
    std::reverse(rows.begin(), rows.begin() + upper);
    if (norm(rows[upper - 1].point - rows[upper].point) == 0) rows.erase(rows.begin() + upper);
    return true;
}

// Selig's layout: from a sharp tail forward to the nose and back, and slender.
bool looks_like_airfoil(const Ring& ring) {
    Bounds bounds = no_bounds;
    for (const Point point : ring) include(bounds, point);
    const double chord = extent(bounds).x;
    if (ring.size() < tuning::fewest_airfoil_points || extent(bounds).y > tuning::thickest_airfoil * chord ||
        std::min(ring.front().x, ring.back().x) < bounds.upper.x - tuning::airfoil_tail * chord)
        return false;
    double travel = 0;
    for (std::size_t i = 1; i < ring.size(); ++i) travel += std::abs(ring[i].x - ring[i - 1].x);
    return travel < tuning::airfoil_travel * chord &&
           dot(unit(ring[2] - ring[0]), unit(ring[ring.size() - 3] - ring.back())) > tuning::airfoil_tail_cosine;
}

// Blank rows mean nothing by themselves, so an unclosed block inside another could be read two ways.
void refuse_unclosed_holes(std::span<const TableRow> rows) {
    std::vector<Ring> blocks;
    Index line = 0;
    for (const TableRow& row : rows) {
        if (blocks.empty() || row.after_gap) blocks.emplace_back();
        if (blocks.size() == 2 && line == 0) line = row.line;
        blocks.back().push_back(row.point);
    }
    if (blocks.size() < 2 ||
        std::any_of(blocks.begin(), blocks.end(), [](const Ring& block) { return block.size() < 3; }))
        return;
    try {
        std::vector<Loop> loops;
        loops.reserve(blocks.size());
        for (const Ring& block : blocks) loops.push_back(polygon_loop(block, blocks[0][0]));
        if (group_loops(loops, {}, false).size() == blocks.size()) return;
    } catch (const InputError&) {
        return;
    }
    throw InputError(text("line ", line,
                          ": the points after this blank row may be a hole or the same outline; repeat each "
                          "outline's first point at its end, or remove the blank row"));
}

}  // namespace

std::vector<Figure> read_point_list(std::string_view contents, bool dat_file) {
    auto rows = read_coordinates(contents, dat_file);
    check_vertex_count(count_of(rows));
    const bool lednicer = unfold_lednicer(rows, dat_file);
    const Bounds bounds = bounds_of(rows);
    require(longest_side(bounds) < tuning::largest_coordinate, "a coordinate is too large");
    // Coming back to its first point ends a ring, and what follows is another.
    const double rounding = tuning::closing_gap * longest_side(bounds);
    std::vector<Ring> rings(1);
    for (std::size_t i = 0; i < rows.size(); ++i) {
        Ring& ring = rings.back();
        if (ring.empty() && rings.size() > 1 && norm(rows[i].point - rows[i - 1].point) <= rounding) continue;
        ring.push_back(rows[i].point);
        if (ring.size() > 3 && norm(ring.back() - ring.front()) <= rounding) rings.emplace_back();
    }
    if (rings.size() == 1 && !lednicer) refuse_unclosed_holes(rows);
    if (rings.back().empty()) rings.pop_back();
    if (rings.size() == 1) return {{.rings = rings, .airfoil = dat_file && (lednicer || looks_like_airfoil(rings[0]))}};

    require(rings.back().size() >= 3, "line ", rows.back().line,
            ": the outline has already come back to its first point");
    std::vector<Loop> loops;
    loops.reserve(rings.size());
    for (const Ring& ring : rings) loops.push_back(polygon_loop(ring, rings[0][0]));
    std::vector<Figure> figures;
    for (const auto& group : group_loops(loops, rings[0][0], false)) {
        figures.emplace_back();
        for (const Index index : group) figures.back().rings.push_back(std::move(rings[index]));
    }
    return figures;
}

}  // namespace sfe::detail
