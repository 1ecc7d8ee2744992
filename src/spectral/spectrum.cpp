#include "spectral/spectrum.hpp"

#include "backend/batches.hpp"
#include "spectral/grids.hpp"

namespace sfe::detail {

Spectrum Spectrum::inverse_laplacian(int threads) const {
    // A transform and its fresh memory, against moving both grids and perhaps making a plan.
    const double points = std::pow(narrow_oversampling, grid.dimension) * static_cast<double>(grid.size());
    return where_faster(card, {1.5e-8 * points, 1e3 * points, 5e-3 + 3 * seconds_to_move(points)}, threads,
                        [&](Executor& executor) {
                            const PeriodicGrid periodic(executor, grid);
                            const Array<double> symbol(executor, periodic.modes);
                            // symbol = -1 / k^2, and 0 for the mean
                            executor.launch(BuildSymbol{.result = symbol.data(),
                                                        .wavenumbers = periodic.wavenumbers(),
                                                        .shape = periodic.half_shape,
                                                        .factor = -1},
                                            periodic.lines(), periodic.half_shape.third);
                            Oversampler oversampler(periodic, narrow_oversampling);
                            oversampler.run(Lent<Complex>(executor, modes).data(), symbol.data(), 1);
                            Spectrum result;
                            std::tie(result.card, result.grid, result.fine, result.oversampled) =
                                std::tuple(card, grid, oversampler.fine(), oversampler.download());
                            return result;
                        });
}

// The last axis has only its lower half.
double Spectrum::tail(double share) const {
    double squares = 0;
    for (Index i = 0; i < count_of(modes); ++i) {
        bool high = false;
        Index rest = i;
        for (int axis = grid.dimension - 1; axis >= 0; --axis) {
            const Index count = grid.shape[axis];
            const Index stored = axis == grid.dimension - 1 ? count / 2 + 1 : count;
            high = high || static_cast<double>(2 * std::min(rest % stored, count - rest % stored)) >
                               share * static_cast<double>(count);
            rest /= stored;
        }
        squares += high ? 2 * (square(modes[i].real) + square(modes[i].imaginary)) : 0;
    }
    return std::sqrt(squares);
}

Spectrum::Spectrum(const PeriodicGrid& periodic, Oversampler& oversampler, const Complex* given, Transfer also)
    : Basis(periodic.executor.card()),
      grid(periodic.grid),
      fine(oversampler.fine()),
      modes(periodic.modes),
      oversampled(fine.grid.size()) {
    oversampler.run(given, nullptr, 1);
    periodic.executor.download_all({{modes.data(), given, modes.size() * sizeof(Complex)},
                                    {oversampled.data(), oversampler.values(), oversampled.size() * sizeof(double)},
                                    also});
}

namespace {

SmallMatrix read_spectra(Executor& executor, std::span<const Spectrum* const> spectra,
                         std::span<const Reading> readings) {
    const DeviceMatrix result(executor, count_of(readings), count_of(spectra));
    std::vector<Lent<double>> grids;
    for (const Spectrum* each : spectra) grids.emplace_back(executor, each->oversampled);
    in_groups(result.rows, readings_in_batch(executor), [&](Index first, Index count) {
        const DeviceReadings points(executor, spectra[0]->fine.grid.dimension, readings.subspan(first, count));
        // Neighbours on one grid share their stencils.
        const Grid* known = nullptr;
        std::optional<Stencils> stencils;
        for (Index j = 0; j < result.columns; ++j) {
            const Grid& own = spectra[j]->fine.grid;
            if (known == nullptr || known->shape != own.shape || norm(known->box.upper - own.box.upper) > 0) {
                stencils.emplace(executor, spectra[j]->fine, points);
                known = &own;
            }
            stencils.value().read(grids[j].data(), {.result = result.block(first, j, count, 1).data});
        }
    });
    return download(executor, result);
}

}  // namespace

void add_spectra(std::span<const Spectrum* const> spectra, std::span<const Reading> readings, int threads,
                 SmallMatrix& result) {
    std::vector<const Spectrum*> own;
    std::ranges::copy_if(spectra, std::back_inserter(own), [](const Spectrum* each) { return each != nullptr; });
    if (own.empty()) return;
    // Seconds for a reading's stencil, and for its sum over one grid.
    const int dimension = own[0]->fine.grid.dimension;
    const auto count = static_cast<double>(own.size());
    Effort effort = effort_of_kernels(static_cast<double>(readings.size()) *
                                      (1.2e-7 * dimension + 6e-10 * count * std::pow(stencil_width, dimension)));
    effort.fixed_seconds = seconds_to_move(count * static_cast<double>(own[0]->oversampled.size()));
    const SmallMatrix found = where_faster(own[0]->card, effort, threads,
                                           [&](Executor& executor) { return read_spectra(executor, own, readings); });
    for (Index j = 0, next = 0; j < result.columns; ++j) {
        if (spectra[j] != nullptr)
            std::ranges::transform(result.column(j), found.column(next++), result.start(j), std::plus<>());
    }
}

SmallMatrix Spectrum::read(const SmallMatrix& weights, std::span<const Reading> readings, int threads) const {
    SmallMatrix values(count_of(readings), 1);
    add_spectra(std::array{this}, readings, threads, values);
    return product(values, weights);
}

SmallMatrix Patches::read(const SmallMatrix& weights, std::span<const Reading> readings, int threads) const {
    const Point periods = extent(box.box);
    // The move that takes a point to its image nearest a place.
    const auto move_toward = [&](Point point, Point place) {
        Point move;
        for (int axis = 0; axis < box.dimension; ++axis)
            move[axis] = periods[axis] * std::round((place[axis] - point[axis]) / periods[axis]);
        return move;
    };
    SmallMatrix values(count_of(readings), 1);
    in_groups(values.rows, readings_at_once, [&](Index first, Index count) {
        const Bounds bounds = bounds_of(readings.subspan(first, count));
        for (const Spectrum& patch : fields) {
            const Bounds& own = patch.grid.box;
            if (distance_between(own, translated(bounds, move_toward(middle(bounds), middle(own)))) >
                box.spacing(0) * count_rounding)
                continue;
            std::vector<Reading> inside;
            std::vector<Index> indices;
            for (Index i = first; i < first + count; ++i) {
                Reading reading = readings[i];
                reading.anchor = reading.anchor + move_toward(reading.anchor + reading.offset, middle(own));
                const Point apart = reading.anchor + reading.offset - middle(own);
                const Point half = (0.5 + count_rounding) * extent(own);
                if (std::abs(apart.x) > half.x || std::abs(apart.y) > half.y || std::abs(apart.z) > half.z) continue;
                inside.push_back(reading);
                indices.push_back(i);
            }
            SmallMatrix found(count_of(inside), 1);
            add_spectra(std::array{&patch}, inside, threads, found);
            for (Index k = 0; k < found.rows; ++k) values.entries[indices[k]] += found.entries[k];
        }
    });
    return product(values, weights);
}

// A patch's field has no mean, and its potential dies away as it does. One that is clear of the boundary adds nothing,
// and has not kept its modes.
std::optional<Term> Patches::potential(std::span<const double> weights, int threads) const {
    const auto result = std::make_shared<Patches>();
    result->box = box;
    for (const Spectrum& field : fields) {
        if (!field.modes.empty()) result->fields.push_back(field.inverse_laplacian(threads));
    }
    return Term{result, {weights[0]}};
}

std::vector<Zone> zones_of(const Patches* patches) {
    std::vector<Zone> zones;
    for (std::size_t i = 0; patches != nullptr && i < patches->fields.size(); ++i)
        zones.push_back({patches->fields[i].grid.box, largest_spacing(patches->fields[i].grid)});
    return zones;
}

}  // namespace sfe::detail
