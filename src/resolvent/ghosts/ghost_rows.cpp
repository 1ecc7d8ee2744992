#include "resolvent/ghosts/ghost_rows.hpp"

#include "backend/batches.hpp"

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
    for (Index body = 0; body < composite.size(); ++body) {
        first_points_.push_back(first_points_.back() + grid(body).lattice().size);
        first_ghosts_.push_back(first_ghosts_.back() + count_of(grid(body).marks().ghosts));
    }
    if (first_points_.back() > std::numeric_limits<std::int32_t>::max())
        throw LimitError("the grids are past the limit of 2e9 points");
    // A row of points and one of traces, on the host and on the back end.
    constexpr double doubles_for_ghost = 600;
    resources.require_memory(bytes_of(doubles_for_ghost * static_cast<double>(size())),
                             text("the rows of ", size(), " ghost points"));
    std::vector<Point> normals;
    const auto wanted = take_laws(normals);
    std::array<SparseRows, 3> rows;  // Of the points, of the data, and the traces.
    for (Index body = 0; body < composite.size(); ++body) {
        const auto& ghosts = grid(body).marks().ghosts;
        const LocalFit fit(grid(body), std::span(laws_).subspan(first_ghost(body)));
        make_rows(
            resources, count_of(ghosts), [&](Index ghost) { return fit.ghost_value(ghost); },
            [&](Index ghost, const FittedRow& row) {
                rows[0].add(first_point(body) + ghosts[ghost], 1);
                for (const auto& [point, weight] : row.of_points) rows[0].add(first_point(body) + point, -weight);
                for (const auto& [foot, weight] : row.of_data) rows[1].add(first_ghost(body) + foot, -weight);
                for (const int kind : {0, 1}) rows[kind].end_row(first_ghost(body) + ghost);
            });
        const auto readings = gauged(grids_[body]->gauge.get(), wanted[body], composite.whole.options.threads);
        make_rows(
            resources, count_of(readings),
            [&](Index k) { return fit.trace(readings[k], -normals[wanted[body][k].label]); },
            [&](Index k, const FittedRow& row) {
                for (const auto& [point, weight] : row.of_points) rows[2].add(first_point(body) + point, weight);
                rows[2].end_row(wanted[body][k].label);
            });
    }
    balances = {composite, grids_, sites_, data_factors_};
    Executor& executor = *resources.executor;
    of_points_ = {executor, rows[0]};
    of_data_ = {executor, rows[1]};
    traces_ = {executor, rows[2]};
    room_ = {executor, size()};
}

std::vector<std::vector<Reading>> GhostRows::take_laws(std::vector<Point>& normals) {
    std::vector<std::vector<Reading>> wanted(composite_.size());
    for (Index body = 0; body < composite_.size(); ++body) {
        auto feet = grid(body).marks().feet;
        composite_.bodies[body].boundary().label(feet);
        const auto contacts = composite_.contacts(body, feet);
        std::vector<Reading> readings;
        for (std::size_t i = 0; i < feet.size(); ++i) {
            const Contact& contact = contacts[i];
            const double sign = contact.dudn_factor < 0 ? -1 : 1;
            FootLaw law{sign * contact.u_factor, sign * contact.dudn_factor};
            if (contact.is_interface()) {
                const Site across = composite_.partition->across(body, feet[i]);
                const double theirs = composite_.conductivity_at(contact.other, across);
                const bool of_value = takes_value(composite_, body, contact, theirs, grid(contact.other));
                law =
                    of_value ? FootLaw{1, contact.resistance * contact.conductivity} : FootLaw{0, contact.conductivity};
                wanted[contact.other].push_back({across.anchor,
                                                 {},
                                                 (of_value ? 0 : theirs) * feet[i].normal,
                                                 of_value ? 1.0 : 0.0,
                                                 count_of(sites_)});
            }
            readings.push_back({feet[i].anchor, {}, law.of_slope * feet[i].normal, law.of_value});
            normals.push_back(feet[i].normal);
            sites_.push_back(contact.in_whole);
            data_factors_.push_back(sign * contact.data_factor);
        }
        // They are put in terms of v.
        readings = gauged(grids_[body]->gauge.get(), readings, composite_.whole.options.threads);
        for (std::size_t i = 0; i < feet.size(); ++i)
            laws_.push_back({readings[i].weight, dot(readings[i].direction, feet[i].normal)});
    }
    return wanted;
}

void GhostRows::write_misfit(const double* boxes, const double* data, double* result) const {
    Executor& executor = composite_.whole.executor();
    of_points_.apply(executor, boxes, result);
    if (data == nullptr && composite_.size() == 1) return;
    data != nullptr ? combine(executor, room_.data(), size(), {{1, data}})
                    : fill_matrix(executor, matrix_at(room_.data(), size(), 1), 0);
    traces_.apply(executor, boxes, room_.data());
    of_data_.apply(executor, room_.data(), result, 1);
}

}  // namespace sfe::detail
