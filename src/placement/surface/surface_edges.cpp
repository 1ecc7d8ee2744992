// Patches know nothing of each other, and their sides need not match, so neighbours are found by their nearness.
#include "placement/surface/surface_edges.hpp"

#include <set>
#include <utility>

#include "geometry/surface/patched_solid.hpp"
#include "placement/surface/edge_fans.hpp"

namespace sfe::detail {
namespace {

/// A place on a side, and what lies across it.
struct Crossing {
    Index piece;
    int axis;
    int end;
    Fan fan{};
};

// A greater bend is an edge. The facets of a file's curved faces bend by less, and below the second it is rounding.
constexpr double edge_bend = 0.5;
constexpr double slight_bend = 1e-3;
// Near an edge, errors may grow as the inverse square of the distance, but by no more than the inverse of these, for
// each sharpness. At a jump it is the fourth power.
constexpr std::array edge_relevance{1.0, 0.1, 3e-3, 1e-4, 1e-3, 0.0};

class EdgeFinder {
public:
    EdgeFinder(const Sheets& sheets, std::span<const SurfacePiece> pieces)
        : sheets_(sheets),
          pieces_(pieces),
          tree_(tree_of_patches(pieces, 2, &SurfacePiece::shape)),
          gap_(sheets.gap),
          own_(pieces.size()),
          scales_(4 * pieces.size(), infinity) {}

    void classify_sides(std::span<const double> times) {
        std::vector<Crossing> crossings;
        // A side is looked across at these places, which match no symmetry.
        static constexpr std::array side_samples{-0.47, 0.53};
        for (Index index = 0; index < count_of(pieces_); ++index) {
            for (int side = 0; side < 4; ++side) {
                for (const double along : side_samples) cross_side({index, side / 2, side % 2}, along, crossings);
            }
        }
        // Two for each, just beside the edge. Only those on the domain's boundary have a condition.
        std::vector<Site> sites(2 * crossings.size(), Site{.condition = -1});
        std::vector<Site> outer;
        std::vector<std::size_t> places;
        for (std::size_t i = 0; i < sites.size(); ++i) {
            const auto& walls = crossings[i / 2].fan.walls;
            if (walls.empty() || sheets_.sheets[pieces_[walls[i % 2].piece].sheet].is_interface()) continue;
            outer.push_back(site_beside(walls[i % 2]));
            places.push_back(i);
        }
        sheets_.whole.label(outer);
        for (std::size_t k = 0; k < places.size(); ++k) sites[places[k]] = outer[k];
        std::vector<bool> jumps(crossings.size());
        for (const double time : times) {
            auto data = sheets_.whole.data(sites, time);
            for (std::size_t i = 0; i < sites.size(); ++i)
                data[i] /= condition(sites[i]).dudn_factor == 0 ? condition(sites[i]).u_factor
                                                                : condition(sites[i]).dudn_factor;
            const double least = least_data_jump * largest_finite(data);
            for (std::size_t i = 0; i < jumps.size(); ++i)
                jumps[i] = jumps[i] || std::abs(data[2 * i] - data[2 * i + 1]) > least;
        }
        for (std::size_t i = 0; i < crossings.size(); ++i)
            classify(crossings[i], condition(sites[2 * i]), condition(sites[2 * i + 1]), jumps[i]);
    }

    [[nodiscard]] const std::vector<PieceEdges>& own_sides() const { return own_; }

    [[nodiscard]] PieceEdges with_corners(Index index) const {
        PieceEdges result = own_[index];
        const SurfacePatch& shape = pieces_[index].shape;
        for (int corner = 0; corner < 4; ++corner) {
            const std::array ends{corner % 2, corner / 2};
            const PatchPoint here = shape.at(on_side(0, ends[0], 2 * ends[1] - 1));
            for (const auto& [direction, sharpness] : edges_through(here.position)) {
                for (int axis = 0; axis < 2; ++axis) {
                    // An edge that runs along an axis is the same all along it. At an apex one grading serves for all.
                    const bool along = norm(vector_product(direction, unit(here.tangents[axis]))) < edge_bend &&
                                       norm(direction) > 0 && !shape.collapsed(axis, ends[axis]);
                    if (!along && !shape.collapsed(1 - axis, ends[1 - axis]))
                        result[axis][ends[axis]] = std::max(result[axis][ends[axis]], sharpness);
                }
            }
        }
        return result;
    }

    /// For each piece and axis, where an edge that does not run along that axis ends on one of its sides.
    [[nodiscard]] std::vector<std::array<std::set<double>, 2>> edge_ends() const {
        std::vector<std::array<std::set<double>, 2>> result(pieces_.size());
        for (std::size_t index = 0; index < pieces_.size(); ++index) {
            for (int k = 0; k < 2 * 4; ++k) {
                const int axis = k / 4;
                if (own_[index][axis][k / 2 % 2] < Sharpness::blunt) continue;
                const PatchPoint end = pieces_[index].shape.at(on_side(axis, k / 2 % 2, 2 * (k % 2) - 1));
                tree_.visit_near({end.position, end.position}, gap_, [&](Index other) {
                    const SurfacePatch& shape = pieces_[other].shape;
                    const PatchFoot foot = shape.nearest(end.position);
                    for (int along = 0; along < 2 && foot.distance < gap_; ++along) {
                        const Point tangent = shape.at(foot.where).tangents[along];
                        if ((1 - std::abs(foot.where[along])) * norm(tangent) > 4 * gap_ &&
                            norm(vector_product(unit(tangent), unit(end.tangents[1 - axis]))) > edge_bend)
                            result[other][along].insert(foot.where[along]);
                    }
                });
            }
        }
        return result;
    }

    [[nodiscard]] std::vector<SurfaceEdges::Chord> chords() const {
        std::vector<SurfaceEdges::Chord> result;
        // A curved edge is followed by chords that turn by this much.
        constexpr double chord_turn = 0.1;
        for (std::size_t index = 0; index < pieces_.size(); ++index) {
            const SurfacePatch& shape = pieces_[index].shape;
            for (int side = 0; side < 4; ++side) {
                const auto [axis, end] = std::pair(side / 2, side % 2);
                if (own_[index][axis][end] == Sharpness::none) continue;
                const double least = edge_relevance[static_cast<int>(own_[index][axis][end])];
                const double radius =
                    edge_zone_share * std::min(scales_[4 * index + side], sheets_.scale_of(pieces_[index].sheet));
                const auto count = static_cast<double>(1 + std::lround(shape.turn(1 - axis) / chord_turn));
                const auto at = [&](double step) {
                    return shape.at(on_side(side / 2, side % 2, 2 * step / count - 1)).position;
                };
                for (int step = 0; step < count; ++step) result.push_back({at(step), at(step + 1), least, radius});
            }
        }
        return result;
    }

private:
    [[nodiscard]] const Condition& condition(const Site& site) const {
        return site.condition < 0 ? insulated_ : sheets_.whole.conditions()[site.condition];
    }

    // Off the very edge, where a test or a formula could belong to either face.
    [[nodiscard]] Site site_beside(PiecePlace place) const {
        for (double& coordinate : place.where) coordinate = beside_side.clamp(coordinate);
        return pieces_[place.piece].shape.site(place.where);
    }

    void cross_side(Crossing crossing, double along, std::vector<Crossing>& crossings) {
        const SurfacePatch& shape = pieces_[crossing.piece].shape;
        const Coordinates where = on_side(crossing.axis, crossing.end, along);
        // Normals around an apex that differ by this much make it a tip.
        constexpr double tip_bend = 0.02;
        if (shape.collapsed(crossing.axis, crossing.end)) {
            // The tip of a cone.
            if (angle_apart(shape.normal(where), shape.normal(on_side(crossing.axis, crossing.end, -along))) > tip_bend)
                own_[crossing.piece][crossing.axis][crossing.end] = Sharpness::blunt;
            return;
        }
        // A contact is perfect from afar, and a wall from near by.
        const bool resists = std::ranges::any_of(sheets_.sheets, [](const Sheet& each) { return each.resistance > 0; });
        for (int parted = 0; parted <= (resists ? 1 : 0); ++parted) {
            for (Fan& fan : fans_at(sheets_, pieces_, tree_, {crossing.piece, where}, 1 - crossing.axis, parted != 0)) {
                crossing.fan = std::move(fan);
                crossings.push_back(crossing);
            }
        }
    }

    // In a wedge of angle w, u goes as r^(pi / w), or as r^(pi / 2w) if only one face holds it fixed.
    void classify(const Crossing& crossing, const Condition& first, const Condition& second, bool data_jump) {
        const auto& [sectors, walls, scale] = std::tie(crossing.fan.sectors, crossing.fan.walls, crossing.fan.scale);
        const auto wall = [](const Condition& own) { return own.dudn_factor == 0 ? Wall::held : Wall::free; };
        const int fixed = (first.dudn_factor == 0 ? 1 : 0) + (second.dudn_factor == 0 ? 1 : 0);
        const double exponent = sectors.size() == 1 ? pi / sectors[0].angle / (fixed == 1 ? 2 : 1)
                                : walls.empty()     ? junction_exponent(sectors)
                                                    : junction_exponent(sectors, wall(first), wall(second));
        const bool alike = first.u_factor * second.dudn_factor == second.u_factor * first.dudn_factor && !data_jump &&
                           first.coefficient.constant() == second.coefficient.constant() &&
                           sectors.size() == (walls.empty() ? 2 : 1);
        const double bend = std::abs(pi - sectors[0].angle);
        Sharpness sharpness = bend > edge_bend || !alike ? Sharpness::blunt
                              : bend > slight_bend       ? Sharpness::slight
                                                         : Sharpness::none;
        // Squares make a power of the distance smooth if it is within this of a half.
        constexpr double nearly_a_root = 0.03;
        if (exponent < pi / (pi + edge_bend))
            sharpness = std::abs(exponent - 0.5) < nearly_a_root ? Sharpness::split : Sharpness::singular;
        if (fixed == 2 && data_jump) sharpness = Sharpness::jump;
        Sharpness& own = own_[crossing.piece][crossing.axis][crossing.end];
        own = std::max(own, sharpness);
        double& own_scale = scales_[4 * crossing.piece + Index{2} * crossing.axis + crossing.end];
        own_scale = std::min(own_scale, scale);
    }

    // A tip has no direction.
    [[nodiscard]] std::vector<std::pair<Point, Sharpness>> edges_through(Point point) const {
        std::vector<std::pair<Point, Sharpness>> edges;
        tree_.visit_near({point, point}, gap_, [&](Index index) {
            const SurfacePatch& shape = pieces_[index].shape;
            const PatchFoot foot = shape.nearest(point);
            for (int side = 0; side < 4 && foot.distance < gap_; ++side) {
                const auto [axis, end] = std::pair(side / 2, side % 2);
                const PatchPoint there = shape.at(on_side(axis, end, foot.where[1 - axis]));
                if (own_[index][axis][end] == Sharpness::none || norm(there.position - point) > gap_) continue;
                edges.emplace_back(shape.collapsed(axis, end) ? Point{} : unit(there.tangents[1 - axis]),
                                   own_[index][axis][end]);
            }
        });
        return edges;
    }

    const Sheets& sheets_;
    Condition insulated_ = neumann(0.0);
    std::span<const SurfacePiece> pieces_;
    BoxTree tree_;
    double gap_;
    std::vector<PieceEdges> own_;  ///< What each side is itself.
    std::vector<double> scales_;   ///< Of the bodies that meet there.
};

}  // namespace

SurfaceEdges::SurfaceEdges(std::vector<Chord> chords, double radius) : chords_(std::move(chords)), radius_(radius) {
    std::vector<Bounds> boxes;
    for (const Chord& chord : chords_) boxes.push_back(bounds_around(std::array{chord.from, chord.to}));
    tree_ = BoxTree(std::move(boxes), 4);
}

double SurfaceEdges::relevance(Point point) const {
    double result = 1;
    tree_.visit_near({point, point}, radius_, [&](Index index) {
        const auto& [from, to, least, radius] = chords_[index];
        const double share = std::clamp(relative(dot(point - from, to - from), dot(to - from, to - from)), 0.0, 1.0);
        const double own = square(norm(point - from - share * (to - from)) / radius);
        result = std::min(result, least > 0 ? std::max(least, own) : square(own));
    });
    return result;
}

std::array<double, 2> SurfaceEdges::nearest_across(const SurfacePatch& patch, double reach) const {
    std::array result{infinity, infinity};
    constexpr double middle_part = 0.85;
    tree_.visit_near(patch.bounds(), reach, [&](Index index) {
        const Chord& chord = chords_[index];
        const PatchFoot foot =
            chord.least_relevance < edge_relevance[1] ? patch.nearest(0.5 * (chord.from + chord.to)) : PatchFoot{};
        for (int axis = 0; axis < 2 && foot.distance < reach; ++axis) {
            const Point tangent = unit(patch.at(foot.where).tangents[axis]);
            const bool over = std::abs(foot.where[axis]) < middle_part && std::abs(foot.where[1 - axis]) < 1;
            if (over && norm(vector_product(tangent, unit(chord.to - chord.from))) > edge_bend)
                result[axis] = std::min(result[axis], foot.distance);
        }
    });
    return result;
}

SurfaceEdges SurfaceEdges::moved(Point move, const Bounds& bounds) const {
    std::vector<Chord> chords;
    tree_.visit_near(translated(bounds, -move), radius_, [&](Index index) {
        const auto& [from, to, least, radius] = chords_[index];
        chords.push_back({from + move, to + move, least, radius});
    });
    return {std::move(chords), std::min(radius_, edge_zone_share * longest_side(bounds))};
}

std::vector<SurfacePiece> cut_at_edge_ends(const Sheets& sheets, std::span<const SurfacePiece> pieces,
                                           std::span<const double> times) {
    EdgeFinder finder(sheets, pieces);
    finder.classify_sides(times);
    const auto ends = finder.edge_ends();
    std::vector<SurfacePiece> result;
    // Ends of edges that are this near along a side are one.
    constexpr double closest_cuts = 1e-5;
    for (std::size_t index = 0; index < pieces.size(); ++index) {
        std::array<std::vector<double>, 2> cuts;
        for (int axis = 0; axis < 2; ++axis) {
            cuts[axis] = {-1};
            for (const double place : ends[index][axis]) {
                if (place > cuts[axis].back() + closest_cuts) cuts[axis].push_back(place);
            }
            cuts[axis].push_back(1);
        }
        for (std::size_t i = 0; i + 1 < cuts[0].size(); ++i) {
            const SurfacePatch strip = pieces[index].shape.part(0, cuts[0][i], cuts[0][i + 1]);
            for (std::size_t j = 0; j + 1 < cuts[1].size(); ++j)
                result.push_back({strip.part(1, cuts[1][j], cuts[1][j + 1]), pieces[index].sheet});
        }
    }
    return result;
}

FoundEdges find_edges(const Sheets& sheets, std::span<const SurfacePiece> pieces, std::span<const double> times) {
    EdgeFinder finder(sheets, pieces);
    finder.classify_sides(times);
    std::vector<PieceEdges> sides;
    for (Index index = 0; index < count_of(pieces); ++index) sides.push_back(finder.with_corners(index));
    return {finder.own_sides(), std::move(sides), SurfaceEdges(finder.chords(), edge_zone_share * sheets.thickness)};
}

}  // namespace sfe::detail
