#include "resolvent/ghosts/ghost_solver.hpp"

#include "backend/krylov.hpp"

namespace sfe::detail {

GhostSolver::GhostSolver(const Composite& composite, const std::shared_ptr<const GhostRows>& rows,
                         std::span<const double> shifts)
    : GridResolvent(composite, rows->grids()),
      executor_(composite.whole.executor()),
      shared_rows_(rows),
      boxes_(executor_, rows_.first_point(composite.size()), 2) {
    std::vector<Index> places;
    Index modes = 0;
    for (Index index = 0; index < composite.size(); ++index) {
        const Body& body = composite.bodies[index];
        const Lattice& lattice = rows_.grid(index).lattice();
        own_shifts_.push_back(std::max(shifts[index], least_shift(index)));
        modes = std::max(modes, lattice.modes);
        for (Index i = 0; i < lattice.size; ++i) {
            if (lattice.host_mask[i] != 0) places.push_back(rows_.first_point(index) + i);
        }
        // A ghost's misfit is a flux of itself over a cell, which acts as a forcing does by the body's gain.
        strictness_ = std::min(strictness_, rows_.grid(index).spacing() * body.thickness() / (3 * body.gain));
    }
    places_ = {executor_, places};
    work_ = {executor_, modes};
}

// The box's own mean has no other hold. The iteration on the equation takes it off again.
double GhostSolver::least_shift(Index body) const {
    return 2 / square(composite().bodies[body].context->region().size());
}

Given GhostSolver::given(double time, std::vector<Expansion> /*particulars*/, std::vector<double> /*means*/) const {
    return {rows_.data(time)};
}

// An unknown is the stencil's image of a unit value at its ghost, less what falls on deep points. Where v is held, the
// ghost keeps that part, which makes a dipole.
void GhostSolver::add_spread(Index body, double shift, SparseRows& rows) const {
    const GhostGrid& grid = rows_.grid(body);
    const GhostMarks& marks = grid.marks();
    const auto neighbours = neighbours_in(grid.lattice().grid);
    std::vector<std::tuple<Index, Index, double>> entries;
    for (Index k = 0; k < count_of(marks.ghosts); ++k) {
        const Index ghost = rows_.first_ghost(body) + k;
        double inward = 0;
        for (const auto& [step, axes] : neighbours)
            inward += marks.deep[marks.ghosts[k] + step] != 0 ? CompactStencil::at(axes).stiffness : 0;
        for (const auto& [step, axes] : neighbours) {
            if (marks.deep[marks.ghosts[k] + step] != 0) continue;
            const auto [stiffness, mass] = CompactStencil::at(axes);
            entries.emplace_back(marks.ghosts[k] + step, ghost,
                                 stiffness + shift * square(grid.spacing()) * mass +
                                     (step == 0 ? rows_.law(ghost).held(grid.spacing()) * inward : 0));
        }
    }
    std::ranges::sort(entries);
    for (std::size_t i = 0; i < entries.size(); ++i) {
        const auto [place, ghost, weight] = entries[i];
        rows.add(ghost, weight);
        if (i + 1 == entries.size() || std::get<0>(entries[i + 1]) != place)
            rows.end_row(rows_.first_point(body) + place);
    }
}

GhostSolver::System& GhostSolver::system_for(const std::vector<double>& shifts) {
    if (const auto known = systems_.find(shifts); known != systems_.end()) return known->second;
    // A start has four rates besides the steps' own. Those of earlier legs are of no more use.
    constexpr std::size_t most_systems = 6;
    if (systems_.size() == most_systems)
        std::erase_if(systems_, [&](const auto& each) { return each.first != own_shifts_; });
    // With a dozen, a step takes about three transforms. Each costs two products as long as the surface.
    constexpr Index most_kept = 20;
    System system{.symbols = {},
                  .spread = {},
                  .unknowns = {executor_, rows_.size(), most_kept},
                  .misfits = {executor_, rows_.size(), most_kept}};
    SparseRows spread;
    for (Index body = 0; body < composite().size(); ++body) {
        const Lattice& lattice = rows_.grid(body).lattice();
        const double area = square(rows_.grid(body).spacing());
        std::array<std::vector<double>, 2> symbols;
        for (const auto [stiffness, mass] : CompactStencil::symbols(lattice.grid)) {
            symbols[1].push_back(1 / (stiffness + shifts[body] * area * mass) / static_cast<double>(lattice.size));
            symbols[0].push_back(area * mass * symbols[1].back());
        }
        system.symbols.push_back({Array<double>(executor_, symbols[0]), Array<double>(executor_, symbols[1])});
        add_spread(body, shifts[body], spread);
    }
    system.spread = {executor_, spread};
    return systems_.emplace(shifts, std::move(system)).first->second;
}

void GhostSolver::invert(const System& system, int kind, double* boxes) const {
    for (Index body = 0; body < composite().size(); ++body) {
        double* own = boxes + rows_.first_point(body);
        rows_.grid(body).lattice().transform->convolve(own, system.symbols[body][kind].data(), work_.data(), own);
    }
}

void GhostSolver::write_field(const System& system, const double* unknowns, double* boxes) const {
    executor_.clear(boxes, boxes_.rows * sizeof(double));
    system.spread.apply(executor_, unknowns, boxes);
    invert(system, 1, boxes);
}

// When there is no more room, the last solution alone is kept.
void GhostSolver::remember(System& system, MatrixView unknowns, MatrixView misfit) const {
    system.kept %= system.unknowns.columns;
    const MatrixView misfits = system.misfits.some_columns(0, system.kept);
    for (int pass = 0; pass < 2 && system.kept > 0; ++pass) {
        const DeviceMatrix shares = product(executor_, misfits, misfit, Use::transposed);
        add_product(executor_, -1, misfits, shares, misfit);
        add_product(executor_, -1, system.unknowns.some_columns(0, system.kept), shares, unknowns);
    }
    const Array<double> scale = inverse_lengths(executor_, misfit, misfit.rows, 0);
    for (const auto& [from, to] :
         {std::pair<MatrixView, MatrixView>(misfit, system.misfits), {unknowns, system.unknowns}}) {
        scale_columns(executor_, from, scale.data());
        copy_matrix(executor_, from, to.some_columns(system.kept, 1));
    }
    ++system.kept;
}

void GhostSolver::solve(System& system, const double* forcing, const Given* given, double* values) {
    const Resources& resources = composite().whole.resources;
    resources.check_time();
    // It takes about as long as this many plain steps.
    constexpr double steps_in_solve = 2;
    resources.weigh(effort_on_grid(boxes_.rows, steps_in_solve));
    const Phase phase = resources.phase("grid solve");
    double* of_forcing = boxes_.data;
    double* of_unknowns = boxes_.some_columns(1, 1).data;
    executor_.clear(of_forcing, boxes_.rows * sizeof(double));
    // boxes[places] = forcing
    executor_.launch(Scatter{.result = of_forcing, .values = forcing, .indices = places_.data()}, 1, size());
    invert(system, 0, of_forcing);

    // The unknowns are found with the wrong sign: their misfit is to equal the forcing's.
    const DeviceMatrix columns = DeviceMatrix::zeros(executor_, rows_.size(), 3);
    const MatrixView left = columns.some_columns(0, 1);
    const MatrixView unknowns = columns.some_columns(1, 1);
    const MatrixView image = columns.some_columns(2, 1);
    const DeviceMatrix data = given != nullptr ? DeviceMatrix::column_of(executor_, given->sides) : DeviceMatrix();
    rows_.write_misfit(of_forcing, data.data, left.data);
    const DeviceMatrix sizes(executor_, 3, 1);
    executor_.largest_magnitude(of_forcing, boxes_.rows, sizes.data);
    executor_.largest_magnitude(left.data, left.rows, sizes.data + 1);
    if (system.kept > 0) {
        const DeviceMatrix shares =
            product(executor_, system.misfits.some_columns(0, system.kept), left, Use::transposed);
        add_product(executor_, -1, system.misfits.some_columns(0, system.kept), shares, left);
        add_product(executor_, 1, system.unknowns.some_columns(0, system.kept), shares, unknowns);
    }
    executor_.multiply(1, left, Use::transposed, left, Use::plain, 0, sizes.rows_from(2));
    const auto found = download(executor_, sizes).entries;
    // Rounding leaves about this share of v.
    constexpr double least_share = 1e-13;
    const double allowed = std::max(least_share, strictness_ * precision) * std::max(found[0], found[1]) *
                           std::sqrt(static_cast<double>(left.rows));
    const bool iterates = std::sqrt(found[2]) > allowed;
    if (iterates) {
        // A digit takes two to four.
        constexpr int most_steps = 300;
        Krylov space(executor_, left, std::sqrt(found[2]));
        for (int step = 0; space.can_grow() && space.residual() > allowed; ++step) {
            if (step == most_steps)
                throw NumericalError("the iteration on the boundary's ghost points did not converge");
            write_field(system, space.next().data, of_unknowns);
            rows_.write_misfit(of_unknowns, nullptr, image.data);
            Krylov::take(std::array{&space}, image);
        }
        space.write_solution(image);
        copy_matrix(executor_, image, unknowns, 1, 1);
    }
    write_field(system, unknowns.data, of_unknowns);
    // values = (of_forcing - of_unknowns)[places]
    executor_.launch(Gather{.result = values, .values = of_forcing, .indices = places_.data()}, 1, size());
    executor_.launch(
        Gather{.result = values, .values = of_unknowns, .indices = places_.data(), .factor = -1, .accumulate = 1}, 1,
        size());
    if (!iterates) return;
    rows_.write_misfit(of_unknowns, nullptr, image.data);
    remember(system, unknowns, image);
}

void GhostSolver::respond(MatrixView forcings, const Given* given, MatrixView response) {
    const Stopwatch watch(executor_);
    for (Index j = 0; j < forcings.columns; ++j)
        solve(system_for(own_shifts_), forcings.some_columns(j, 1).data, given, response.some_columns(j, 1).data);
}

// A new shift needs only new symbols, so the rate's own is taken. (-Laplace + shift) v then differs by a multiple of v.
void GhostSolver::precondition(MatrixView forcing, double rate, MatrixView response) {
    const Stopwatch watch(executor_);
    std::vector<double> shifts = own_shifts_;
    for (Index index = 0; index < composite().size(); ++index) {
        const double wanted = std::max(composite().bodies[index].shift(rate), least_shift(index));
        // One that is this near is as good, and has its history.
        constexpr double near_share = 0.02;
        if (rate > 0 && std::abs(wanted - shifts[index]) > near_share * wanted) shifts[index] = wanted;
    }
    solve(system_for(shifts), forcing.data, nullptr, response.data);
    for (Index body = 0; body < composite().size(); ++body) {
        const Index count = first(body + 1) - first(body);
        copy_matrix(executor_, response.some_rows(first(body), count), forcing.some_rows(first(body), count),
                    own_shifts_[body] - shifts[body], 1);
    }
}

Functions GhostSolver::functions(const SmallMatrix& forcings, std::span<const Given> given) {
    Functions result = Functions::zeros(composite(), forcings.columns);
    precision = usual_precision();
    for (Index j = 0; j < forcings.columns; ++j) {
        const SmallMatrix values = respond(forcings.part(0, j, size(), 1), given.empty() ? nullptr : &given[j]);
        for (Index body = 0; body < composite().size(); ++body) {
            InsideGrid& grid = grids()[body]->grid;
            grid.load(values.column(0).subspan(first(body), grid.size()));
            result.bodies[body].v[j] = grid.expansion();
            result.bodies[body].gauge = grids()[body]->gauge;
        }
    }
    return result;
}

}  // namespace sfe::detail
