#include "boundary/solid_edges.hpp"

#include <ranges>

#include "geometry/surface/patched_solid.hpp"
#include "placement/surface/surface_cuts.hpp"

namespace sfe::detail {
namespace {

// What is left goes as r^2 or so, like what curved faces and the ends of edges leave.
constexpr double highest_exponent = 1.8;
// A term is a polynomial's if its exponent is within the first of 1. Within the second, it is nearly one.
constexpr Range resonance{0.02, 0.12};
// In the limit of this, r^(n + e) less r^n, over e, is r^n log r.
constexpr double logarithm_step = 1e-3;
// A film of air resists as much as some depth of its body. Under this share of a cell, it is none to a grid. With a
// whole cell, a poor conductor beside a good one gets terms with exponents near 0, and errors of 10%.
constexpr double unseen_film = 0.25;

std::vector<BodyGoal> goals_of(const Composite& composite) {
    std::vector<BodyGoal> goals;
    for (const Body& body : composite.bodies) goals.push_back({.conductivity = body.conductivity});
    return goals;
}

double widest(std::span<const Index> bodies, std::span<const double> spacings) {
    return spacings[std::ranges::max(bodies, {}, [&](Index body) { return spacings[body]; })];
}

// g = its value * cos(exponent angle) + its slope * sin(exponent angle), with the angle from a sector's start.
Number factor_in(std::span<const Sector> sectors, std::size_t own, const JunctionMode& mode) {
    const Point pair = carried_across(sectors.first(own), mode.exponent, mode.pair);
    return Number(pair.x, -pair.y / sectors[own].conductivity) *
           std::polar(1.0, mode.exponent * sectors[own].angle / 2);
}

double side_length(const SurfacePatch& shape, int axis, int end) {
    const auto at = [&](double along) { return shape.at(on_side(axis, end, along)).position; };
    return norm(at(0) - at(-1)) + norm(at(1) - at(0));
}

Point curvature_of_side(const SurfacePatch& shape, int axis, PiecePlace place) {
    constexpr double step = 1e-3;
    std::array<PatchPoint, 2> sides;
    for (const int side : {0, 1}) {
        Coordinates where = place.where;
        where[1 - axis] += (2 * side - 1) * step;
        sides[side] = shape.at(where);
    }
    const Point turn = unit(sides[1].tangents[1 - axis]) - unit(sides[0].tangents[1 - axis]);
    constexpr double least_turn = 1e-9;
    return norm(turn) < least_turn ? Point{} : 1 / norm(sides[1].position - sides[0].position) * turn;
}

// Each piece that meets an edge offers it, and so do both ends of a line of pieces.
bool repeats(const Station& station, const Station& known) {
    constexpr double least_apart = 0.7 * Wedge::station_units;
    constexpr double alike = 0.9;
    const auto& [body, wedge] = station.front();
    return std::ranges::any_of(known, [&, body = body, &wedge = wedge](const auto& other) {
        const Point apart = other.second.local(wedge.at);
        return other.first == body && std::abs(apart.z) < least_apart && std::hypot(apart.x, apart.y) < 1.0 / 2 &&
               dot(other.second.inward, wedge.inward) > alike;
    });
}

}  // namespace

SolidEdges::SolidEdges(const Composite& composite, std::span<const double> times)
    : composite_(composite),
      sheets_(*composite.whole.boundary, composite.partition.get(), goals_of(composite), composite.whole.tolerance),
      pieces_(cut_for_data(sheets_, times)),
      found_(find_edges(sheets_, pieces_, times)),
      tree_(tree_of_patches(pieces_, 2, &SurfacePiece::shape)) {
    // With its terms, u on an edge is not much worse than beside it. The estimate takes that in by the same factor.
    constexpr double least_relevance = 0.05;
    auto chords = found_.zone.chords();
    for (SurfaceEdges::Chord& chord : chords) {
        if (chord.least_relevance > 0) chord.least_relevance = std::max(chord.least_relevance, least_relevance);
    }
    found_.zone = SurfaceEdges(std::move(chords), found_.zone.radius());
}

double SolidEdges::film_within(const Fan& fan) const {
    double depth = 0;
    for (const Sheet& sheet : sheets_.sheets) {
        if (sheet.resistance > 0 &&
            std::ranges::all_of(sheet.bodies, [&](Index body) { return std::ranges::count(fan.bodies, body) > 0; }))
            depth = std::max(depth, sheet.resistance * std::min(sheets_.bodies[sheet.bodies[0]].conductivity,
                                                                sheets_.bodies[sheet.bodies[1]].conductivity));
    }
    return depth;
}

// The rows take a contact for nearly perfect until it outweighs a whole cell. Terms that part it sooner are six times
// worse.
std::vector<Fan> SolidEdges::fans_for(PiecePlace place, int along, std::span<const double> spacings) const {
    auto fans = fans_at(sheets_, pieces_, tree_, place, along, false);
    const bool parted = !fans.empty() && film_within(fans[0]) > widest(fans[0].bodies, spacings);
    return parted ? fans_at(sheets_, pieces_, tree_, place, along, true) : fans;
}

SolidEdges::End SolidEdges::end_at(PiecePlace place, double unit) const {
    const SurfacePiece& piece = pieces_[place.piece];
    if (sheets_.sheets[piece.sheet].is_interface()) return {Wall::free, -1};
    for (double& coordinate : place.where) coordinate = beside_side.clamp(coordinate);
    std::vector sites{piece.shape.site(place.where)};
    sheets_.whole.label(sites);
    const double film = sheets_.film_depth(piece);
    return film < unseen_film * unit ? End{Wall::held, sites[0].condition, film} : End{Wall::free, sites[0].condition};
}

// Whether the data are surely those of a constant, with no flux at the edge.
bool SolidEdges::agree(std::span<const End> ends) const {
    std::vector<double> levels;
    bool pinned = false;
    for (const End& end : ends) {
        if (end.condition < 0) return false;
        const Condition& own = sheets_.whole.conditions()[end.condition];
        const auto value = own.value.constant();
        const bool has_level = own.kind == Condition::Kind::transfer || own.u_factor != 0;
        if (!value || (!has_level && *value != 0)) return false;
        if (has_level) levels.push_back(own.kind == Condition::Kind::transfer ? *value : *value / own.u_factor);
        pinned = pinned || (own.kind == Condition::Kind::linear && own.dudn_factor == 0);
    }
    return levels.empty() || (pinned && levels.front() == levels.back());
}

Station SolidEdges::station_of(Fan fan, Point at, bool jumps, std::span<const double> spacings) const {
    const double unit = widest(fan.bodies, spacings);
    std::vector<End> ends;
    std::vector<Wall> walls;
    for (const PiecePlace& place : fan.walls) walls.push_back(ends.emplace_back(end_at(place, unit)).wall);
    Station station;
    double angle = 0;
    for (std::size_t k = 0; k < fan.sectors.size(); angle += fan.sectors[k++].angle) {
        const double middle = angle + fan.sectors[k].angle / 2;
        Wedge wedge{.at = at + composite_.partition->move(fan.bodies[k]),
                    .inward = std::cos(middle) * fan.start + std::sin(middle) * fan.onward,
                    .sideways = std::cos(middle) * fan.onward - std::sin(middle) * fan.start,
                    .along = vector_product(fan.start, fan.onward),
                    .unit = unit,
                    .half_angle = fan.sectors[k].angle / 2};
        if (!ends.empty())
            wedge.conditions = {k == 0 ? ends[0].condition : -1, k + 1 == fan.sectors.size() ? ends[1].condition : -1};
        // A formula need not hold outside its body, and that goes for the very edge too.
        constexpr double inset = 1e-3;
        fan.sectors[k].conductivity =
            composite_.conductivity_at(fan.bodies[k], {.anchor = wedge.at + inset * unit * wedge.inward});
        station.emplace_back(fan.bodies[k], wedge);
    }
    auto modes = junction_modes(fan.sectors, walls, highest_exponent);
    const bool quiet = agree(ends);
    if (std::ranges::count(walls, Wall::held) == 2 && !quiet && (jumps || ends[0].condition != ends[1].condition))
        modes.insert(modes.begin(), {Wedge::jump_exponent, {0, 1 / Wedge::jump_exponent}});
    for (JunctionMode& mode : modes) {
        const double from_linear = std::abs(mode.exponent - 1);
        if ((quiet && from_linear < resonance.least) || station[0].second.count == Wedge::most_terms) continue;
        if (from_linear < logarithm_step) mode.exponent = 1 + logarithm_step;
        for (std::size_t k = 0; k < station.size(); ++k) {
            const bool nearly_linear = !walls.empty() && from_linear < resonance.most;
            Wedge& wedge = station[k].second;
            wedge.terms[wedge.count++] = {mode.exponent, factor_in(fan.sectors, k, mode),
                                          nearly_linear ? factor_in(fan.sectors, k, {1, mode.pair}) : 0};
        }
    }
    return station;
}

void SolidEdges::for_sides(const std::function<void(Index, int, int)>& visit) const {
    for (Index index = 0; index < count_of(pieces_); ++index) {
        for (int side = 0; side < 4; ++side) {
            const auto [axis, end] = std::pair(side / 2, side % 2);
            if (found_.own_sides[index][axis][end] >= Sharpness::blunt && !pieces_[index].shape.collapsed(axis, end))
                visit(index, axis, end);
        }
    }
}

std::vector<Station> SolidEdges::stations(std::span<const double> spacings) const {
    std::vector<Station> result;
    for_sides([&](Index index, int axis, int end) {
        const SurfacePatch& shape = pieces_[index].shape;
        const auto& bodies = sheets_.sheets[pieces_[index].sheet].bodies;
        const Sharpness sharpness = found_.own_sides[index][axis][end];
        // A third body's cells may be wider, and `repeats` then thins these out.
        const double unit = widest(std::span(bodies).first(bodies[1] < 0 ? 1 : 2), spacings);
        const Index count =
            std::max<Index>(1, std::lround(side_length(shape, axis, end) / (Wedge::station_units * unit)));
        for (Index i = 0; i < count; ++i) {
            const PiecePlace place{index,
                                   on_side(axis, end, static_cast<double>(2 * i + 1) / static_cast<double>(count) - 1)};
            for (const Fan& fan : fans_for(place, 1 - axis, spacings)) {
                Station station =
                    station_of(fan, shape.at(place.where).position, sharpness == Sharpness::jump, spacings);
                for (auto& each : station) each.second.curvature = curvature_of_side(shape, axis, place);
                const auto is_same = [&](const Station& known) { return repeats(station, known); };
                if (station[0].second.count > 0 && std::ranges::none_of(std::views::reverse(result), is_same))
                    result.push_back(std::move(station));
            }
        }
    });
    return result;
}

// A film changes the term r^e within its own depth of the edge, and that reaches everywhere as depth^(2 e). Every grid
// that takes the film for none makes the same error.
double SolidEdges::unseen_films(std::span<const double> spacings) const {
    // A copper slug on steel was off by 0.14 of this.
    constexpr double share = 0.25;
    double worst = 0;
    for_sides([&](Index index, int axis, int end) {
        const PiecePlace place{index, on_side(axis, end, 0)};
        for (const Fan& fan : fans_for(place, 1 - axis, spacings)) {
            const double unit = widest(fan.bodies, spacings);
            double depth = film_within(fan);
            for (const PiecePlace& wall : fan.walls) depth = std::max(depth, end_at(wall, unit).film);
            const Wedge wedge =
                station_of(fan, pieces_[index].shape.at(place.where).position, false, spacings)[0].second;
            if (depth == 0 || wedge.count == 0) continue;
            double thickness = infinity;
            for (const Index body : fan.bodies) thickness = std::min(thickness, composite_.bodies[body].thickness());
            // At a jump, only the two faces' own temperatures are blurred.
            worst = std::max(worst,
                             share * std::pow(depth / thickness, wedge.is_jump(0) ? 2 : 2 * wedge.terms[0].exponent));
        }
    });
    return worst;
}

SurfaceEdges SolidEdges::zone(Index body) const {
    return found_.zone.moved(composite_.partition->move(body), composite_.bodies[body].boundary().region().bounds());
}

Sampling SolidEdges::sampling(Index body) const {
    // Squares make the slope at a split face smooth, and leave little of any other.
    const auto power = [](Sharpness sharpness) { return sharpness > Sharpness::blunt ? 2 : 1; };
    Sampling result;
    for (std::size_t index = 0; index < pieces_.size(); ++index) {
        const Sheet& sheet = sheets_.sheets[pieces_[index].sheet];
        const PieceEdges& sides = found_.sides[index];
        for (int side = 0; side < 2; ++side) {
            if (sheet.bodies[side] != body) continue;
            result.patches.push_back(
                {pieces_[index].shape.moved(composite_.partition->move(body)).labelled(sheet.labels[side]),
                 {Grading({power(sides[0][0]), power(sides[0][1])}), Grading({power(sides[1][0]), power(sides[1][1])})},
                 side == 1});
        }
    }
    return result;
}

}  // namespace sfe::detail
