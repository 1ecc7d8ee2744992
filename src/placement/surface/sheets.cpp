#include "placement/surface/sheets.hpp"

namespace sfe::detail {

// Patches follow the shape to this share of the tolerance times its thickness, within a range of its size.
constexpr double patch_precision_share = 0.01;
constexpr Range patch_precision{1e-12, 2e-7};

bool has_patches(const Boundary& boundary) {
    const Region& region = boundary.region();
    return region.dimension() == 3 && !region.periodic() &&
           std::ranges::all_of(region.solids(), [&](const Region::PlacedSolid& placed) {
               return placed.solid->sharp_edges() ||
                      !placed.solid->patches(patch_precision.most * region.size()).empty();
           });
}

Sheets::Sheets(const Boundary& given_whole, const Partition* given_partition, std::vector<BodyGoal> goals,
               double tolerance)
    : whole(given_whole),
      partition(given_partition != nullptr && !(*given_partition)[0].whole ? given_partition : nullptr),
      bodies(std::move(goals)),
      thickness(6 * whole.measure() / whole.perimeter()) {
    const double size = whole.region().size();
    precision = size * patch_precision.clamp(patch_precision_share * tolerance * thickness / size);
    // It is above what fits and a file's rounding leave.
    constexpr double widest_patch_gap = 4e-6;
    gap = widest_patch_gap * size;
    const bool parted = partition != nullptr;
    for (Index body = 0; body < count_of(bodies); ++body) {
        const Region& region = parted ? partition->boundary(body).region() : whole.region();
        sizes.push_back(region.size());
        gap = std::max(gap, 4 * region.looseness());
        std::map<std::pair<int, int>, Index> known;
        for (const Region::PlacedSolid& placed : region.solids()) {
            for (SurfacePatch& patch : Region::patches(
                     placed, std::min(precision, patch_precision.most * norm(placed.solid->half_sides())))) {
                const FaceLabel own = patch.label();
                Sheet sheet{{body, -1}, {own, {}}};
                if (parted) {
                    const Site site{.part = own.part, .edge = own.face};
                    const SubdomainSide& side = (*partition)[body].side_at(site);
                    if (side.is_interface() && side.neighbour < body) continue;
                    const bool nested = (*partition)[body].nested;
                    sheet = {{body, side.neighbour},
                             {own, nested ? FaceLabel{side.twin, own.face} : FaceLabel{0, side.twin}},
                             side.resistance};
                    patch = patch.moved(-partition->move(body)).labelled({side.part, nested ? own.face : side.edge});
                }
                const auto [entry, added] = known.try_emplace({own.part, own.face}, count_of(sheets));
                if (added) sheets.push_back(sheet);
                pieces.push_back({std::move(patch), entry->second});
            }
        }
    }
}

double Sheets::film_depth(const SurfacePiece& piece) const {
    const Sheet& sheet = sheets[piece.sheet];
    if (sheet.is_interface()) return infinity;
    std::vector sites{piece.shape.site({0, 0})};
    whole.label(sites);
    const Condition& own = whole.conditions()[sites[0].condition];
    const double factor = own.kind == Condition::Kind::transfer
                              ? own.coefficient.constant().value_or(0) / bodies[sheet.bodies[0]].conductivity
                              : own.u_factor;
    return factor != 0 ? std::abs(own.dudn_factor / factor) : infinity;
}

double Sheets::wall_behind(const SurfacePiece& piece) const {
    const Sheet& sheet = sheets[piece.sheet];
    const Site site = piece.shape.site({0, 0});
    const double longest = std::max(piece.shape.length(0), piece.shape.length(1));
    constexpr double poor_contrast = 10;
    // They go down to a thousandth of the length.
    constexpr int depths = 18;
    double wall = infinity;
    for (int side = 0; side < (sheet.is_interface() ? 2 : 1); ++side) {
        const Index body = sheet.bodies[side];
        if (sheet.is_interface() && sheet.resistance == 0 &&
            poor_contrast * bodies[body].conductivity < bodies[sheet.bodies[1 - side]].conductivity)
            continue;
        const Region& region = partition != nullptr ? partition->boundary(body).region() : whole.region();
        const Point start = site.anchor + whole.region().origin() - region.origin();
        double depth = longest / 2 / std::pow(std::numbers::sqrt2, depths - 1);
        for (int step = 0; step < depths && depth < wall; ++step, depth *= std::numbers::sqrt2) {
            const Point point = start + (side == 0 ? -depth : depth) * site.normal;
            if (region.signed_distances({&point, 1}, depth)[0] > region.boundary_tolerance())
                wall = depth / std::sqrt(std::numbers::sqrt2);
        }
    }
    return wall;
}

double Sheets::scale_of(Index sheet) const {
    double scale = thickness;
    for (const Index body : sheets[sheet].bodies) scale = body < 0 ? scale : std::min(scale, sizes[body]);
    return scale;
}

}  // namespace sfe::detail
