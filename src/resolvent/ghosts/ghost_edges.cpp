#include "resolvent/ghosts/ghost_edges.hpp"

#include <unordered_map>

#include "function/piecewise.hpp"
#include "spectral/box_window.hpp"

namespace sfe::detail {
namespace {

// In a wedge's units, for the rows. With 6, what they miss further out is ten times the error that is left.
constexpr double mended_units = 10;
// In a body's own cells, for the stencil, which gains nothing from 7.
constexpr double mended_cells = 4;

double product(const SparseRows& rows, Index row, const auto& value_at) {
    double sum = 0;
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) sum += rows.weights[k] * value_at(rows.columns[k]);
    return sum;
}

}  // namespace

class GhostEdges::Maker {
public:
    Maker(GhostEdges& result, const Composite& composite, const GhostEquations& equations)
        : result_(result), composite_(composite), equations_(equations) {
        for (Index body = 0; body < composite.size(); ++body) {
            extensions_.push_back(grid(body).extension().by_target());
            neighbours_.push_back(neighbours_in(grid(body).lattice().grid));
        }
    }

    void make(std::vector<Station> offered) {
        std::vector<Station> stations;
        std::vector<std::vector<Wedge>> wedges(composite_.size());
        result_.amplitudes_.resize(composite_.size());
        for (Station& station : offered) {
            composite_.whole.resources.tell_again();
            put_in_terms_of_v(station);
            auto own = fit_amplitudes(station, equations_);
            if (own.empty()) continue;
            std::ranges::move(own, std::back_inserter(result_.fits));
            for (const auto& [body, wedge] : station) {
                wedges[body].push_back(wedge);
                for (Index number = result_.size() - wedge.count; number < result_.size(); ++number)
                    result_.amplitudes_[body].push_back(number);
            }
            stations.push_back(std::move(station));
        }
        for (Index body = 0; body < composite_.size(); ++body)
            result_.terms_.push_back(
                std::make_shared<EdgeTerms>(composite_.edges->zone(body), std::move(wedges[body])));
        known_.assign(first_points_.back(), unknown);
        for (const Station& station : stations) {
            composite_.whole.resources.tell_again();
            add_misses(station);
        }
    }

private:
    static constexpr double unknown = infinity;

    [[nodiscard]] const GhostGrid& grid(Index body) const { return ghost_grid_of(equations_.grids, body); }

    void put_in_terms_of_v(Station& station) const {
        for (auto& [body, wedge] : station) {
            const double gauge =
                gauged(equations_.grids[body]->gauge.get(), std::array{Reading{wedge.at}}, 1)[0].weight;
            for (int term = 0; term < wedge.count; ++term) wedge.scale(term, 1 / gauge);
        }
    }

    // A body that has two sectors at the station takes the nearer.
    [[nodiscard]] const Wedge* wedge_of(Index body, Point point) const {
        const Wedge* found = nullptr;
        for (const auto& [own, wedge] : *station_) {
            if (own == body && (found == nullptr || wedge.local(point).x > found->local(point).x)) found = &wedge;
        }
        return found;
    }

    // The present term at a point of the boxes, carried outward as any function is. It is 0 in other bodies.
    double value_at(Index point) {
        if (known_[point] != unknown) return known_[point];
        const Index body = equations_.firsts.body_at(point);
        const GhostGrid& own = grid(body);
        const Index place = point - first_points_[body];
        double value = 0;
        if (own.marks().used[place] == 0) {
            extensions_[body].for_terms_of(
                place, [&](Index source, double weight) { value += weight * value_at(first_points_[body] + source); });
        } else if (const Wedge* wedge = wedge_of(body, own.lattice().grid.point(place))) {
            value = wedge->value(term_, own.lattice().grid.point(place));
        }
        touched_.push_back(point);
        return known_[point] = value;
    }

    // What the present term's own data would be at a foot: its reading, and what a neighbour's trace misses.
    double datum_at(Index ghost) {
        const auto [entry, added] = data_.try_emplace(ghost, 0.0);
        if (!added) return entry->second;
        const GhostEquations::Foot& foot = equations_.feet[ghost];
        const Index body = std::ranges::upper_bound(first_ghosts_, ghost) - first_ghosts_.begin() - 1;
        double datum = wedge_of(body, foot.own.anchor)->read_on_face(term_, foot.own, foot.normal, foot.condition);
        if (const Wedge* across = wedge_of(foot.other, foot.trace.anchor)) {
            datum += product(equations_.traces, foot.trace_row, [&](Index point) { return value_at(point); }) -
                     across->read_on_face(term_, foot.trace, -foot.normal, foot.condition);
        }
        return entry->second = datum;
    }

    /// An equation near the present station, and that one's share of it.
    struct Mended {
        Index body;
        Index place;
        double share;
    };

    [[nodiscard]] std::vector<Mended> equations_near(Index body, const Wedge& wedge) {
        const GhostGrid& own = grid(body);
        const Grid& box = own.lattice().grid;
        const EdgeTerms& terms = *result_.terms_[body];
        const double stencil_units = mended_cells * own.spacing() / wedge.unit;
        std::vector<Mended> result;
        for (const Index place : BoxWindow(box, wedge.at, Wedge::extent(mended_units) * wedge.unit).places) {
            if (own.marks().used[place] == 0) continue;
            const Point point = box.point(place);
            const bool deep = own.marks().deep[place] != 0;
            const double units = deep ? stencil_units : mended_units;
            if (wedge.fading(point, units) * wedge.fading_along(point) == 0) continue;
            // Past an edge's end the body may fill the space behind the sector.
            const auto is_behind = [&](const auto& step) {
                const Index other = place + step.first;
                return own.marks().deep[other] != 0 && !wedge.is_harmonic_at(box.point(other));
            };
            if (wedge.local(point).x < 2 && std::ranges::any_of(neighbours_[body], is_behind)) continue;
            for (const auto& [number, share] : terms.shares_of(point, units)) {
                if (number == count_of(terms.blocks)) result.push_back({body, place, share});
            }
        }
        return result;
    }

    void add_miss(const Mended& mended, Index amplitude) {
        const GhostGrid& own = grid(mended.body);
        const Index point = first_points_[mended.body] + mended.place;
        if (own.marks().deep[mended.place] != 0) {
            const Point at = own.lattice().grid.point(mended.place);
            double miss = square(own.spacing()) * wedge_of(mended.body, at)->laplacian(term_, at);
            for (const auto& [step, axes] : neighbours_[mended.body])
                miss += CompactStencil::at(axes, own.lattice().grid.dimension).stiffness * value_at(point + step);
            result_.stencil_misses[point].emplace_back(amplitude, mended.share * miss);
            return;
        }
        const Index ghost = first_ghosts_[mended.body] + own.ghost_at(mended.place);
        const double miss = product(equations_.of_points, ghost, [&](Index other) { return value_at(other); }) +
                            product(equations_.of_data, ghost, [&](Index other) { return datum_at(other); });
        result_.row_misses[ghost].emplace_back(amplitude, mended.share * miss);
    }

    void add_misses(const Station& station) {
        station_ = &station;
        std::vector<Mended> mended;
        std::vector<std::pair<Index, BoxWindow>> windows;  // Each with the number of its block.
        for (const auto& [body, wedge] : station) {
            std::ranges::copy(equations_near(body, wedge), std::back_inserter(mended));
            auto& blocks = result_.terms_[body]->blocks;
            const double distance =
                Wedge::extent(EdgeTerms::reach) * wedge.unit + (BoxValues::reach - 1) * grid(body).spacing();
            windows.emplace_back(count_of(blocks), BoxWindow(grid(body).lattice().grid, wedge.at, distance));
            blocks.push_back({windows.back().second.grid});
        }
        for (term_ = 0; term_ < station[0].second.count; ++term_, ++amplitude_) {
            for (const Mended& each : mended) add_miss(each, amplitude_);
            for (std::size_t k = 0; k < station.size(); ++k) {
                const Index body = station[k].first;
                auto& values = result_.terms_[body]->blocks[windows[k].first].values[term_];
                for (const Index place : windows[k].second.places)
                    values.push_back(static_cast<float>(value_at(first_points_[body] + place)));
            }
            for (const Index point : std::exchange(touched_, {})) known_[point] = unknown;
            data_.clear();
        }
    }

    GhostEdges& result_;
    const Composite& composite_;
    const GhostEquations& equations_;
    const std::vector<Index>& first_points_ = equations_.firsts.points;
    const std::vector<Index>& first_ghosts_ = equations_.firsts.ghosts;
    std::vector<std::vector<std::pair<Index, int>>> neighbours_;
    std::vector<LineExtension> extensions_;
    /// The present term, and what is known of it.
    const Station* station_ = nullptr;
    int term_ = 0;
    Index amplitude_ = 0;
    std::vector<double> known_;
    std::vector<Index> touched_;
    std::unordered_map<Index, double> data_;
};

GhostEdges::GhostEdges(const Composite& composite, std::vector<Station> stations, const GhostEquations& equations) {
    const Phase phase = composite.whole.resources.phase("ghost edges");
    Maker(*this, composite, equations).make(std::move(stations));
}

std::optional<Term> GhostEdges::lacking(Index body, std::span<const double> vector,
                                        std::span<const double> data) const {
    if (terms_.empty()) return std::nullopt;
    Term result{terms_[body], {}};
    for (const Index amplitude : amplitudes_[body]) {
        double& sum = result.weights.emplace_back();
        for (const auto& [place, weight] : fits[amplitude].of_values) sum += weight * vector[place];
        for (const auto& [ghost, weight] : fits[amplitude].of_data) sum += data.empty() ? 0 : weight * data[ghost];
    }
    return result;
}

void GhostEdges::add_weights(Index body, std::span<const Reading> readings, std::span<double> of_values,
                             std::span<double> of_data) const {
    if (terms_.empty()) return;
    const auto factors = terms_[body]->weights_of(readings);
    for (std::size_t k = 0; k < factors.size(); ++k) {
        const AmplitudeFit& fit = fits[amplitudes_[body][k]];
        for (const auto& [place, weight] : fit.of_values) of_values[place] += factors[k] * weight;
        for (const auto& [ghost, weight] : fit.of_data) of_data[ghost] += factors[k] * weight;
    }
}

}  // namespace sfe::detail
