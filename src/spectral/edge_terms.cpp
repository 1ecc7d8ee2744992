#include "spectral/edge_terms.hpp"

#include "support/threads.hpp"

namespace sfe::detail {

EdgeTerms::EdgeTerms(SurfaceEdges given_zone, std::vector<Wedge> given_wedges)
    : zone(std::move(given_zone)), wedges(std::move(given_wedges)) {
    std::vector<Bounds> boxes;
    for (const Wedge& wedge : wedges) {
        boxes.push_back({wedge.at, wedge.at});
        firsts_.push_back(size() + wedge.count);
        widest_unit_ = std::max(widest_unit_, wedge.unit);
    }
    tree_ = BoxTree(std::move(boxes), 4);
}

std::vector<std::pair<Index, double>> EdgeTerms::shares_of(Point point, double units) const {
    std::vector<std::pair<Index, double>> shares;
    double all = 0;
    double within = 0;  // It falls past the end of an edge.
    tree_.visit_near({point, point}, Wedge::extent(units) * widest_unit_, [&](Index number) {
        const double along = wedges[number].fading_along(point);
        const double fading = wedges[number].fading(point, units);
        if (along * fading == 0) return;
        const double claim = along * wedges[number].claim(point);
        all += claim;
        within = std::max(within, along);
        shares.emplace_back(number, claim * fading);
    });
    for (auto& each : shares) each.second *= within / all;
    return shares;
}

template <class Visit>
void EdgeTerms::for_factors(const Reading& reading, const Visit& visit) const {
    // In units. On the edge itself a slope has no finite value. At a jump it has no finite integral either, and is cut
    // off alike on both faces, so that their flows still add up.
    constexpr Range clearances{1e-9, 0.5};
    for (const auto& [number, share] : shares_of(reading.anchor + reading.offset, reach)) {
        const Wedge& wedge = wedges[number];
        for (int term = 0; term < wedge.count; ++term) {
            const double by_polynomials = BoxValues(blocks[number].grid).read(blocks[number].values[term], reading);
            visit(first(number) + term,
                  share * (wedge.read(term, reading, wedge.is_jump(term) ? clearances.most : clearances.least) -
                           by_polynomials));
        }
    }
}

SmallMatrix EdgeTerms::read(const SmallMatrix& weights, std::span<const Reading> readings, int threads) const {
    const TeamSize team(threads);
    SmallMatrix result(count_of(readings), weights.columns);
    in_ranges(result.rows, result.rows > readings_at_once ? team_size() : 1, [&](Index from, Index to, int) {
        for (Index row = from; row < to; ++row) {
            for_factors(readings[row], [&](Index number, double factor) {
                for (Index j = 0; j < weights.columns; ++j) result(row, j) += factor * weights(number, j);
            });
        }
    });
    return result;
}

std::vector<double> EdgeTerms::weights_of(std::span<const Reading> readings) const {
    std::vector<double> result(size());
    for (const Reading& reading : readings)
        for_factors(reading, [&](Index number, double factor) { result[number] += factor; });
    return result;
}

}  // namespace sfe::detail
