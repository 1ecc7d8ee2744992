#include "resolvent/ghosts/ghost_rows.hpp"

#include "backend/batches.hpp"
#include "spectral/box_window.hpp"

namespace sfe::detail {
namespace {

// Calls `take(index, row)` in turn for rows that are made by the team, a batch at a time.
template <class Make, class Take>
void make_rows(const Resources& resources, Index count, const Make& make, const Take& take) {
    constexpr Index batch = 4096;
    in_groups(count, batch, [&](Index first, Index own) {
        resources.tell_again();
        std::vector<FittedRow> rows(own);
        in_ranges(own, team_size(), [&](Index from, Index to, int /*member*/) {
            for (Index i = from; i < to; ++i) rows[i] = make(first + i);
        });
        for (Index i = 0; i < own; ++i) take(first + i, rows[i]);
    });
}

}  // namespace

GhostRows::GhostRows(const Composite& composite, BodyGrids grids) : composite_(composite), grids_(std::move(grids)) {
    const Resources& resources = composite.whole.resources;
    const Phase phase = resources.phase("ghost rows");
    if (firsts_.points.back() > std::numeric_limits<std::int32_t>::max())
        throw LimitError("the grids are past the limit of 2e9 points");
    // A row of points and one of traces, on the host and on the back end.
    constexpr double doubles_for_ghost = 600;
    resources.require_memory(bytes_of(doubles_for_ghost * static_cast<double>(ghosts())),
                             text("the rows of ", ghosts(), " ghost points"));
    GhostEquations equations{grids_, firsts_, take_laws()};
    const int dimension = composite.whole.dimension();
    const auto across = std::ranges::count_if(equations.feet, [](const auto& foot) { return foot.other >= 0; });
    equations.of_points.reserve((LocalFit::most_points[dimension] + 1) * ghosts());
    equations.of_data.reserve(LocalFit::most_feet[dimension] * ghosts());
    equations.traces.reserve(LocalFit::most_points[dimension] * across);
    std::vector<double> spacings;
    for (Index body = 0; body < composite.size(); ++body) spacings.push_back(grid(body).spacing());
    auto stations = composite.edges ? composite.edges->stations(spacings) : std::vector<Station>{};
    mark_edges(stations);
    for (Index body = 0; body < composite.size(); ++body) add_rows(body, equations);
    if (composite.edges) edges = GhostEdges(composite, std::move(stations), equations);
    std::array<SparseRows, 2> fits;
    for (Index number = 0; number < edges.size(); ++number) {
        for (const auto& [point, weight] : edges.fits[number].of_points) fits[0].add(point, weight);
        for (const auto& [ghost, weight] : edges.fits[number].of_data) fits[1].add(ghost, weight);
        for (SparseRows& each : fits) each.end_row(ghosts() + number);
    }
    SparseRows of_amplitudes;
    for (const auto& [ghost, misses] : edges.row_misses) {
        for (const auto& [number, miss] : misses) of_amplitudes.add(ghosts() + number, -miss);
        of_amplitudes.end_row(ghost);
    }
    balances = {composite, grids_, edges, sites_, data_factors_};
    Executor& executor = *resources.executor;
    of_points_ = {executor, std::exchange(equations.of_points, {})};
    of_data_ = {executor, std::exchange(equations.of_data, {})};
    fits_ = {executor, fits[0]};
    fits_of_data_ = {executor, fits[1]};
    traces_ = {executor, equations.traces};
    of_amplitudes_ = {executor, of_amplitudes};
    room_ = {executor, ghosts()};
}

// That quarters the errors at a pad's corners. At a convex edge, where slopes are only logarithms, it would make them
// ten times worse.
void GhostRows::mark_edges(std::span<const Station> stations) {
    constexpr double unmixed_exponent = 0.9;
    constexpr double cells = 5;
    for (const Station& station : stations) {
        for (const auto& [body, wedge] : station) {
            if (wedge.terms[0].exponent > unmixed_exponent && wedge.half_angle < pi / 3) continue;
            const GhostGrid& own = grid(body);
            for (const Index place :
                 BoxWindow(own.lattice().grid, wedge.at, std::max(cells * own.spacing(), wedge.unit)).places) {
                if (own.marks().is_ghost[place] != 0) laws_[first_ghost(body) + own.ghost_at(place)].beside_edge = true;
            }
        }
    }
}

void GhostRows::add_rows(Index body, GhostEquations& equations) const {
    const Resources& resources = composite_.whole.resources;
    const auto& places = grid(body).marks().ghosts;
    const LocalFit fit(grid(body), std::span(laws_).subspan(first_ghost(body)));
    make_rows(
        resources, count_of(places), [&](Index ghost) { return fit.ghost_value(ghost); },
        [&](Index ghost, const FittedRow& row) {
            equations.of_points.add(first_point(body) + places[ghost], 1);
            for (const auto& [point, weight] : row.of_points)
                equations.of_points.add(first_point(body) + point, -weight);
            for (const auto& [foot, weight] : row.of_data) equations.of_data.add(first_ghost(body) + foot, -weight);
            for (SparseRows* rows : {&equations.of_points, &equations.of_data})
                rows->end_row(first_ghost(body) + ghost);
        });
    std::vector<Reading> readings;
    for (const GhostEquations::Foot& foot : equations.feet) {
        if (foot.other == body) readings.push_back(foot.trace);
    }
    readings = gauged(grids_[body]->gauge.get(), readings, composite_.whole.options.threads);
    make_rows(
        resources, count_of(readings),
        [&](Index k) { return fit.trace(readings[k], -equations.feet[readings[k].label].normal); },
        [&](Index k, const FittedRow& row) {
            for (const auto& [point, weight] : row.of_points) equations.traces.add(first_point(body) + point, weight);
            equations.feet[readings[k].label].trace_row = count_of(equations.traces.places);
            equations.traces.end_row(readings[k].label);
        });
    for (const Reading& reading : readings) equations.feet[reading.label].trace = reading;
}

std::vector<GhostEquations::Foot> GhostRows::take_laws() {
    std::vector<GhostEquations::Foot> result;
    for (Index body = 0; body < composite_.size(); ++body) {
        auto feet = grid(body).marks().feet;
        composite_.bodies[body].boundary().label(feet);
        const auto contacts = composite_.contacts(body, feet);
        std::vector<Reading> readings;
        for (std::size_t i = 0; i < feet.size(); ++i) {
            const Contact& contact = contacts[i];
            const double sign = contact.dudn_factor < 0 ? -1 : 1;
            FootLaw law{sign * contact.u_factor, sign * contact.dudn_factor};
            GhostEquations::Foot& foot =
                result.emplace_back(GhostEquations::Foot{{}, feet[i].normal, contact.in_whole.condition});
            if (contact.is_interface()) {
                const Site across = composite_.partition->across(body, feet[i]);
                const double theirs = composite_.conductivity_at(contact.other, across);
                const bool of_value = takes_value(composite_, body, contact, theirs, grid(contact.other));
                law =
                    of_value ? FootLaw{1, contact.resistance * contact.conductivity} : FootLaw{0, contact.conductivity};
                foot.other = contact.other;
                foot.trace = {across.anchor,
                              {},
                              (of_value ? 0 : theirs) * feet[i].normal,
                              of_value ? 1.0 : 0.0,
                              count_of(sites_)};
            }
            readings.push_back({feet[i].anchor, {}, law.of_slope * feet[i].normal, law.of_value});
            sites_.push_back(contact.in_whole);
            data_factors_.push_back(sign * contact.data_factor);
        }
        // They are put in terms of v.
        readings = gauged(grids_[body]->gauge.get(), readings, composite_.whole.options.threads);
        for (std::size_t i = 0; i < feet.size(); ++i) {
            result[laws_.size()].own = readings[i];
            laws_.push_back(
                {readings[i].weight, dot(readings[i].direction, feet[i].normal), contacts[i].in_whole.condition});
        }
    }
    return result;
}

void GhostRows::write_misfit(const double* boxes, const double* data, double* result) const {
    Executor& executor = composite_.whole.executor();
    of_points_.apply(executor, boxes, result);
    if (edges.size() > 0) {
        fits_.apply(executor, boxes, result);
        if (data != nullptr) fits_of_data_.apply(executor, data, result, 1);
        of_amplitudes_.apply(executor, result, result, 1);
    }
    if (data == nullptr && composite_.size() == 1) return;
    data != nullptr ? combine(executor, room_.data(), ghosts(), {{1, data}})
                    : fill_matrix(executor, matrix_at(room_.data(), ghosts(), 1), 0);
    traces_.apply(executor, boxes, room_.data());
    of_data_.apply(executor, room_.data(), result, 1);
}

}  // namespace sfe::detail
