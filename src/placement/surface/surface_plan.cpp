#include "placement/surface/surface_plan.hpp"

#include <utility>

#include "placement/surface/surface_cuts.hpp"

namespace sfe::detail {
namespace {

// A power takes up that many of a patch's terms, and starves its middle, so a low order cannot afford it.
int grading_power(Sharpness sharpness, int order, double tolerance) {
    // The least orders at which grading pays: by squares at a blunt edge, at a slight one and at a singular one, and by
    // cubes. Those for many digits were measured on boxes and prisms, and the others on sinks and brackets.
    struct Orders {
        int blunt;
        int slight;
        int singular;
        int cubes;
    };
    constexpr double many_digits = 3e-5;
    const Orders least = tolerance < many_digits ? Orders{4, 7, 3, 6} : Orders{12, 12, 5, 12};
    if (sharpness == Sharpness::none) return 1;
    if (sharpness >= Sharpness::singular && order >= least.cubes) return 3;
    return order >= (sharpness == Sharpness::slight  ? least.slight
                     : sharpness == Sharpness::blunt ? least.blunt
                                                     : least.singular)
               ? 2
               : 1;
}

bool at_jump(const std::array<Sharpness, 2>& ends) { return std::ranges::max(ends) == Sharpness::jump; }

int whole_order(double order) { return static_cast<int>(std::lround(order)); }

}  // namespace

bool suits_patches(const Boundary& boundary) { return boundary.has_edges() && has_patches(boundary); }

// A companion has one order less for each this many.
constexpr int orders_for_each_dropped = 7;

int companion_order(int order) { return order - std::max(1, (order + 2) / orders_for_each_dropped); }

SurfacePlan::SurfacePlan(const Boundary& boundary, SurfaceGoal goal, const Partition* partition)
    : goal_(std::move(goal)),
      asked_(goal_.tolerance),
      sheets_(std::make_shared<Sheets>(boundary, partition, goal_.bodies, goal_.tolerance)) {
    for (SurfacePiece& piece : cut_at_edge_ends(*sheets_, cut_for_data(*sheets_, goal_.times), goal_.times))
        planned_.push_back({std::move(piece)});
    settle();
}

// Tolerances beyond this range are planned for as its ends, and left to refinement.
constexpr Range planned_tolerance{1e-8, 0.1};
// For each digit and each radian that a side turns, and for each radian of a wave along it.
constexpr double orders_per_turn = 0.6;
constexpr double orders_per_radian = 0.4;
// Two leave a companion one. A patch's work goes as the fourth power of its order, so above the second it is cut, and
// its parts start from the third.
constexpr int least_patch_order = 2;
constexpr int most_patch_order = 30;
constexpr int order_after_cut = 21;
// No polynomial follows the flux beside a jump, so it is left to a strip of at most this share of the zone's radius,
// and of this order at first. The strip's tails count by the third.
constexpr double jump_strip_share = 0.2;
constexpr double jump_strip_order = 7;
constexpr double jump_tail_share = 1e-3;

namespace {

// The larger of the two bodies' on a sheet.
double rate_on(const Sheets& sheets, Index sheet, double BodyGoal::*rate) {
    double result = 0;
    for (const Index body : sheets.sheets[sheet].bodies)
        result = body < 0 ? result : std::max(result, sheets.bodies[body].*rate);
    return result;
}

}  // namespace

double SurfacePlan::wanted_order(const Planned& planned, int axis) const {
    const SurfacePatch& shape = planned.piece.shape;
    const double thickness = sheets_->scale_of(planned.piece.sheet);
    if (at_jump(planned.sides[axis])) {
        const bool strip = shape.length(axis) <= jump_strip_share * edge_zone_share * thickness;
        return strip ? jump_strip_order + planned.boosts[axis] : 2 * most_patch_order;
    }
    const double digits = -std::log10(planned_tolerance.clamp(goal_.tolerance));
    const auto [first, last] = planned.sides[axis];
    const double ends = (first >= Sharpness::blunt ? 0.5 : 0) + (last >= Sharpness::blunt ? 0.5 : 0);
    // A boundary layer counts as a thickness of this many times its own.
    constexpr double decays_in_patch = 12;
    const double lengths =
        shape.length(axis) *
        std::max(1 / thickness, ends * rate_on(*sheets_, planned.piece.sheet, &BodyGoal::decay) / decays_in_patch);
    const double singular = (first >= Sharpness::split ? 0.5 : 0) + (last >= Sharpness::split ? 0.5 : 0);
    // For each digit past the second figure, on a side that is as long as the domain is thick, with an edge at both
    // ends.
    constexpr double orders_per_digit = 2.9;
    constexpr double free_digits = 0.2;
    // The share of that with no edge, and what is added if both are singular.
    constexpr double ungraded_order_share = 0.6;
    constexpr double singular_order_share = 0.4;
    // They go as the first power of a longer side, which must follow the layer along an edge, and as the second of a
    // shorter.
    constexpr double long_patch_power = 0.3;
    constexpr double short_patch_power = 0.4;
    const double order = orders_per_digit * (digits - free_digits) *
                         (std::lerp(ungraded_order_share, 1.0, ends) + singular_order_share * singular) *
                         std::pow(lengths, lengths > 1 ? long_patch_power * std::ceil(ends) : short_patch_power);
    // A uniform flux times the stretch is linear toward an apex, and the companion must follow that too.
    // Beside a singular edge a constant would be no companion at all.
    const double least =
        least_patch_order + (shape.collapsed(axis, 0) || shape.collapsed(axis, 1) || singular > 0 ? 1 : 0);
    // A small pad is all within the zone of its own edges, where nothing would refine it, yet u peaks there. At the
    // least order it reads 14% low.
    constexpr double pad_order = 7;
    const bool pad = ends == 1 && std::ranges::any_of(sheets_->whole.closer_looks(), [&](const CloserLook& look) {
                         const Point point = look.site.position();
                         return distance_between(shape.bounds(), {point, point}) < count_rounding * thickness;
                     });
    // Along a fin, some nodes must lie within its thickness of each end.
    constexpr double most_fin_order = 7;
    constexpr double fin_crowding = 5;
    const double of_wall = std::min(most_fin_order, 1 + std::sqrt(fin_crowding * planned.slenderness(axis)));
    // Enough for what the edges behind a wall do to show in the last terms. Refinement then gives it what it needs.
    constexpr double detail_orders = 0.5;
    const double of_details = detail_orders * digits * shape.length(axis) / planned.details[axis];
    const double of_features = bare_ ? 0 : std::max({pad ? pad_order : 0, of_wall, of_details});
    return std::max({least, of_features, order, orders_per_turn * digits * shape.turn(axis)}) +
           orders_per_radian * rate_on(*sheets_, planned.piece.sheet, &BodyGoal::wavenumber) * shape.length(axis) +
           planned.boosts[axis];
}

// Beside an edge the part is short, since that is where a solution is hard to follow. On a thin wall that is held, it
// has settled within this many thicknesses.
std::vector<double> SurfacePlan::cuts_of(const Planned& planned, int axis) const {
    constexpr double strip_walls = 1.5;
    constexpr double widest_strip_share = 0.16;
    constexpr double edge_part_share = 0.2;
    const auto [first, last] = planned.sides[axis];
    const double length = planned.piece.shape.length(axis);
    const bool stripped = planned.held && std::max(first, last) >= Sharpness::blunt && !at_jump(planned.sides[axis]) &&
                          strip_walls * planned.wall < widest_strip_share * length;
    if (!stripped && whole_order(wanted_order(planned, axis)) <= most_patch_order) return {-1, 1};
    const double share = stripped ? strip_walls * planned.wall / length : edge_part_share;
    const bool swings =
        !stripped && orders_per_radian * rate_on(*sheets_, planned.piece.sheet, &BodyGoal::wavenumber) * length >
                         0.5 * most_patch_order;
    std::vector<double> ends{-1};
    const Sharpness least = at_jump(planned.sides[axis]) ? Sharpness::jump : Sharpness::blunt;
    if (first >= least && !swings) ends.push_back(2 * share - 1);
    if (last >= least && !swings) ends.push_back(1 - 2 * share);
    if (ends.size() == 1) ends.push_back(0);
    ends.push_back(1);
    return ends;
}

// Gauss's points crowd toward the ends of each part, so the parts need somewhat more than their shares.
void SurfacePlan::divide(const Planned& planned, int axis, double order, std::vector<Planned>& result) const {
    constexpr double order_of_parts = 16;
    const double count = std::max(2.0, std::round(order / order_of_parts));
    for (double i = 0; i < count; ++i) {
        Planned& part = result.emplace_back(planned);
        part.piece = planned.piece.part(axis, 2 * i / count - 1, 2 * (i + 1) / count - 1);
        part.sides[axis] = {i == 0 ? planned.sides[axis][0] : Sharpness::none,
                            i + 1 == count ? planned.sides[axis][1] : Sharpness::none};
        part.boosts[axis] = 0;
        part.boosts[axis] =
            std::max(0.0, std::min<double>(order / std::pow(count, 0.8), order_after_cut) - wanted_order(part, axis));
    }
}

void SurfacePlan::settle() {
    // Even at the least order, more would have millions of unknowns.
    constexpr Index most_patches = 400000;
    // Edges count as behind a wall within this many of its thicknesses.
    constexpr double detail_walls = 1.6;
    for (bool changed = true; changed;) {
        std::vector<SurfacePiece> pieces;
        for (const Planned& planned : planned_) pieces.push_back(planned.piece);
        auto [own_sides, sides, edges] = find_edges(*sheets_, pieces, goal_.times);
        edges_ = std::make_shared<SurfaceEdges>(std::move(edges));
        std::vector<Planned> result;
        for (std::size_t i = 0; i < planned_.size(); ++i) {
            Planned& planned = planned_[i];
            planned.sides = sides[i];
            if (planned.wall == 0) {
                planned.wall = sheets_->wall_behind(planned.piece);
                planned.held = std::isfinite(planned.wall) && sheets_->is_held(planned.piece, planned.wall);
                if (std::isfinite(planned.wall))
                    planned.details = edges_->nearest_across(planned.piece.shape, detail_walls * planned.wall);
                for (double& detail : planned.details) detail = std::max(detail, planned.wall);
            }
            const std::array cuts{cuts_of(planned, 0), cuts_of(planned, 1)};
            const auto urgency = [&](int own) { return std::pair(cuts[own].size() > 2, wanted_order(planned, own)); };
            const int axis = urgency(0) > urgency(1) ? 0 : 1;
            const std::vector<double>& ends = cuts[axis];
            for (std::size_t k = 0; k + 1 < ends.size(); ++k) {
                Planned& part = result.emplace_back(planned);
                if (ends.size() == 2) break;
                part.piece = planned.piece.part(axis, ends[k], ends[k + 1]);
                part.sides[axis] = {k == 0 ? sides[i][axis][0] : Sharpness::none,
                                    k + 2 == ends.size() ? sides[i][axis][1] : Sharpness::none};
                if (planned.boosts[axis] == 0) continue;
                part.boosts[axis] = 0;
                part.boosts[axis] = std::max(0.0, order_after_cut - wanted_order(part, axis));
            }
        }
        changed = result.size() > planned_.size();
        planned_ = std::move(result);
        if (count_of(planned_) > most_patches)
            throw LimitError(text("the surface is past the limit of ", most_patches, " patches"));
    }
}

std::vector<GradedPatch> SurfacePlan::patches() const {
    std::vector<GradedPatch> result;
    for (const Planned& planned : planned_) {
        GradedPatch& patch = result.emplace_back();
        patch.shape = planned.piece.shape;
        patch.sheet = planned.piece.sheet;
        for (int axis = 0; axis < 2; ++axis) {
            const int order = patch.orders[axis] = whole_order(wanted_order(planned, axis));
            patch.gradings[axis] = Grading({grading_power(planned.sides[axis][0], order, asked_),
                                            grading_power(planned.sides[axis][1], order, asked_)});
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

double SurfacePlan::slenderness() const {
    double most = 0;
    for (const Planned& planned : planned_) most = std::max({most, planned.slenderness(0), planned.slenderness(1)});
    return most;
}

Sharpness SurfacePlan::sharpest() const {
    Sharpness most = Sharpness::none;
    for (const Planned& planned : planned_)
        most = std::max({most, std::ranges::max(planned.sides[0]), std::ranges::max(planned.sides[1])});
    return most;
}

Index SurfacePlan::unknowns() const {
    Index count = 0;
    for (const Planned& planned : planned_)
        count += Index{whole_order(wanted_order(planned, 0))} * whole_order(wanted_order(planned, 1)) *
                 (sheets_->sheets[planned.piece.sheet].is_interface() ? 2 : 1);
    return count;
}

bool SurfacePlan::thin_to(double most) {
    while (static_cast<double>(unknowns()) > most && goal_.tolerance < planned_tolerance.most)
        goal_.tolerance = 1.4 * std::max(goal_.tolerance, planned_tolerance.least);
    return static_cast<double>(unknowns()) <= most;
}

void SurfacePlan::refine(PatchTails tails, double gain) {
    // Its tails would say nothing that its features do not.
    if (std::exchange(bare_, false)) return;
    for (std::size_t i = 0; i < planned_.size(); ++i) {
        for (Tail& tail : tails[i]) tail.size *= std::ranges::any_of(planned_[i].sides, at_jump) ? jump_tail_share : 1;
    }
    double largest = 0;
    for (const auto& own : tails) largest = std::max(largest, std::max(own[0].size, own[1].size));
    const double allowed = largest / gain;
    bool too_high = false;
    // Where they are too few to say, tails fall by e for about this many orders at first, and later as this power of
    // the order. They are never taken to need more than the third share of it.
    constexpr double orders_per_e_fold = 0.4;
    constexpr double convergence_power = 10;
    constexpr double slowest_share = 1.0 / 3;
    // Terms that fall this slowly come from some place within the patch, and parts do better from the second order up.
    constexpr double slow_orders = 2;
    constexpr double order_to_divide = 22;
    std::vector<Planned> result;
    for (std::size_t i = 0; i < planned_.size(); ++i) {
        Planned& planned = planned_[i];
        std::array<double, 2> divided{};
        for (int axis = 0; axis < 2; ++axis) {
            const auto [size, measured] = tails[i][axis];
            // With no tails to go by, every order is raised.
            if (largest > 0 && size <= allowed) continue;
            const double wanted = wanted_order(planned, axis);
            const int order = whole_order(wanted);
            const double excess = std::isfinite(largest) && largest > 0 ? std::log(size / allowed) : 1;
            const double pace = measured > 0 ? std::clamp(measured, orders_per_e_fold, slowest_share * order)
                                             : orders_per_e_fold + order / convergence_power;
            const double raised = order + std::ceil(excess * pace);
            if (raised > order_to_divide && measured > slow_orders && !at_jump(planned.sides[axis])) {
                divided[axis] = raised;
                too_high = true;
                continue;
            }
            const double capped = order < order_after_cut ? std::min<double>(raised, most_patch_order) : raised;
            planned.boosts[axis] += capped - wanted;
            too_high = too_high || capped > most_patch_order;
        }
        std::vector<Planned> parts;
        divided[0] > 0 ? divide(planned, 0, divided[0], parts) : parts.push_back(planned);
        for (const Planned& part : parts) divided[1] > 0 ? divide(part, 1, divided[1], result) : result.push_back(part);
    }
    planned_ = std::move(result);
    if (too_high) settle();
}

}  // namespace sfe::detail
