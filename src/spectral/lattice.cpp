#include "spectral/lattice.hpp"

namespace sfe::detail {
namespace {

// Grids of doubles that one solver holds: its workspaces, spectra, symbols and oversampled grids,
// and the solution's copy on the host.
double working_arrays(int dimension, double oversampling) { return 10 + 3 * std::pow(oversampling, dimension); }

Bounds given_box(const Context& context) {
    const Region& region = context.region();
    const Bounds given = context.options.box.value_or(Bounds{});
    const Bounds box = shifted(checked_bounds("box", region.dimension(), given.lower, given.upper), -region.origin());
    for (int axis = 0; axis < region.dimension(); ++axis) {
        const double below = region.bounds().lower[axis] - box.lower[axis];
        const double above = box.upper[axis] - region.bounds().upper[axis];
        const double slack = 1e-9 * region.size();
        if (region.periodic()) {
            require(std::abs(below + above) < slack, "the box must be the periodic cell; it differs along ",
                    "xyz"[axis]);
        } else {
            require(below > -slack && above > -slack && below + above > 1e-3 * region.size(),
                    "the box must contain the domain with room to spare; it does not along ", "xyz"[axis]);
        }
    }
    return region.periodic() ? region.bounds() : box;
}

}  // namespace

Index fast_size(double at_least) {
    for (Index size = std::max<Index>(2, 2 * round_up(at_least / 2 - 1e-9));; size += 2) {
        Index rest = size;
        for (const Index prime : {2, 3, 5}) {
            while (rest % prime == 0) rest /= prime;
        }
        if (rest == 1 || rest == 7) return size;
    }
}

Index longest_axis(const Grid& grid) { return std::max({grid.shape[0], grid.shape[1], grid.shape[2]}); }

double largest_spacing(const Grid& grid) { return std::max({grid.spacing(0), grid.spacing(1), grid.spacing(2)}); }

Grid checked_grid(const Grid& grid) {
    Grid result = grid;
    result.box = checked_bounds("grid", grid.dimension, grid.box.lower, grid.box.upper);
    double points = 1;
    for (int axis = 0; axis < 3; ++axis) {
        require(axis < grid.dimension ? grid.shape[axis] > 0 : grid.shape[axis] == 1,
                "a grid's shape must be positive, and 1 past its dimension");
        points *= static_cast<double>(grid.shape[axis]);
    }
    if (points > 4e9) throw LimitError("the grid is past the limit of 4e9 points");
    return result;
}

Grid regridded(const Grid& grid, Index points) {
    Grid result = grid;
    for (int axis = 0; axis < grid.dimension; ++axis) {
        const double share = extent(grid.box)[axis] / longest_side(grid.box);
        result.shape[axis] =
            share > 1 - 1e-9 ? points : std::min(points, fast_size(std::max(8.0, share * static_cast<double>(points))));
    }
    return result;
}

Grid choose_grid(const Context& context, Index points, Margins margins) {
    const Region& region = context.region();
    const auto count = static_cast<double>(points);
    // One line of the grid must fit before its other sides are even worked out.
    context.require_memory(8 * count * working_arrays(1, 1) * std::pow(std::min(count, 32.0), region.dimension() - 1),
                           text("a grid of ", points, " points a side"));
    Grid grid{.dimension = region.dimension(), .box = region.bounds()};
    if (context.options.box) grid.box = given_box(context);
    if (context.options.box || region.periodic()) return regridded(grid, points);

    // Each cell of margin gains a continuation about one factor of e. In 3D the strip's cells are too dear for that.
    double wanted = std::max(context.digits() * (margins == Margins::window || grid.dimension < 3 ? 1.15 : 0.6), 6.0);
    // Time steps take the strip's error undamped. Measured on a square, it falls as the margin's power 6.5.
    if (margins == Margins::stepping) wanted = std::min(3.6 * std::exp(context.digits() / 6.5), 50.0);
    // Closing the gap is what limits a strip on smooth data. Its margin always grows with the grid, or two grids
    // would share that error and their difference could not show it.
    if (margins != Margins::window) wanted = std::sqrt(wanted * count / 4.5);
    wanted = std::min(wanted, count / 4.5);
    const double margin = context.fourier() ? count / 6 : std::max(wanted, count / (grid.dimension == 1 ? 5 : 9));
    const double spacing = region.size() / (count - 2 * margin);
    for (int axis = 0; axis < grid.dimension; ++axis) {
        const double cells = extent(region.bounds())[axis] / spacing + 2 * margin;
        grid.shape[axis] = context.fourier() ? points : std::min(points, fast_size(cells));
        // Off centre by an irrational part of a cell, so that grid lines miss straight edges.
        grid.box.lower[axis] = -spacing * (static_cast<double>(grid.shape[axis]) / 2 + (axis + 1) / (3 * pi));
        grid.box.upper[axis] = grid.box.lower[axis] + spacing * static_cast<double>(grid.shape[axis]);
    }
    return grid;
}

Index companion_points(Index points) {
    return points < 16 ? fast_size(1.4 * static_cast<double>(points)) : fast_size(0.7 * static_cast<double>(points));
}

Index most_points(const Context& context) {
    // A caller who names a memory limit has asked for whatever fits in it.
    const Index factor = context.options.memory_limit > 0 ? 4 : 1;
    const std::array<Index, 3> limits =
        context.fourier() ? std::array<Index, 3>{1 << 15, 1024, 64} : std::array<Index, 3>{1 << 17, 2048, 192};
    return factor * limits[context.dimension() - 1];
}

Index starting_points(const Context& context, double wavenumber) {
    const Boundary& boundary = *context.boundary;
    const double size = context.options.box ? longest_side(given_box(context)) : context.region().size();
    const int dimension = context.dimension();
    const double thickness = dimension * boundary.measure() / std::max(boundary.perimeter(), 1e-300);
    const double cells = std::max((dimension == 3 ? 5 : 8) * size / thickness, wavenumber * size / 0.9);
    const double points = std::max(1.5 * cells, dimension == 3 ? 28.0 : 48.0);
    return fast_size(std::min(points, 0.7 * static_cast<double>(most_points(context))));
}

Index usual_points(const Context& context, double wavenumber) {
    if (context.options.grid > 0) return context.options.grid;
    // The strip continuation converges at about seventh order, from 1e-6 on the starting grid.
    const double factor =
        std::max(1.0, (context.dimension() == 3 ? 1.4 : 2) * std::exp((context.digits() - std::log(1e6)) / 7));
    return std::min(fast_size(factor * static_cast<double>(starting_points(context, wavenumber))),
                    most_points(context));
}

Spectral::Spectral(Executor& given_executor, const Grid& given_grid)
    : executor(given_executor),
      grid(given_grid),
      shape(padded<Index>(grid.shape, grid.dimension, 1)),
      half_shape{shape.first, shape.second, shape.third / 2 + 1},
      lower(padded(grid.box.lower, grid.dimension, 0.0)),
      size(lines() * shape.third),
      modes(lines() * half_shape.third),
      transform(executor.plan(shape, 1, half_shape.third)) {
    const auto lengths = padded(extent(grid.box), grid.dimension, 1.0);
    for (int axis = 0; axis < 3; ++axis) {
        std::vector<double> values(half_shape[axis]);
        for (Index i = 0; i < half_shape[axis]; ++i) {
            values[i] = 2 * pi / lengths[axis] * static_cast<double>(2 * i <= shape[axis] ? i : i - shape[axis]);
        }
        wavenumbers_[axis] = Array<double>(executor, values);
    }
}

void Lattice::check_memory(const Context& context, const Grid& grid, double arrays) {
    double points = 1;
    std::string sides;
    for (int axis = 0; axis < grid.dimension; ++axis) {
        points *= static_cast<double>(grid.shape[axis]);
        sides += text(axis > 0 ? " x " : "", grid.shape[axis]);
    }
    context.require_memory(8 * points * (arrays + working_arrays(grid.dimension, context.oversampling())),
                           "a grid of " + sides + " points");
}

std::shared_ptr<Lattice> Lattice::make(const Context& context, const Grid& grid, double arrays) {
    check_memory(context, grid, arrays);
    return std::make_shared<Lattice>(context, grid);
}

// Points on the boundary count as outside: the data need not be defined there.
Lattice::Lattice(const Context& context, const Grid& given_grid)
    : Spectral(*context.executor, given_grid),
      origin(context.region().origin()),
      host_mask(
          context.region().mask(grid, std::max(1e-11, 16 * context.region().rounding()) * context.region().size())),
      mask(executor, host_mask),
      inside(executor.compact(mask.data(), size)) {}

std::vector<Sample> Lattice::inside_samples() const {
    std::vector<Sample> samples;
    samples.reserve(inside.size());
    const int last = grid.dimension - 1;
    const double spacing = grid.spacing(last);
    for (Index line = 0; line < lines(); ++line) {
        Point point = grid.point(line * shape.third);
        for (Index i = 0; i < shape.third; ++i) {
            point[last] = grid.box.lower[last] + spacing * static_cast<double>(i);
            if (host_mask[line * shape.third + i] != 0) samples.push_back({point + origin, 0, {}});
        }
    }
    return samples;
}

std::vector<Reading> Lattice::inside_readings() const {
    std::vector<Reading> readings;
    readings.reserve(inside.size());
    for (Index i = 0; i < size; ++i) {
        if (host_mask[i] != 0) readings.push_back({grid.point(i)});
    }
    return readings;
}

FieldSampler::FieldSampler(const Lattice& lattice)
    : lattice_(lattice),
      samples_(lattice.inside_samples()),
      values_(samples_.size()),
      packed_(lattice.executor, count_of(samples_)) {}

double FieldSampler::sample(const Field& field, double time, const char* name, double* result) {
    for (Sample& sample : samples_) sample.t = time;
    evaluate_inside(field, samples_, values_, name, lattice_.grid.dimension);
    packed_.upload(values_);
    lattice_.executor.launch(Scatter{result, packed_.data(), lattice_.inside.data()}, 1, packed_.size());
    return largest_magnitude(values_);
}

}  // namespace sfe::detail
