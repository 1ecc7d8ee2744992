#include "resolvent/ghosts/amplitude_fit.hpp"

#include "spectral/box_window.hpp"

namespace sfe::detail {
namespace {

// In a body's own cells: how far the fit reaches from the edge, and along it. Errors hardly change from 4 and 2
// to 7 and 5.
constexpr double fitted_radius = 5;
constexpr double fitted_length = 3;

struct Fitted {
    Index body;
    Index place;
    bool is_foot;  ///< Of the ghost at that place.
    double weight;
};

std::vector<double> read_quadratics(Point place, double weight, Point direction) {
    const auto [x, y, z] = place;
    const auto [dx, dy, dz] = direction;
    return {weight,
            weight * x + dx,
            weight * y + dy,
            weight * z + dz,
            (weight * x + 2 * dx) * x,
            (weight * y + 2 * dy) * y,
            (weight * z + 2 * dz) * z,
            weight * x * y + dx * y + dy * x,
            weight * x * z + dx * z + dz * x,
            weight * y * z + dy * z + dz * y};
}

// The weighted readings of one body's terms, with its quadratics projected out of them. There is a column for each
// entry that it adds.
SmallMatrix terms_beyond_quadratics(const GhostEquations& equations, const Station& station, std::size_t sector,
                                    std::vector<Fitted>& fitted) {
    const Index body = station[sector].first;
    const Wedge& wedge = station[sector].second;
    const GhostGrid& grid = ghost_grid_of(equations.grids, body);
    const Grid& box = grid.lattice().grid;
    const double cells = wedge.unit / grid.spacing();
    SmallMatrix smooth;
    SmallMatrix terms;
    for (const Index place :
         BoxWindow(box, wedge.at, (std::hypot(fitted_radius, fitted_length) + 1) * grid.spacing()).places) {
        if (grid.marks().used[place] == 0) continue;
        const GhostEquations::Foot* foot = grid.marks().deep[place] != 0
                                               ? nullptr
                                               : &equations.feet[equations.firsts.ghosts[body] + grid.ghost_at(place)];
        const Reading reading = foot != nullptr ? foot->own : Reading{box.point(place)};
        const Point own = cells * wedge.local(reading.anchor);
        double weight =
            std::min(1 - (square(own.x) + square(own.y)) / square(fitted_radius), 1 - square(own.z / fitted_length));
        if (weight <= 0 || !wedge.is_harmonic_at(reading.anchor)) continue;
        if (foot != nullptr) {
            constexpr double least_cells = 0.5;
            constexpr double end_face = 0.5;
            // A trace is rough if its body shares the terms, a foot on the edge is of either face, and a face that the
            // edge ends on has terms of its own.
            if (std::ranges::count(station, foot->other, &Station::value_type::first) > 0 ||
                std::hypot(own.x, own.y) < least_cells || std::abs(dot(foot->normal, wedge.along)) > end_face)
                continue;
            weight /= 2 * (std::abs(reading.weight) + norm(reading.direction) / grid.spacing());
        }
        const Point direction = cells * wedge.local_direction(reading.direction);
        std::vector<double> column(std::size_t{2} * wedge.count);
        for (int term = 0; term < wedge.count; ++term) {
            column[term] = foot != nullptr ? wedge.read_on_face(term, reading, foot->normal, foot->condition)
                                           : wedge.value(term, reading.anchor);
            column[wedge.count + term] = own.z * column[term];
        }
        terms.append(SmallMatrix::column_of(std::move(column)));
        smooth.append(SmallMatrix::column_of(read_quadratics(own, reading.weight, direction)));
        for (SmallMatrix* each : {&terms, &smooth}) each->scale(each->columns - 1, weight);
        fitted.push_back({body, place, foot != nullptr, weight});
    }
    if (terms.columns <= smooth.rows) return {Index{2} * wedge.count, terms.columns};
    constexpr double damping = 1e-9;
    smooth = smooth.transposed();
    const SmallMatrix explained = product(smooth, least_squares(smooth, terms.transposed(), damping)).transposed();
    std::ranges::transform(terms.entries, explained.entries, terms.entries.begin(), std::minus<>());
    return terms;
}

void add_weight(const GhostEquations& equations, const Fitted& fitted, double weight, AmplitudeFit& fit) {
    const GhostNumbering& firsts = equations.firsts;
    const auto add_point = [&](Index point, double own) {
        const Index body = firsts.body_at(point);
        fit.of_points.emplace_back(point, own);
        fit.of_values.emplace_back(
            firsts.values[body] + ghost_grid_of(equations.grids, body).value_at(point - firsts.points[body]), own);
    };
    if (!fitted.is_foot) return add_point(firsts.points[fitted.body] + fitted.place, weight);
    const Index ghost = firsts.ghosts[fitted.body] + ghost_grid_of(equations.grids, fitted.body).ghost_at(fitted.place);
    const Index row = equations.feet[ghost].trace_row;
    if (row < 0) return void(fit.of_data.emplace_back(ghost, weight));
    const SparseRows& traces = equations.traces;
    for (Index k = traces.starts[row]; k < traces.starts[row + 1]; ++k)
        add_point(traces.columns[k], weight * traces.weights[k]);
}

// Many traces read the same points.
void merge_repeats(SparseRow& row) {
    std::map<Index, double> sums;
    for (const auto& [place, weight] : row) sums[place] += weight;
    row.assign(sums.begin(), sums.end());
}

}  // namespace

std::vector<AmplitudeFit> fit_amplitudes(Station& station, const GhostEquations& equations) {
    std::vector<Fitted> fitted;
    SmallMatrix terms;
    for (std::size_t sector = 0; sector < station.size(); ++sector)
        terms.append(terms_beyond_quadratics(equations, station, sector, fitted));
    // weights = inverse(A A' + damping) A, in units that give each row of A the length 1
    constexpr double damping = 1e-4;
    SmallMatrix gram = product_with_transpose(terms, terms);
    for (Index k = 0; k < gram.rows; ++k) {
        if (!((gram(k, k) *= 1 + damping) > 0)) return {};
    }
    const SmallMatrix weights = least_squares(gram, terms, 0);
    std::vector<AmplitudeFit> result(station[0].second.count);
    for (int term = 0; term < count_of(result); ++term) {
        double length = 0;
        for (Index i = 0; i < weights.columns; ++i)
            length = std::hypot(length, fitted[i].is_foot ? 0 : weights(term, i) * fitted[i].weight);
        if (!(length > 0)) return {};
        for (Index i = 0; i < weights.columns; ++i)
            add_weight(equations, fitted[i], weights(term, i) * fitted[i].weight / length, result[term]);
        merge_repeats(result[term].of_points);
        merge_repeats(result[term].of_values);
        for (auto& each : station) each.second.scale(term, length);
    }
    return result;
}

}  // namespace sfe::detail
