#include "adapt/ready_solver.hpp"

#include "adapt/source_search.hpp"

namespace sfe::detail {
namespace {

// With no forcing to hand, the sources are fitted to a plane wave, which has no symmetry and so
// excites every singularity of the shape.
struct PlaneWave {
    Point wavevector;
    double amplitude;

    [[nodiscard]] Array<double> on(const Lattice& lattice) const {
        std::vector<double> values(lattice.size);
        // The phase is a sum over the axes, so each line is the last axis's wave turned by one angle.
        const int last = lattice.grid.dimension - 1;
        std::vector<Point> along(lattice.shape.third);
        for (std::size_t i = 0; i < along.size(); ++i)
            along[i] = rotated({amplitude}, wavevector[last] * lattice.grid.spacing(last) * static_cast<double>(i));
        for (std::size_t first = 0; first < values.size(); first += along.size()) {
            const Point turn = rotated({1}, -dot(wavevector, lattice.grid.point(first)) - 0.7);
            for (std::size_t i = 0; i < along.size(); ++i) values[first + i] = dot(turn, along[i]);
        }
        return {lattice.executor, values};
    }
};

PlaneWave plane_wave(const Grid& grid, double wavenumber, double shift) {
    const Point direction = unit(grid.dimension == 1 ? Point{1} : Point{0.8, 0.55, grid.dimension == 3 ? 0.4 : 0});
    Point wavevector;
    for (int axis = 0; axis < grid.dimension; ++axis) {
        const double step = 2 * pi / extent(grid.box)[axis];
        wavevector[axis] = step * std::max(1.0, std::round(wavenumber * direction[axis] / step));
    }
    return {wavevector, dot(wavevector, wavevector) + std::abs(shift)};
}

// The typical boundary data, scaled so that they move u by about 1, as the wave does.
BoundaryData unit_data(const Context& context, double shift, const BoundaryData& data) {
    if (!data) return {};
    auto rule = context.boundary->quadrature(context.region().size() / 16);
    for (Site& site : rule)
        site.weight = shift > 0 ? std::min(1 / std::sqrt(shift), context.region().size()) : context.region().size();
    const ConditionRows rows(*context.boundary, rule);
    auto weighted = data(rule);
    for (std::size_t i = 0; i < rule.size(); ++i) weighted[i] *= rows.weights[i];
    const double scale = largest_magnitude(weighted);
    if (scale == 0) return {};
    return [data, scale](std::span<const Site> sites) {
        auto values = data(sites);
        for (double& value : values) value /= scale;
        return values;
    };
}

}  // namespace

std::unique_ptr<GridSolver> make_grid_solver(const Context& context, const std::shared_ptr<const Lattice>& lattice,
                                             double solver_shift, const Readiness& readiness) {
    const auto build = [&](const FamilyMaker& family, double own_shift,
                           std::unique_ptr<StripContinuation> continuation) {
        auto solver = std::make_unique<GridSolver>(context, lattice, own_shift, family, readiness.capacity);
        solver->prepare_for_grid_data(std::move(continuation));
        return solver;
    };
    if (context.fourier()) return build(make_fourier_family, solver_shift, nullptr);
    const double shift = std::min(solver_shift, readiness.largest_shift);

    // The wave needs few points, and the fit depends only on the box.
    const Grid& grid = lattice->grid;
    const double wavenumber = std::max(readiness.wavenumber, 5 / context.region().size());
    const double finest = std::max(wavenumber, std::sqrt(std::max(-shift, 0.0)));
    const auto small = Lattice::make(
        context,
        regridded(grid, fast_size(std::max(grid.dimension == 3 ? 32.0 : 64.0, 0.8 * finest * longest_side(grid.box)))));
    const PlaneWave wave = plane_wave(grid, wavenumber, shift);
    const BoundaryData data = unit_data(context, shift, readiness.data);
    // Corners' first clusters tend to just miss their aim, and a few more sources cost less than another round.
    const bool cornered = context.dimension() == 2 && context.boundary->has_corners();
    SourceSearch search(context, grid, shift, Green::periodic,
                        {.tolerance = readiness.tolerance / (cornered ? 10 : 1),
                         .largest_spacing = readiness.largest_spacing,
                         .lengths_apart = shift > 0 ? infinity : PlacementGoal{}.lengths_apart,
                         .rough_data = true});
    auto fit = search.run({small, wave.on(*small).data(), data}, readiness.tolerance).fit;
    if (!readiness.fed_back || !cornered) return build(source_family(fit), solver_shift, nullptr);

    // A solution that is fed back is singular at corners. Its continuation then puts features of the
    // grid's scale on the boundary nearby, so the sources are tried on that too.
    auto solver = build(source_family(fit), shift, nullptr);
    Executor& executor = *context.executor;
    Array<double> forcing = wave.on(*lattice);
    const Array<double> values(executor, data ? data(solver->layout().nodes) : std::vector<double>{});
    for (int pass = 0; pass < 3; ++pass) {
        executor.launch(KeepSide{solver->forcing(), pass == 0 ? forcing.data() : solver->raw_values(),
                                 lattice->mask.data(), 1, pass == 0 ? 1 : wave.amplitude},
                        1, lattice->size);
        solver->solve(1, values.data());
    }
    combine(executor, forcing.data(), lattice->size, {{1, solver->forcing()}});
    const auto refined = search.run({lattice, forcing.data(), data}, readiness.tolerance, 4).fit;
    if (refined == fit && shift == solver_shift) return solver;
    auto continuation = solver->release_continuation();
    solver.reset();
    fit.reset();
    return build(source_family(refined), solver_shift, std::move(continuation));
}

}  // namespace sfe::detail
