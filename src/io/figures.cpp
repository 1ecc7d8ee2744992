#include "io/figures.hpp"

#include <set>

#include "geometry/plane/overlay.hpp"
#include "geometry/tuning.hpp"

namespace sfe::detail {
namespace {

std::optional<Outline::Contact> contact_in(const Outline& outline) {
    return outline.find_contact({}, tuning::contact_gap * longest_side(outline.bounds()));
}

bool is_white(const std::string& paint) { return paint == "#ffffff"; }

}  // namespace

std::vector<std::vector<Index>> group_loops(const std::vector<Loop>& loops, Point origin, bool nonzero_rule) {
    if (loops.size() == 1) return {{0}};
    const Outline outline(loops);
    if (const auto contact = contact_in(outline)) {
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

std::vector<Figure> figures_of(std::vector<Loop> loops, Point origin, Filling filling) {
    if (filling != Filling::nested && loops.size() > 1) {
        const Outline outline(loops);
        if (contact_in(outline)) {
            std::vector<int> turns;
            for (const Loop& loop : loops) turns.push_back(signed_area(loop) > 0 ? 1 : -1);
            loops = overlay(outline, origin, [&](std::span<const Index> around) {
                int winding = 0;
                for (const Index loop : around) winding += turns[loop];
                return filling == Filling::nonzero ? winding != 0 : winding % 2 != 0;
            });
        }
    }
    std::vector<Figure> figures;
    for (const auto& group : group_loops(loops, origin, filling == Filling::nonzero)) {
        Figure& figure = figures.emplace_back(Figure{.origin = origin});
        int number = 0;
        for (const Index index : group) {
            for (Edge& edge : figure.loops.emplace_back(std::move(loops[index]))) edge.renumber(number++);
        }
    }
    return figures;
}

std::vector<Figure> united(const std::vector<Figure>& figures) {
    std::vector<Loop> loops;
    std::vector<std::size_t> owners;
    for (std::size_t i = 0; i < figures.size(); ++i) {
        loops.insert(loops.end(), figures[i].loops.begin(), figures[i].loops.end());
        owners.resize(loops.size(), i);
    }
    const Outline outline(std::move(loops));
    bool overlap = contact_in(outline).has_value();
    bool white_on_colour = false;
    std::vector<bool> stands_alone(figures.size());
    auto result = overlay(outline, figures[0].origin, [&](std::span<const Index> around) {
        std::set<std::size_t> covering;
        for (const Index loop : around) {
            if (!covering.insert(owners[loop]).second) covering.erase(owners[loop]);
        }
        std::set<std::string> paints;
        for (const std::size_t figure : covering) paints.insert(figures[figure].paint);
        for (const std::size_t figure : covering) stands_alone[figure] = stands_alone[figure] || paints.size() == 1;
        white_on_colour = white_on_colour || (paints.size() > 1 && std::ranges::any_of(paints, is_white));
        overlap = overlap || covering.size() > 1;
        return !covering.empty();
    });
    if (!overlap) return {};
    require(!white_on_colour && std::ranges::count(stands_alone, false) == 0,
            "their colours suggest a hole or a background");
    return figures_of(std::move(result), figures[0].origin, Filling::nested);
}

}  // namespace sfe::detail
