#include "resolvent/iterated/strip_grid.hpp"

#include "backend/batches.hpp"

#include "backend/combine.hpp"
#include "volume/continuation/continued_forcing.hpp"
#include "volume/continuation/window.hpp"

namespace sfe::detail {

StripGrid::StripGrid(std::shared_ptr<const Lattice> given, StripContinuation::Style style, bool cornered)
    : InsideGrid(std::move(given)),
      executor_(lattice().executor),
      strip_(lattice(), style, cornered, 1),
      oversampler_(lattice(), lattice().oversampling),
      packed_(executor_, size() + 1, 1),
      ones_(executor_, size(), 1),
      field_(executor_, lattice().size),
      field_work_(executor_, lattice().size),
      spectrum_(executor_, lattice().modes),
      spectrum_work_(executor_, lattice().modes) {
    fill_matrix(executor_, ones_, 1);
}

// A constant is its own continuation, which a strip would only come near to. A good conductor's u is little else.
void StripGrid::load(MatrixView values) {
    const MatrixView rest = packed_.some_rows(0, size());
    const MatrixView mean = packed_.rows_from(size());
    executor_.multiply(1 / static_cast<double>(size()), ones_, Use::transposed, values, Use::plain, 0, mean);
    copy_matrix(executor_, values, rest);
    add_product(executor_, -1, ones_, mean, rest);
    field_.clear();
    // field[inside] = values
    executor_.launch(Scatter{.result = field_.data(), .values = rest.data, .indices = lattice().inside().data()}, 1,
                     size());
    strip_.extend(field_.data(), 1, field_work_.data(), spectrum_work_.data());
    load_box(field_.data());
    combine(executor_, &spectrum_.data()->real, 1, {{1, &spectrum_.data()->real}, {1, mean.data}});
}

void StripGrid::load_box(const double* field) {
    lattice().transform->forward(field, spectrum_.data());
    double* parts = &spectrum_.data()->real;
    combine(executor_, parts, 2 * lattice().modes, {{1 / static_cast<double>(lattice().size), parts}});
}

// By its own values outside if those serve, and otherwise from a strip.
double StripGrid::load_field(const Context& body, const Field& field) {
    const ForcingContinuer continuer(body, field, {});
    ContinuedForcing best = continuer.apply(shared_lattice(), Continuation::window);
    // A window that misses by less than this share of the tolerance is not compared with a strip.
    constexpr double good_window_share = 0.01;
    if (!(best.miss <= good_window_share * body.tolerance)) {
        const bool wide = StripContinuation::usual_style(lattice().grid) == StripContinuation::Style::wide;
        ContinuedForcing strip =
            continuer.apply(shared_lattice(), wide ? Continuation::wide_strip : Continuation::layered_strip);
        if (strip.miss < best.miss) best = std::move(strip);
    }
    load_box(best.values.data());
    return best.miss;
}

void StripGrid::mix(const Context& body, double factor, const Field* more) {
    double* parts = &spectrum_.data()->real;
    const Array<double> before(executor_, 2 * lattice().modes);
    combine(executor_, more != nullptr ? before.data() : parts, before.size(), {{factor, parts}});
    if (more == nullptr) return;
    load_box(Array<double>(executor_, windowed(body.region(), lattice().grid, *more, 1)).data());
    combine(executor_, parts, before.size(), {{1, parts}, {1, before.data()}});
}

void StripGrid::invert(const double* symbol, double* mean) {
    combine(executor_, mean, 1, {{1, &spectrum_.data()->real}});
    executor_.clear(spectrum_.data(), sizeof(Complex));
    // spectrum = size * symbol * spectrum, since the symbol has a normalisation of its own
    executor_.launch(MultiplySpectrum{.result = spectrum_.data(), .spectrum = spectrum_.data(), .symbol = symbol}, 1,
                     lattice().modes);
    double* parts = &spectrum_.data()->real;
    combine(executor_, parts, 2 * lattice().modes, {{static_cast<double>(lattice().size), parts}});
}

MatrixView StripGrid::device_derivative(int axis, int order) {
    const Index padded_axis = axis + 3 - lattice().grid.dimension;
    combine(executor_, &spectrum_work_.data()->real, 2 * lattice().modes, {{1, &spectrum_.data()->real}});
    for (int done = 0; done < order; ++done) {
        // work = i k work
        executor_.launch(Differentiate{.result = spectrum_work_.data(),
                                       .spectrum = spectrum_work_.data(),
                                       .wavenumbers = lattice().wavenumbers()[padded_axis],
                                       .shape = lattice().half_shape,
                                       .axis = padded_axis,
                                       .points = lattice().shape[padded_axis]},
                         lattice().lines(), lattice().half_shape.third);
    }
    // The continuation's multipliers are so much larger than their field that their rounding spoils the symmetry.
    executor_.launch(MakeHermitian{.spectrum = spectrum_work_.data(), .shape = lattice().half_shape}, lattice().lines(),
                     2 - lattice().shape.third % 2);
    lattice().transform->inverse(spectrum_work_.data(), field_.data());
    gather(executor_, field_.data(), 0, lattice().inside(), packed_);
    return packed_.some_rows(0, size());
}

void StripGrid::read(Stencils& stencils, double* result) {
    oversampler_.run(spectrum_.data(), nullptr, 1);
    stencils.read(oversampler_.values(), {.result = result});
}

std::vector<double> StripGrid::values_on(const Lattice& other) {
    oversampler_.run(spectrum_.data(), nullptr, 1);
    const DeviceMatrix points = other.inside_points();
    const DeviceMatrix result(executor_, points.rows, 1);
    in_groups(points.rows, readings_in_batch(executor_), [&](Index first, Index count) {
        Stencils(executor_, fine(), DeviceReadings(executor_, points.some_rows(first, count)))
            .read(oversampler_.values(), {.result = result.data + first});
    });
    return download(executor_, result).entries;
}

Expansion StripGrid::expansion() { return expansion_of(lattice(), oversampler_, spectrum_); }

}  // namespace sfe::detail
