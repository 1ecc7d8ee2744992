#include "geometry/boundary_cover.hpp"

#include <map>

#include "formula/compose.hpp"
#include "formula/enclosure.hpp"
#include "geometry/charts.hpp"
#include "geometry/segment.hpp"
#include "support/gauss_rule.hpp"

namespace sfe::detail {
namespace {

// Shares of the domain's size. A pad narrower than the first is below what any solver's patches follow.
constexpr ByDimension<double> finest_tile{0, 1e-10, 1e-6};
constexpr double tiles_across = 16;
// Along a curved edge the tiles double without end. This many, for one reason, give a round pad's area to 1e-4.
constexpr std::size_t most_alike_tiles = 1024;
constexpr std::size_t most_tiles = 100000;

/// A stretch of an edge, or a patch of a surface.
struct Tile {
    int part;
    const Edge* edge = nullptr;
    Range stretch{};
    SurfacePatch patch{};
    /// Why it must be halved: the condition, and how its formula is wild. Nothing if it need not be.
    std::optional<std::pair<int, std::uint64_t>> doubt{};

    [[nodiscard]] int axes() const { return edge != nullptr ? 1 : 2; }
    [[nodiscard]] double length(int axis) const {
        return edge != nullptr ? stretch.most - stretch.least : patch.length(axis);
    }
    [[nodiscard]] double width() const { return std::min(length(0), length(axes() - 1)); }
};

class Coverer {
public:
    Coverer(const ConditionMap& map, double time) : map_(map), region_(map.region()), time_(time) {}

    BoundaryCover run() {
        std::vector<Tile> open = first_tiles();
        for (std::size_t count = 0; !open.empty();) {
            std::map<std::pair<int, std::uint64_t>, std::size_t> alike;
            for (const Tile& tile : open) {
                if (tile.doubt) ++alike[*tile.doubt];
            }
            std::vector<Tile> next;
            for (const Tile& tile : open) {
                if (!tile.doubt || alike[*tile.doubt] > most_alike_tiles || ++count > most_tiles || !halve(tile, next))
                    add_rule(tile);
            }
            cover_.halved = cover_.halved || !next.empty();
            open = std::move(next);
        }
        const auto conditions = map_.match(cover_.sites);
        for (std::size_t i = 0; i < conditions.size(); ++i) cover_.sites[i].condition = conditions[i];
        return std::move(cover_);
    }

private:
    std::vector<Tile> first_tiles() {
        std::vector<Tile> tiles;
        for (const Loop& loop : region_.outline().loops()) {
            for (const Edge& edge : loop) tiles.push_back(judged({edge.part(), &edge, {0, edge.length()}}));
        }
        for (const Region::PlacedSolid& placed : region_.solids()) {
            const auto patches = Region::patches(placed, finest_tile.space * norm(placed.solid->half_sides()));
            for (const SurfacePatch& patch : patches)
                tiles.push_back(judged({.part = patch.label().part, .patch = patch}));
            if (!patches.empty()) continue;
            for (Site& site : region_.surface(placed, region_.size() / (4 * tiles_across), true)) {
                site.spacing = region_.size();
                cover_.sites.push_back(site);
            }
        }
        return tiles;
    }

    [[nodiscard]] std::pair<Sample, Sample> bounds_of(const Tile& tile) const {
        if (tile.edge != nullptr) {
            const CurveChart curve(region_, 0.0, *tile.edge, tile.part, tile.stretch, {time_, time_});
            return curve.enclose(curve.extent);
        }
        const Point normal = tile.patch.normal({0, 0});
        const Point turn = (tile.patch.turn(0) + tile.patch.turn(1)) * Point{1, 1, 1};
        const auto corner = [&](Point point) { return region_.to_user({.anchor = point, .part = tile.part}); };
        return {{corner(tile.patch.bounds().lower), time_, normal - turn},
                {corner(tile.patch.bounds().upper), time_, normal + turn}};
    }

    // The first condition whose test may hold decides.
    [[nodiscard]] Tile judged(Tile tile) const {
        tile.doubt.reset();
        std::optional<std::pair<Sample, Sample>> bounds;
        const auto bound = [&](const Field& field) {
            if (field.source() == nullptr)
                return FormulaBound{{field.constant().value_or(1), field.constant().value_or(1)}};
            if (!bounds) bounds = bounds_of(tile);
            return enclose(*field.source(), bounds->first, bounds->second);
        };
        const int number = tile.edge != nullptr ? tile.edge->number() : tile.patch.label().face;
        for (int index = 0; index < count_of(map_.conditions()); ++index) {
            const Condition& condition = map_.conditions()[index];
            if (!selects(condition, region_.names()[tile.part], number)) continue;
            const FormulaBound test = bound(condition.predicate.value_or(1.0));
            if (test.value.most() == 0) continue;
            if (test.value.least() == 0) tile.doubt = {index, test.signature};
            for (const Field& data : {condition.value, blended(condition.coefficient)}) {
                // A Gaussian's far tail is wild too, but it is nothing beside the rest.
                constexpr double negligible = 1e-9;
                const FormulaBound own = bound(data);
                if (std::isfinite(own.value.most())) largest_[index] = std::max(largest_[index], own.value.least());
                if (!tile.doubt && own.value.wild > negligible * std::max(largest_[index],
                                                                          std::numeric_limits<double>::min() / epsilon))
                    tile.doubt = {index, own.signature};
            }
            break;
        }
        return tile;
    }

    // Along an axis that settles one half, so that a straight edge is followed across and not along.
    bool halve(const Tile& tile, std::vector<Tile>& result) const {
        std::pair<int, double> best{-1, 0};
        std::array<Tile, 2> chosen{};
        const int longer = tile.axes() > 1 && tile.length(1) > tile.length(0) ? 1 : 0;
        for (int tried = 0; tried < tile.axes() && best.first < 1; ++tried) {
            const int axis = (longer + tried) % 2;
            const Tile bare{tile.part, tile.edge, tile.stretch};
            std::array halves{bare, bare};
            halves[0].stretch.most = halves[1].stretch.least = (tile.stretch.least + tile.stretch.most) / 2;
            for (int end = 0; end < 2; ++end) {
                if (tile.edge == nullptr) halves[end].patch = tile.patch.part(axis, end - 1, end);
                halves[end] = judged(std::move(halves[end]));
            }
            const std::pair merit{halves[0].doubt && halves[1].doubt ? 0 : 1, tile.length(axis)};
            if (merit > best) std::tie(best, chosen) = std::pair(merit, std::move(halves));
        }
        if (best.second < finest_tile[region_.dimension()] * region_.size()) return false;
        std::ranges::move(chosen, std::back_inserter(result));
        return true;
    }

    const Rule& rule_along(const Tile& tile, int axis) {
        constexpr Index most_points = 64;
        const Index least = tile.doubt ? 1 : 2;
        const Index points = std::min(most_points, least + round_up(tiles_across * tile.length(axis) / region_.size()));
        if (!rules_.contains(points)) rules_[points] = gauss_rule(static_cast<int>(points));
        return rules_[points];
    }

    void add_rule(const Tile& tile) {
        const Rule& first = rule_along(tile, 0);
        for (std::size_t i = 0; i < first.nodes.size(); ++i) {
            if (tile.edge != nullptr) {
                Site& site = cover_.sites.emplace_back(
                    site_on(*tile.edge, tile.part, std::lerp(tile.stretch.least, tile.stretch.most, first.nodes[i])));
                site.weight *= first.weights[i] * tile.length(0);
                site.spacing = tile.width();
                continue;
            }
            const Rule& second = rule_along(tile, 1);
            for (std::size_t j = 0; j < second.nodes.size(); ++j) {
                const PatchPoint here = tile.patch.at({2 * first.nodes[i] - 1, 2 * second.nodes[j] - 1});
                cover_.sites.push_back({.anchor = here.position,
                                        .normal = unit(here.area()),
                                        .weight = 4 * first.weights[i] * second.weights[j] * norm(here.area()),
                                        .spacing = tile.width(),
                                        .part = tile.part,
                                        .edge = tile.patch.label().face});
            }
        }
    }

    const ConditionMap& map_;
    const Region& region_;
    double time_;
    mutable std::map<int, double> largest_;  ///< What each condition's data are known to reach.
    std::map<Index, Rule> rules_;
    BoundaryCover cover_;
};

}  // namespace

BoundaryCover cover_boundary(const ConditionMap& map, double time) { return Coverer(map, time).run(); }

}  // namespace sfe::detail
