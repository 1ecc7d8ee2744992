#include "resolvent/shared_grid.hpp"

#include "adapt/grid_choice.hpp"
#include "resolvent/ghosts/ghost_choice.hpp"
#include "resolvent/ghosts/ghost_grid.hpp"

namespace sfe::detail {

namespace {

// It is chosen for a smooth solution, within these counts of cells unless a wall needs more.
void share_ghost_grid(Assembly& assembly) {
    static constexpr ByDimension<Range> usual_cells{{256, 1024}, {96, 256}, {16, 64}};
    Job& job = assembly.job;
    double cells = usual_cells[job.dimension()].clamp(usual_ghost_cells(job.tolerance));
    for (const Body& body : assembly.composite.bodies)
        cells = std::max(cells, std::max(needed_ghost_cells(body), fewest_ghost_cells) / coarser_companion *
                                    job.region().size() / body.context->region().size());
    if (job.options.grid > 0) cells = ghost_cells_in(job.options.grid);
    job.resources.require_memory(bytes_of(volume(job.region().bounds(), job.dimension()) *
                                          std::pow(cells / job.region().size(), job.dimension())),
                                 text("a grid of ", std::floor(cells), " cells a side"));
    assembly.shared_grid = ghost_box(job.region(), cells);
    job.options.grid = longest_axis(*assembly.shared_grid);
    for (const auto& own : assembly.jobs) own->options.grid = job.options.grid;
}

}  // namespace

void share_one_grid(Assembly& assembly, Margins margins) {
    // A body is usually given four or more cells across its thickness. Here it has this share of those, since the
    // thinnest sets the grid for all, and no grid has more points a side than these. Both are guesses.
    constexpr double thin_share = 0.5;
    static constexpr ByDimension<double> most{1 << 14, 768, 48};
    Job& job = assembly.job;
    if (assembly.has_ghosts()) return share_ghost_grid(assembly);
    if (job.options.grid == 0) {
        double points = 0;
        for (const auto& own : assembly.jobs)
            points = std::max(points, thin_share * static_cast<double>(starting_points(*own, 0)) * job.region().size() /
                                          own->region().size());
        const Index usual = usual_points(
            **std::ranges::max_element(assembly.jobs, {}, [](const auto& own) { return own->region().size(); }), 0);
        job.options.grid = fast_size(std::min(std::max(points, static_cast<double>(usual)), most[job.dimension()]));
    }
    for (const auto& own : assembly.jobs) own->options.grid = job.options.grid;
    Grid& grid = assembly.shared_grid.emplace(choose_grid(job, job.options.grid, margins));
    // No point may lie on a wall.
    for (int axis = 0; axis < grid.dimension && job.region().periodic(); ++axis) {
        Point move;
        move[axis] = grid.spacing(axis) / pi;
        grid.box = translated(grid.box, move);
    }
}

Grid window_for(const Assembly& assembly, Index body, Margins margins) {
    // Cells that a margin has at the least, as that of a body's usual first grid does.
    constexpr double least_margin = 8;
    const Grid& shared = assembly.shared_grid.value();
    const Job& job = *assembly.jobs[body];
    if (assembly.has_ghosts() && assembly.composite.is_whole()) return shared;
    const double across = job.region().size() / largest_spacing(shared);
    const double margin = assembly.has_ghosts()
                              ? ghost_margin
                              : std::max(least_margin, job.method->margin(job, across + 4 * least_margin, margins));
    const Point corner = shared.box.lower + assembly.composite.partition->move(body);
    Grid grid{.dimension = shared.dimension, .box = job.region().bounds()};
    for (int axis = 0; axis < grid.dimension; ++axis) {
        const double spacing = shared.spacing(axis);
        grid.shape[axis] = fast_size(extent(job.region().bounds())[axis] / spacing + 2 * margin + 1);
        const double length = spacing * static_cast<double>(grid.shape[axis]);
        grid.box.lower[axis] = corner[axis] + spacing * std::round((-length / 2 - corner[axis]) / spacing);
        grid.box.upper[axis] = grid.box.lower[axis] + length;
    }
    return grid;
}

SharedPoints::SharedPoints(const Assembly& assembly, const BodyGrids& grids)
    : grid(assembly.shared_grid.value()), mask(grid.size()), executor_(assembly.job.executor()) {
    grid.box = translated(grid.box, assembly.job.region().origin());
    std::vector<Index> targets;
    for (const auto& own : grids) {
        const auto samples = own->grid.samples();
        targets.reserve(targets.size() + samples.size());
        own->grid.lattice().for_inside([&](Index i, Point point) {
            const Sample& sample = samples[i];
            Index place = 0;
            for (int axis = 0; axis < grid.dimension; ++axis)
                place =
                    place * grid.shape[axis] + std::lround((sample[axis] - grid.box.lower[axis]) / grid.spacing(axis));
            if (assembly.job.equation == Equation::poisson) places_.push_back(place);
            const bool is_own = norm(sample - (point + own->grid.lattice().origin)) <= largest_spacing(grid) / 2;
            targets.push_back(is_own && std::exchange(mask[place], 1) == 0 ? place : -1);
        });
    }
    targets_ = {executor_, targets};
    places_on_back_end_ = {executor_, places_};
}

void SharedPoints::gather(const double* array, double* values) const {
    // values = array[places]
    executor_.launch(Gather{.result = values, .values = array, .indices = places_on_back_end_.data()}, 1,
                     count_of(places_));
}

std::vector<double> SharedPoints::gather(std::span<const double> array) const {
    std::vector<double> values;
    values.reserve(places_.size());
    for (const Index place : places_) {
        if (!std::isfinite(values.emplace_back(array[place])))
            throw InputError(text("the forcing is not finite at ", describe(grid.point(place), grid.dimension)));
    }
    return values;
}

void SharedPoints::scatter(MatrixView values, std::span<double> arrays, Memory memory) const {
    const Array<double> spare(executor_,
                              memory == Memory::host && !executor_.traits().host_memory ? count_of(arrays) : 0);
    double* target = spare.size() > 0 ? spare.data() : arrays.data();
    executor_.clear(target, arrays.size_bytes());
    // array[targets] = values
    executor_.launch(Scatter{.result = target,
                             .values = values.data,
                             .indices = targets_.data(),
                             .result_stride = count_of(mask),
                             .values_stride = values.stride},
                     values.columns, values.rows);
    if (spare.size() > 0) executor_.download(arrays.data(), target, arrays.size_bytes());
}

}  // namespace sfe::detail
