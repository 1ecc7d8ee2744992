// Solids that overlap: the domain is the union of the outer shape and those joined to it, less every hole.
#include "geometry/region.hpp"
#include "geometry/surface/solid_cut.hpp"

namespace sfe::detail {

std::optional<Region::Overlap> Region::find_overlap(double margin) const {
    const auto moves = images(longest_side(hole_bounds_));
    for (const PlacedSolid& placed : solids_) {
        const auto sites = surface(placed, norm(placed.solid->half_sides()) / overlap_survey);
        const Bounds own{placed.centre - placed.solid->half_sides(), placed.centre + placed.solid->half_sides()};
        for (const PlacedSolid& other : solids_) {
            const double clear = contact_gap * size() +
                                 margin * std::min(norm(placed.solid->half_sides()), norm(other.solid->half_sides()));
            for (const Point move : moves) {
                if (&other == &placed && norm(move) == 0) continue;
                const Bounds theirs =
                    translated({-other.solid->half_sides(), other.solid->half_sides()}, other.centre + move);
                if (other.part > 0 && distance_between(own, theirs) > clear) continue;
                std::vector<Point> points;
                points.reserve(sites.size());
                for (const Site& site : sites) points.push_back(site.position() - other.centre - move);
                const auto levels = other.solid->levels(points);
                for (std::size_t i = 0; i < levels.size(); ++i) {
                    if ((other.part == 0 ? -levels[i] : levels[i]) <= clear)
                        return Overlap{placed.part, other.part, sites[i].position()};
                }
            }
        }
    }
    return std::nullopt;
}

void Region::check_solids() const {
    const auto overlap = find_overlap(0);
    if (!overlap) return;
    const auto [first, second, where] = *overlap;
    const std::string place = " near " + describe(where + origin_, dimension_) +
                              (dimension_ == 1 || periodic_ ? "" : "; a level set cannot be cut");
    const std::string hole = "hole '" + names_[std::max(first, second)] + "' ";
    if (first == second) throw InputError(hole + "touches its own periodic image" + place);
    if (std::min(first, second) == 0) throw InputError(hole + "is not strictly inside the domain" + place);
    throw InputError(hole + "overlaps hole '" + names_[std::min(first, second)] + "'" + place);
}

// The parts from 1 to `holes` are holes.
Fusion Region::fusion_of(int holes) const {
    const auto is_hole = [&](int part) { return part > 0 && part <= holes; };
    Fusion result{.fused = std::vector<bool>(names_.size())};
    std::vector<SolidCut::Input> inputs;
    FacedSurface surface;
    Bounds bounds = no_bounds;
    for (const auto& [solid, centre, part, fused] : solids_) {
        inputs.push_back({solid->blocks(), solid.get(), centre});
        result.fused[part] = !inputs.back().blocks.empty();
        if (!result.fused[part]) inputs.back().solid = nullptr;
        require(result.fused[part] || is_hole(part), "'", names_[part],
                "' is a level set, which cannot be joined or cut");
        surface.faceted = surface.faceted || solid->facets() > 0;
        for (const Point corner : {centre - solid->half_sides(), centre + solid->half_sides()}) {
            if (!is_hole(part)) include(bounds, corner);
        }
    }
    // A hole outweighs all that it may cut.
    int weight = 0;
    for (const SolidCut::Input& input : inputs) weight += static_cast<int>(input.blocks.size());
    for (int part = 0; part < count_of(inputs); ++part) {
        for (const auto& [blueprint, move, sign] : inputs[part].blocks)
            surface.blocks.push_back({blueprint, move + inputs[part].centre, is_hole(part) ? -weight * sign : sign});
    }
    const SolidCut cut(std::move(inputs), longest_side(bounds), origin_, "solids that are joined, or that holes cross");
    std::vector<int> kinds;
    std::vector<bool> cuts_something(names_.size());
    const auto is_filled = [&](int cell) { return !std::ranges::all_of(cut.holders(cell), is_hole); };
    for (int cell = 0; cell < cut.cells(); ++cell) {
        kinds.push_back(is_filled(cell) && std::ranges::none_of(cut.holders(cell), is_hole) ? 0 : -1);
        for (const int part : cut.holders(cell)) cuts_something[part] = cuts_something[part] || is_filled(cell);
    }
    for (int part = 1; part <= holes; ++part)
        require(cuts_something[part] || !result.fused[part], "hole '", names_[part], "' lies outside the domain",
                ", or is too thin to cut it");
    require(std::ranges::count(kinds, 0) > 0, "the holes leave nothing of the domain");
    const auto pieces = cut.components(kinds);
    surface.pieces.resize(std::ranges::max(pieces) + 1);
    result.hidden = result.fused;
    for (const SolidCut::Wall& wall : cut.walls(pieces)) {
        // Where surfaces coincide, the earliest shape has the face.
        const auto beyond = cut.holders(wall.cells[1]);
        const int part =
            is_filled(wall.cells[1]) ? *std::ranges::find_if(beyond, is_hole) : cut.holders(wall.cells[0])[0];
        const FaceLabel label{part, nearest_site(solids_[part], wall.sample()).edge};
        for (const SurfacePatch& patch : wall.patches)
            surface.pieces[pieces[wall.cells[0]]].push_back(patch.labelled(label));
        surface.looseness = std::max(surface.looseness, wall.looseness);
        result.hidden[part] = false;
    }
    result.whole = make_faced_solid(std::move(surface));
    return result;
}

void Region::fuse_solids(const Domain& domain) {
    DomainMemo& memo = domain.memo();
    std::call_once(memo.made, [&] {
        const bool can_cut = !solids_[0].solid->blocks().empty();
        const bool crosses = !domain.additions().empty() || (can_cut && find_overlap(doubtful_clearance) &&
                                                             (cad_problem().empty() || find_overlap(0)));
        if (!crosses) return can_cut ? void() : check_solids();
        memo.fusion = fusion_of(static_cast<int>(domain.parts().size()) - 1);
    });
    const Fusion& fusion = memo.fusion;
    if (!fusion.whole.solid) return;
    const auto& [solid, centre] = fusion.whole;
    fused_ = fusion.fused;
    hidden_ = fusion.hidden;
    std::erase_if(solids_, [&](const PlacedSolid& placed) { return fused_[placed.part]; });
    for (PlacedSolid& placed : solids_) placed.centre = placed.centre - centre;
    solids_.insert(solids_.begin(), {solid, {}, 0, true});
    origin_ = origin_ + centre;
    bounds_ = {-solid->half_sides(), solid->half_sides()};
    if (solids_.size() > 1) check_solids();
}

}  // namespace sfe::detail
