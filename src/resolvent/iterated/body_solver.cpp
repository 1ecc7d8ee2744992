#include "resolvent/iterated/body_solver.hpp"

#include "operators/laplace.hpp"
#include "placement/nodes.hpp"
#include "spectral/grids.hpp"

namespace sfe::detail {
namespace {

// The continuation of rough values swings at the scale of a cell. Nodes that are further apart would take that for a
// smooth error, and spread it over the whole body.
std::vector<Layout> following_grids(const Composite& composite, std::span<const Layout> layouts,
                                    const BodyGrids& grids) {
    std::vector<Layout> result;
    // The most cells between the nodes of a body with a grid. The shortest wave along a boundary is 1.4 cells long.
    static constexpr ByDimension<double> coupled_node_cells{1, 1.1, 1.6};
    for (Index body = 0; body < composite.size(); ++body) {
        result.push_back(grids[body] ? with_closer_nodes(composite.bodies[body].boundary(), layouts[body],
                                                         coupled_node_cells[composite.whole.dimension()] *
                                                             largest_spacing(grids[body]->grid.lattice().grid))
                                     : layouts[body]);
    }
    return result;
}

}  // namespace

BodySolver::BodySolver(const Composite& composite, std::span<const Layout> layouts, BodyGrids grids,
                       std::span<const double> shifts)
    : GridResolvent(composite, std::move(grids), shifts),
      layouts_(following_grids(composite, layouts, this->grids())),
      nodes_(BoundaryRows::at_nodes(composite, layouts_)),
      unknowns_(make_unknowns(shifts)),
      of_poles_(unknowns_.of_poles(nodes_)),
      fit_(unknowns_, nodes_, layouts_),
      gridded_(composite.size()) {
    Executor& executor = composite.whole.executor();
    for (Index body = 0; body < composite.size(); ++body) {
        if (!this->grids()[body]) continue;
        const StripGrid& grid = strip(body);
        DeviceReadings readings(executor, composite.whole.dimension(), nodes_.functionals[body].readings);
        Stencils functionals(executor, grid.fine(), readings);
        gridded_[body] = std::make_unique<Gridded>(Gridded{BoxInverse(grid.lattice(), shifts[body]),
                                                           std::move(readings),
                                                           std::move(functionals),
                                                           DeviceMatrix::column_of(executor, of_flat_particular(body)),
                                                           {executor, nodes_.functionals[body].rows}});
    }
}

// The rows and the point sources are put in terms of v.
BodyUnknowns BodySolver::make_unknowns(std::span<const double> shifts) {
    for (Index index = 0; index < composite().size(); ++index) {
        const Body& body = composite().bodies[index];
        sets_.push_back(free_source_set(*body.context, with_poles(layouts_[index], body), shifts[index]));
    }
    BodyUnknowns result(composite(), {sets_.begin(), sets_.end()}, std::vector<Number>(shifts.begin(), shifts.end()),
                        0);
    const int threads = composite().whole.options.threads;
    for (Index index = 0; index < composite().size(); ++index) {
        const Gauge* gauge = grids()[index] ? grids()[index]->gauge.get() : nullptr;
        if (gauge == nullptr) continue;
        Functionals& functionals = nodes_.functionals[index];
        functionals.readings = gauged(gauge, functionals.readings, threads);
        functionals.closed = count_of(functionals.rows);
        const auto factors = gauged(gauge, value_readings(composite().bodies[index].poles), threads);
        for (std::size_t j = 0; j < factors.size(); ++j) result.bodies[index].poles[j] /= factors[j].weight;
    }
    return result;
}

void BodySolver::follow_rate(double rate) {
    if (!is_boundless() || !take_shifts(step_shifts(rate))) return;
    gridded_[0]->inverse = BoxInverse(strip(0).lattice(), shift(0));
    gridded_[0]->mean_share = unknowns_.bodies[0].flat.shift().real() / shift(0);
}

// A forcing gives a function that meets the conditions between the points too, but it holds for one shift alone.
void BodySolver::write_essence(MatrixView state, MatrixView result) const {
    copy_matrix(composite().whole.executor(), state.some_rows(is_boundless() ? size() : 0, size()), result);
}

void BodySolver::prepare_readers() {
    const Resources& resources = composite().whole.resources;
    const Phase phase = resources.phase("source fields");
    // Fields are kept up to this many doubles, past which fresh memory costs more than making them again.
    constexpr double most_stored_fields = 1.5e8;
    double room = std::min(most_stored_fields, (resources.memory_limit - resources.bytes_held()) / bytes_of(2));
    for (Index body = 0; body < composite().size(); ++body) {
        if (!grids()[body]) continue;
        const BodyGrid& grid = *grids()[body];
        const FlatSolutions& solutions = unknowns_.bodies[body].flat;
        SmallMatrix flat(grid.grid.size() + count_of(grid.drift), 2);
        SmallMatrix drift(count_of(grid.drift), grid.drift.empty() ? 0 : composite().whole.dimension());
        const auto take = [&](Index row, const Reading& reading) {
            flat(row, 0) = solutions.level(reading).real();
            flat(row, 1) = solutions.particular(reading).real();
        };
        grid.grid.lattice().for_inside([&](Index i, Point point) {
            take(i, {point});
            if (drift.rows > 0) take(drift.rows + i, {point, {}, grid.drift[i], 0});
            for (int axis = 0; axis < drift.columns; ++axis) drift(i, axis) = grid.drift[i][axis];
        });
        DeviceMatrix sent(*resources.executor, drift);
        gridded_[body]->reader = std::make_unique<PointReader>(
            PointReader{{grid.grid.lattice(), *sets_[body], sent, room}, {*resources.executor, flat}, std::move(sent)});
    }
    // As many sides as a usual block of eigenfunctions has.
    fit_.prepare_for_many(16);
    prepared_ = true;
}

void BodySolver::release_readers() {
    for (const auto& own : gridded_) {
        if (own) own->reader.reset();
    }
    prepared_ = false;
}

std::vector<double> BodySolver::of_flat_particular(Index body) const {
    std::vector<double> result;
    for (const Reading& reading : nodes_.functionals[body].readings)
        result.push_back(unknowns_.bodies[body].flat.particular(reading).real());
    return result;
}

Given BodySolver::given_values(std::span<const double> values) const {
    Given result{nodes_.weighted(values), true};
    for (Index row = 0; row < nodes_.count; ++row) result.sides[row] -= of_poles_[row].real();
    return result;
}

Given BodySolver::given(double time) const {
    return given_values(composite().whole.boundary->data(nodes_.data_sites(), time, composite().replacements));
}

Given BodySolver::given_with(const std::vector<Expansion>& particulars, const std::vector<double>& means) const {
    Given result = given(0);
    result.particulars = particulars;
    result.means = means;
    for (Index body = 0; body < composite().size(); ++body) {
        if (result.particulars.empty() || grids()[body]) continue;
        const auto readings =
            evaluate(result.particulars[body], nodes_.functionals[body].readings, composite().whole.options.threads);
        const auto flat = result.means[body] != 0 ? of_flat_particular(body) : std::vector<double>(readings.size());
        for (std::size_t i = 0; i < readings.size(); ++i)
            result.sides[nodes_.functionals[body].rows[i]] -= readings[i] + result.means[body] * flat[i];
    }
    return result;
}

BodySolver::Solved BodySolver::solve(MatrixView forcings, const std::function<const Given*(Index)>& given,
                                     const std::function<void(Index, Index)>& visit) {
    const Resources& resources = composite().whole.resources;
    Executor& executor = *resources.executor;
    // With its continuation, its slopes and its sources' field, each takes as long as this many plain steps.
    static constexpr ByDimension<double> steps_in_response{1, 6, 6};
    for (const auto& own : grids()) {
        if (own)
            resources.weigh(effort_on_grid(own->grid.lattice().size, steps_in_response[composite().whole.dimension()] *
                                                                         static_cast<double>(forcings.columns)));
    }
    const Phase phase = resources.phase("grid solve");
    Solved solved{DeviceMatrix::zeros(executor, nodes_.count, forcings.columns),
                  {},
                  DeviceMatrix::zeros(executor, composite().size(), forcings.columns)};
    for (Index j = 0; j < forcings.columns; ++j) {
        resources.check_time();
        const MatrixView side = solved.sides.some_columns(j, 1);
        if (const Given* own = given(j)) {
            copy_matrix(executor, DeviceMatrix::column_of(executor, own->sides), side);
            copy_matrix(executor, DeviceMatrix::column_of(executor, own->means),
                        solved.means.block(0, j, count_of(own->means), 1));
        }
        for (Index body = 0; body < composite().size(); ++body) {
            if (!grids()[body]) continue;
            StripGrid& grid = strip(body);
            Gridded& own = *gridded_[body];
            const MatrixView mean = solved.means.block(body, j, 1, 1);
            grid.load(forcings.block(first(body), j, grid.size(), 1));
            grid.invert(own.inverse.symbol(), mean.data);
            if (own.mean_share != 1) copy_matrix(executor, mean, mean, own.mean_share);
            const DeviceMatrix readings(executor, own.particular.rows, 1);
            grid.read(own.functionals, readings.data);
            add_product(executor, 1, own.particular, mean, readings);
            own.to_rows.add(executor, readings, side, -1);
            visit(body, j);
        }
    }
    const DeviceMatrix spare(executor, nodes_.count, forcings.columns);
    copy_matrix(executor, solved.sides, spare);
    solved.unknowns = fit_.solve(spare);
    return solved;
}

void BodySolver::add_rest(Index body, const Solved& solved, const Given* given, MatrixView response) const {
    Executor& executor = composite().whole.executor();
    const auto& [sources, flat, drift] = *gridded_[body]->reader;
    const auto& own = unknowns_.bodies[body];
    const DeviceMatrix all = DeviceMatrix::zeros(executor, count_of(own.sources->sites), response.columns);
    copy_matrix(executor, solved.unknowns.rows_from(unknowns_.border + own.first), all.some_rows(0, own.count));
    for (Index k = 0; k < count_of(own.poles) && given != nullptr && given->poles; ++k)
        fill_matrix(executor, all.some_rows(own.count + k, 1), own.poles[k].real());
    const Index points = grids()[body]->grid.size();
    const auto rows_of = [&](Index kind) { return response.some_rows(kind * size() + first(body), points); };
    for (Index kind = 0; kind * points < flat.rows; ++kind) {
        if (own.level >= 0)
            add_product(executor, 1, flat.block(kind * points, 0, points, 1), solved.unknowns.some_rows(own.level, 1),
                        rows_of(kind));
        add_product(executor, 1, flat.block(kind * points, 1, points, 1), solved.means.some_rows(body, 1),
                    rows_of(kind));
    }
    sources.add(all, rows_of(0), rows_of(flat.rows > points ? 1 : 0));
}

Index BodySolver::respond(MatrixView forcings, const Given* given, MatrixView response, Pace /*pace*/) {
    if (!prepared_) prepare_readers();
    Executor& executor = composite().whole.executor();
    const Stopwatch watch(executor);
    fill_matrix(executor, response.rows_from(size()), 0);
    const auto take_band_limited = [&](Index body, Index column) {
        StripGrid& grid = strip(body);
        copy_matrix(executor, grid.device_derivative(0, 0), response.block(first(body), column, grid.size(), 1));
        const MatrixView drift = gridded_[body]->reader->drift;
        for (int axis = 0; axis < drift.columns; ++axis)
            scale_rows(executor, grid.device_derivative(axis, 1), drift.some_columns(axis, 1).data,
                       response.block(size() + first(body), column, grid.size(), 1), 1);
    };
    const Solved solved = solve(
        forcings, [given](Index) { return given; }, take_band_limited);
    const Phase phase = composite().whole.resources.phase("grid values");
    for (Index body = 0; body < composite().size(); ++body) {
        if (grids()[body]) add_rest(body, solved, given, response);
    }
    return 0;
}

Functions BodySolver::responses_to(const SmallMatrix& forcings, std::span<const Given> given) {
    Functions result = Functions::zeros(composite(), forcings.columns);
    const auto given_for = [&](Index column) { return given.empty() ? nullptr : &given[column]; };
    Executor& executor = composite().whole.executor();
    const Solved solved = solve(DeviceMatrix(executor, forcings), given_for, [&](Index body, Index column) {
        result.bodies[body].v[column] = grids()[body]->grid.expansion();
        result.bodies[body].gauge = grids()[body]->gauge;
    });
    SmallMatrix sides;
    SmallMatrix unknowns;
    SmallMatrix means;
    executor.download_all(
        {transfer_to(sides, solved.sides), transfer_to(unknowns, solved.unknowns), transfer_to(means, solved.means)});
    result.balance_misses = fit_.balance_misses(sides, unknowns);
    const auto found = converted<Number>(unknowns);
    for (Index j = 0; j < forcings.columns; ++j) {
        for (Index body = 0; body < composite().size(); ++body) {
            Expansion& v = result.bodies[body].v[j];
            if (!grids()[body] && !given.empty() && !given[j].particulars.empty()) v = given[j].particulars[body];
            unknowns_.bodies[body].flat.add(0, means(body, j), v.polynomial);
        }
        unknowns_.add(found.column(j), !given.empty() && given[j].poles ? 1 : 0, result, j);
    }
    return result;
}

}  // namespace sfe::detail
