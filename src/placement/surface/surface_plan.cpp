#include "placement/surface/surface_plan.hpp"

#include <utility>

#include "placement/surface/surface_cuts.hpp"
#include "placement/surface/tuning.hpp"

namespace sfe::detail {
namespace {

// A power takes up that many of a patch's terms, so a low order cannot afford it.
int grading_power(Sharpness sharpness, int order) {
    if (sharpness == Sharpness::none) return 1;
    if (sharpness == Sharpness::slight) return order >= tuning::order_for_slight_edges ? 2 : 1;
    if (sharpness >= Sharpness::singular && order >= tuning::order_for_cubes) return 3;
    return order >= (sharpness >= Sharpness::split ? 3 : tuning::order_for_squares) ? 2 : 1;
}

bool at_jump(const std::array<Sharpness, 2>& ends) { return std::ranges::max(ends) == Sharpness::jump; }

int whole_order(double order) { return static_cast<int>(std::lround(order)); }

}  // namespace

bool suits_patches(const Boundary& boundary) {
    const Region& region = boundary.region();
    return region.dimension() == 3 && !region.periodic() && boundary.has_corners() &&
           std::ranges::all_of(region.solids(), [&](const Region::PlacedSolid& placed) {
               return placed.solid->sharp_edges() ||
                      !placed.solid->patches(tuning::patch_precision.most * region.size()).empty();
           });
}

int companion_order(int order) { return order - std::max(1, (order + 2) / tuning::orders_for_each_dropped); }

SurfacePlan::SurfacePlan(const Boundary& boundary, SurfaceGoal goal)
    : boundary_(&boundary), goal_(std::move(goal)), thickness_(2 * 3 * boundary.measure() / boundary.perimeter()) {
    const Region& region = boundary.region();
    const double precision =
        region.size() *
        tuning::patch_precision.clamp(tuning::patch_precision_share * goal_.tolerance * thickness_ / region.size());
    std::vector<SurfacePiece> pieces;
    for (const Region::PlacedSolid& placed : region.solids()) {
        const double own = std::min(precision, tuning::patch_precision.most * norm(placed.solid->half_sides()));
        for (const SurfacePatch& patch : placed.solid->patches(own))
            pieces.push_back({(placed.part == 0 ? patch : patch.flipped()).moved(placed.centre), placed.part});
    }
    for (SurfacePiece& piece :
         cut_at_edge_ends(boundary, cut_for_data(boundary, std::move(pieces), goal_.times), goal_.times))
        planned_.push_back({std::move(piece)});
    settle();
}

double SurfacePlan::wanted_order(const Planned& planned, int axis) const {
    const SurfacePatch& shape = planned.piece.shape;
    if (at_jump(planned.sides[axis])) {
        const bool strip = shape.length(axis) <= tuning::jump_strip_share * tuning::edge_zone_share * thickness_;
        return strip ? tuning::jump_strip_order + planned.boosts[axis] : 2 * tuning::most_patch_order;
    }
    const double digits = -std::log10(tuning::planned_tolerance.clamp(goal_.tolerance));
    const auto [first, last] = planned.sides[axis];
    const double ends = (first >= Sharpness::blunt ? 0.5 : 0) + (last >= Sharpness::blunt ? 0.5 : 0);
    const double lengths = shape.length(axis) * std::max(1 / thickness_, ends * goal_.decay / tuning::decays_in_patch);
    const double singular = (first >= Sharpness::split ? 0.5 : 0) + (last >= Sharpness::split ? 0.5 : 0);
    const double order =
        tuning::orders_per_digit * (digits - tuning::free_digits) *
        (std::lerp(tuning::ungraded_order_share, 1.0, ends) + tuning::singular_order_share * singular) *
        std::pow(lengths, lengths > 1 ? tuning::long_patch_power * std::ceil(ends) : tuning::short_patch_power);
    // A uniform flux times the stretch is linear toward an apex, and the companion must follow that too.
    const double least = tuning::least_patch_order + (shape.collapsed(axis, 0) || shape.collapsed(axis, 1) ? 1 : 0);
    // A small pad is all within the zone of its own edges, where nothing would refine it, yet u peaks there. At the
    // least order it reads 14% low.
    constexpr double pad_order = 7;
    const bool pad = ends == 1 && std::ranges::any_of(boundary_->closer_looks(), [&](const CloserLook& look) {
                         const Point point = look.site.position();
                         return distance_between(shape.bounds(), {point, point}) < count_rounding * thickness_;
                     });
    return std::max({pad ? pad_order : least, order, tuning::orders_per_turn * digits * shape.turn(axis)}) +
           tuning::orders_per_radian * goal_.wavenumber * shape.length(axis) + planned.boosts[axis];
}

// Beside an edge the part is short, since that is where a solution is hard to follow.
void SurfacePlan::cut(const Planned& planned, int axis, std::vector<Planned>& result) const {
    const auto [first, last] = planned.sides[axis];
    const bool swings = tuning::orders_per_radian * goal_.wavenumber * planned.piece.shape.length(axis) >
                        0.5 * tuning::most_patch_order;
    std::vector<double> ends{-1};
    const Sharpness least = at_jump(planned.sides[axis]) ? Sharpness::jump : Sharpness::blunt;
    if (first >= least && !swings) ends.push_back(2 * tuning::edge_part_share - 1);
    if (last >= least && !swings) ends.push_back(1 - 2 * tuning::edge_part_share);
    if (ends.size() == 1) ends.push_back(0);
    ends.push_back(1);
    for (std::size_t i = 0; i + 1 < ends.size(); ++i) {
        Planned& part = result.emplace_back(planned);
        part.piece.shape = planned.piece.shape.part(axis, ends[i], ends[i + 1]);
        part.sides[axis] = {i == 0 ? first : Sharpness::none, i + 2 == ends.size() ? last : Sharpness::none};
        if (planned.boosts[axis] == 0) continue;
        part.boosts[axis] = 0;
        part.boosts[axis] = std::max(0.0, tuning::order_after_cut - wanted_order(part, axis));
    }
}

void SurfacePlan::settle() {
    for (bool changed = true; changed;) {
        std::vector<SurfacePiece> pieces;
        for (const Planned& planned : planned_) pieces.push_back(planned.piece);
        auto [sides, edges] = find_edges(*boundary_, pieces, goal_.times, tuning::edge_zone_share * thickness_);
        edges_ = std::move(edges);
        std::vector<Planned> result;
        for (std::size_t i = 0; i < planned_.size(); ++i) {
            planned_[i].sides = sides[i];
            const int axis = wanted_order(planned_[i], 0) > wanted_order(planned_[i], 1) ? 0 : 1;
            if (whole_order(wanted_order(planned_[i], axis)) > tuning::most_patch_order) {
                cut(planned_[i], axis, result);
            } else {
                result.push_back(planned_[i]);
            }
        }
        changed = result.size() > planned_.size();
        planned_ = std::move(result);
        if (count_of(planned_) > tuning::most_patches)
            throw LimitError(text("the surface is past the limit of ", tuning::most_patches, " patches"));
    }
}

std::vector<GradedPatch> SurfacePlan::patches() const {
    std::vector<GradedPatch> result;
    for (const Planned& planned : planned_) {
        GradedPatch& patch = result.emplace_back();
        patch.shape = planned.piece.shape;
        patch.part = planned.piece.part;
        for (int axis = 0; axis < 2; ++axis) {
            const int order = patch.orders[axis] = whole_order(wanted_order(planned, axis));
            patch.gradings[axis] =
                Grading({grading_power(planned.sides[axis][0], order), grading_power(planned.sides[axis][1], order)});
        }
    }
    return result;
}

std::vector<GradedPatch> SurfacePlan::companion() const {
    std::vector<GradedPatch> result = patches();
    for (GradedPatch& patch : result)
        patch.orders = {companion_order(patch.orders[0]), companion_order(patch.orders[1])};
    return result;
}

Index SurfacePlan::unknowns() const {
    Index count = 0;
    for (const Planned& planned : planned_)
        count += Index{whole_order(wanted_order(planned, 0))} * whole_order(wanted_order(planned, 1));
    return count;
}

bool SurfacePlan::thin_to(double most) {
    while (static_cast<double>(unknowns()) > most && goal_.tolerance < tuning::planned_tolerance.most)
        goal_.tolerance = 2 * std::max(goal_.tolerance, tuning::planned_tolerance.least);
    return static_cast<double>(unknowns()) <= most;
}

void SurfacePlan::refine(PatchTails tails, double gain) {
    for (std::size_t i = 0; i < planned_.size(); ++i) {
        for (double& tail : tails[i])
            tail *= std::ranges::any_of(planned_[i].sides, at_jump) ? tuning::jump_tail_share : 1;
    }
    double largest = 0;
    for (const auto& own : tails) largest = std::max(largest, largest_magnitude(own));
    const double allowed = largest / gain;
    bool too_high = false;
    for (std::size_t i = 0; i < planned_.size(); ++i) {
        for (int axis = 0; axis < 2; ++axis) {
            // With no tails to go by, every order is raised.
            if (largest > 0 && tails[i][axis] <= allowed) continue;
            const double wanted = wanted_order(planned_[i], axis);
            const int order = whole_order(wanted);
            // A term gains less at a high order, where the singularities have taken over.
            const double excess = std::isfinite(largest) && largest > 0 ? std::log(tails[i][axis] / allowed) : 1;
            const double more = std::ceil(excess * (tuning::orders_per_e_fold + order / tuning::convergence_power));
            const double raised = order + more;
            const double capped =
                order < tuning::order_after_cut ? std::min<double>(raised, tuning::most_patch_order) : raised;
            planned_[i].boosts[axis] += capped - wanted;
            too_high = too_high || capped > tuning::most_patch_order;
        }
    }
    if (too_high) settle();
}

}  // namespace sfe::detail
