#include "solver/continuation/continued_forcing.hpp"

#include <utility>

#include "geometry/interior.hpp"
#include "spectral/nufft.hpp"

namespace sfe::detail {
namespace {

struct AxisWindow {
    std::vector<double> coordinates;
    std::vector<double> weights;
};

// The bump takes two thirds of the grid's band and leaves the rest to the forcing.
double window_steepness(const Region& region, const Grid& grid, int axis) {
    return std::min(pi / 6 * (extent(grid.box) - extent(region.bounds()))[axis] / grid.spacing(axis), 32.0);
}

// 1 over the domain's extent, falling to 0 half way across the gap to its periodic image. The fall is
// the integral of a Kaiser bump, which for a given width has the narrowest spectrum.
AxisWindow roll_off(const Region& region, const Grid& grid, int axis) {
    const double period = extent(grid.box)[axis];
    const double half = extent(region.bounds())[axis] / 2;
    const double margin = period / 2 - half;
    const double steepness = window_steepness(region, grid, axis);
    auto bump = chebyshev_nodes(64);
    for (double& value : bump) {
        const double quarter_square = square(steepness) * (1 - value * value) / 4;
        double term = 1;
        value = 1;
        for (int k = 1; term > 1e-17 * value; ++k) value += term *= quarter_square / (k * k);
    }
    const auto integral = chebyshev_antiderivative(chebyshev_series(bump));
    AxisWindow window;
    for (Index i = 0; i < grid.shape[axis]; ++i) {
        double x = grid.box.lower[axis] + grid.spacing(axis) * static_cast<double>(i);
        if (!region.periodic()) x -= period * std::round(x / period);
        const double beyond = region.periodic() ? 0 : (std::abs(x) - half) / margin;
        window.coordinates.push_back(x + region.origin()[axis]);
        window.weights.push_back(
            beyond <= 0 ? 1 : chebyshev_value(integral, 1 - 2 * beyond) / chebyshev_value(integral, 1));
    }
    return window;
}

}  // namespace

ForcingContinuer::ForcingContinuer(const Context& context, const Field& forcing, double shift)
    : context_(context),
      forcing_(forcing),
      shift_(shift),
      sites_(scattered_points(*context.boundary, forcing.constant() ? 64 : 3000)),
      exact_(sites_.size()) {
    std::vector<Sample> samples;
    for (const Site& site : sites_) samples.push_back({site.anchor + context.region().origin(), 0, {}});
    evaluate_inside(forcing, samples, exact_, "forcing", context.dimension());
    for (double& value : exact_) {
        value /= context.coefficients.diffusivity;
        mean_magnitude_ += std::abs(value) / static_cast<double>(exact_.size());
    }
    largest_ = largest_magnitude(exact_);
}

std::vector<double> ForcingContinuer::windowed(const Grid& grid) const {
    std::array<AxisWindow, 3> windows;
    for (int axis = 0; axis < 3; ++axis)
        windows[axis] = axis < grid.dimension ? roll_off(context_.region(), grid, axis) : AxisWindow{{0}, {1}};
    std::vector<double> values(grid.size());
    std::vector<Sample> samples;
    std::vector<double> weights;
    std::size_t done = 0;
    for (Index a = 0; a < grid.shape[0]; ++a) {
        for (Index b = 0; b < grid.shape[1]; ++b) {
            for (Index c = 0; c < grid.shape[2]; ++c) {
                samples.push_back(
                    {{windows[0].coordinates[a], windows[1].coordinates[b], windows[2].coordinates[c]}, 0, {}});
                weights.push_back(windows[0].weights[a] * windows[1].weights[b] * windows[2].weights[c] /
                                  context_.coefficients.diffusivity);
            }
        }
        if (samples.size() < 8192 && a + 1 < grid.shape[0]) continue;
        forcing_.evaluate(samples, std::span(values).subspan(done, samples.size()));
        for (const double weight : weights) values[done++] *= weight;
        samples.clear();
        weights.clear();
    }
    return values;
}

ContinuedForcing ForcingContinuer::apply(std::shared_ptr<const Lattice> lattice, Continuation kind) const {
    Executor& executor = *context_.executor;
    const Lattice& grid = *lattice;
    ContinuedForcing result{std::move(lattice), kind, Array<double>(executor, grid.stride())};
    if (const auto constant = forcing_.constant()) {
        executor.launch(Fill{result.values.data(), *constant / context_.coefficients.diffusivity}, 1, grid.size);
        result.miss = result.error = 0;
        return result;
    }
    const Array<Complex> spectrum(executor, grid.modes);
    if (kind == Continuation::window) {
        std::vector<double> values;
        try {
            values = windowed(grid.grid);
        } catch (const std::bad_alloc&) {
            throw;
        } catch (const std::exception&) {
            // The user's function need not work outside the domain. If it fails inside too, the strip will find out.
            return result;
        }
        result.outside = largest_magnitude(values);
        if (!(result.outside < 1e200)) return result;
        result.values.upload(values);
    } else {
        result.values.clear();
        FieldSampler(grid).sample(forcing_, 0, "forcing", result.values.data());
        combine(executor, result.values.data(), grid.size,
                {{1 / context_.coefficients.diffusivity, result.values.data()}});
        const Array<double> work(executor, grid.size);
        const auto style =
            kind == Continuation::wide_strip ? StripContinuation::Style::wide : StripContinuation::Style::layered;
        StripContinuation(context_, grid, style, 1).extend(result.values.data(), 1, work.data(), spectrum.data());
    }
    grid.transform->forward(result.values.data(), spectrum.data());
    Oversampler oversampler(grid, narrow_oversampling);
    oversampler.run(spectrum.data(), nullptr, 1 / static_cast<double>(grid.size));
    const DeviceReadings readings(executor, grid.grid.dimension, value_readings(sites_));
    const Array<double> misses(executor, exact_);
    Stencils(executor, oversampler.fine(), readings)
        .read(oversampler.values().data(), {misses.data(), nullptr, -1, nullptr, misses.data(), nullptr});
    result.miss = largest_magnitude(misses.download());
    // What the grid misses varies at about its highest wavenumber.
    result.error = result.miss / (square(pi / largest_spacing(grid.grid)) + std::max(shift_, 0.0));
    return result;
}

ContinuedForcing ForcingContinuer::best(const std::shared_ptr<const Lattice>& lattice, const ContinuedForcing* previous,
                                        double target) {
    const bool had_strip = previous != nullptr && previous->kind != Continuation::window;
    // A window that lost on a coarse grid may win on a finer one, and it is cheap to try.
    ContinuedForcing result = apply(lattice, Continuation::window);
    if (result.error <= target) return result;
    // A singularity outside shows as slow convergence although the forcing inside is resolved.
    const bool resolved = result.miss < 0.1 * largest_ || result.outside > 20 * largest_;
    const bool slow = previous != nullptr ? result.error > previous->error / 12 && resolved : context_.options.grid > 0;
    const bool own_fault =
        !context_.region().periodic() && context_.options.grid == 0 && result.outside < 20 * largest_ &&
        result.miss < result.outside * std::exp(-window_steepness(context_.region(), lattice->grid, 0));
    const bool needed = !std::isfinite(result.error);
    if (!needed && !had_strip && (!slow || own_fault || strips_lost_ >= 2)) return result;

    const Index points = longest_axis(lattice->grid);
    const bool usually_wide = StripContinuation::usual_style(lattice->grid) == StripContinuation::Style::wide;
    // In 3D the matrix is dense, and past this it takes minutes.
    if (lattice->grid.dimension == 3 && points > 100 && context_.options.grid == 0 &&
        context_.options.memory_limit == 0) {
        if (needed || had_strip)
            throw LimitError("the limit on the grid for a forcing that cannot be continued by its formula");
        return result;
    }
    for (const Continuation kind : {Continuation::layered_strip, Continuation::wide_strip}) {
        if (kind == Continuation::layered_strip ? usually_wide
                                                : !usually_wide && (points > 1100 || result.error <= target))
            continue;
        try {
            ContinuedForcing strip = apply(lattice, kind);
            if (strip.error < result.error) result = std::move(strip);
        } catch (const LimitError&) {
            if (!std::isfinite(result.error)) throw;
        }
    }
    if (result.kind == Continuation::window) ++strips_lost_;
    return result;
}

}  // namespace sfe::detail
