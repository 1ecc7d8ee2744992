#include "solver/continuation/strip.hpp"

#include <utility>

#include "backend/batches.hpp"
#include "backend/combine.hpp"
#include "solver/continuation/band_order.hpp"
#include "solver/continuation/tuning.hpp"

namespace sfe::detail {

StripContinuation::Style StripContinuation::usual_style(const Grid& grid) {
    return static_cast<double>(longest_axis(grid)) > tuning::most_points_for_wide_strip[grid.dimension] ? Style::layered
                                                                                                        : Style::wide;
}

StripContinuation::StripContinuation(const Lattice& lattice, Style style, bool cornered, Index capacity)
    : lattice_(lattice), executor_(lattice.executor), group_(group_size(executor_, capacity)) {
    const Phase phase = lattice.resources.phase("strip set-up");
    const int dimension = lattice.grid.dimension;
    const double longest = tuning::longest_kernel * static_cast<double>(longest_axis(lattice.grid));
    const Index width = tuning::strip_width[dimension];
    const double density = (cornered ? tuning::cornered_strip_density : tuning::strip_density)[dimension];
    std::vector<Design> designs{
        {.radius = std::min(style == Style::near ? tuning::near_kernel : tuning::wide_kernel, longest),
         .width = width,
         .density = density}};
    if (style == Style::layered) {
        designs = {{.radius = std::min(tuning::coarse_kernel, longest),
                    .width = width - 1,
                    .density = density / 2,
                    .stride = tuning::coarse_stride,
                    .nugget = tuning::coarse_nugget},
                   {.radius = tuning::fine_kernel, .width = width, .density = density}};
    }
    for (const Design& design : designs) {
        const Points points = choose_points(design);
        if (points.indices.empty()) continue;
        levels_.push_back(build(design, points, capacity));
        prepare_coarse_grid(design.stride, points, levels_.back());
    }
}

StripContinuation::Points StripContinuation::choose_points(const Design& design) const {
    const Array<Flag> depths(executor_, lattice_.size);
    const Array<Flag> flags(executor_, lattice_.size);
    const Index reach = design.width * design.stride;
    // depths = the distances to the outside along the last axis
    executor_.launch(
        LineDepths{
            .depths = depths.data(), .mask = lattice_.mask.data(), .length = lattice_.shape.third, .reach = reach},
        lattice_.lines(), 1);
    // flags = the inside points within `reach` cells of the outside, thinned with depth
    executor_.launch(FlagStrip{.flags = flags.data(),
                               .depths = depths.data(),
                               .shape = lattice_.shape,
                               .reach = reach,
                               .stride = design.stride,
                               .density = design.density},
                     lattice_.lines(), lattice_.shape.third);
    const auto indices = executor_.compact(flags.data(), lattice_.size).download();
    return {indices, band_keys(indices, lattice_.shape, design.radius)};
}

Array<Index> StripContinuation::in_order(const Points& points, const std::vector<Index>& values) const {
    Array<double> keys(executor_, points.keys);
    Array<Index> result(executor_, values);
    executor_.sort(keys, result);
    return result;
}

Array<double> StripContinuation::periodic_kernel(double radius) const {
    Array<double> kernel(executor_, lattice_.size);
    // kernel = phi(distance from the first point / radius), summed over periodic images
    WendlandKernel wendland{.result = kernel.data(), .shape = lattice_.shape, .radius = radius};
    for (int axis = 3 - lattice_.grid.dimension; axis < 3; ++axis)
        wendland.images[axis] = round_up(radius / static_cast<double>(lattice_.shape[axis]) - 0.5);
    executor_.launch(wendland, lattice_.lines(), lattice_.shape.third);
    return kernel;
}

Array<double> StripContinuation::symbol_of(const Array<double>& kernel) const {
    const Array<Complex> spectrum(executor_, lattice_.modes);
    lattice_.transform->forward(kernel.data(), spectrum.data());
    Array<double> symbol(executor_, lattice_.modes);
    // symbol = the real part of the spectrum, normalised
    executor_.launch(CopyBlock{.result = symbol.data(),
                               .result_stride = 0,
                               .values = &spectrum.data()->real,
                               .row_stride = 0,
                               .column_stride = 2,
                               .factor = 1 / static_cast<double>(lattice_.size)},
                     1, lattice_.modes);
    return symbol;
}

StripContinuation::Level StripContinuation::build(const Design& design, const Points& chosen, Index capacity) const {
    Array<Index> points = in_order(chosen, chosen.indices);
    const Index count = points.size();
    std::vector<double> keys = chosen.keys;
    std::ranges::sort(keys);
    BandedCholesky matrix(executor_, keys, design.radius,
                          std::max(executor_.traits().panel_width, tuning::least_panel_width[lattice_.grid.dimension]));
    lattice_.resources.require_memory(
        bytes_of(static_cast<double>(matrix.entries() + tuning::strip_arrays * lattice_.size)),
        text("the continuation from ", count, " grid points"));
    lattice_.resources.weigh(Load::dense,
                             static_cast<double>(matrix.entries()) * static_cast<double>(matrix.bandwidth()));

    const Array<double> kernel = periodic_kernel(design.radius);
    const Array<Index> places(executor_, 3 * count);
    // places = each point's index along each axis
    executor_.launch(
        SplitIndices{.places = places.data(), .points = points.data(), .count = count, .shape = lattice_.shape}, 1,
        count);
    double nugget =
        std::max(design.nugget, tuning::nugget_rounding * std::sqrt(static_cast<double>(matrix.bandwidth())));
    const auto fill = [&](const BandedCholesky::Panel& panel) {
        // matrix(i, j) = kernel(place i - place j), times 1 + nugget on the diagonal
        executor_.launch(StripPanel{.result = panel.view.data,
                                    .height = panel.view.rows,
                                    .places = places.data() + panel.first,
                                    .count = count,
                                    .kernel = kernel.data(),
                                    .shape = lattice_.shape,
                                    .nugget = nugget},
                         panel.view.columns, panel.view.rows);
    };
    while (!(matrix.factor(fill) * nugget < tuning::most_inverse_norm)) {
        if (nugget > tuning::largest_nugget) throw NumericalError("the continuation's matrix could not be factored");
        nugget *= tuning::nugget_growth;
    }
    return {.points = std::move(points),
            .symbol = symbol_of(kernel),
            .matrix = std::move(matrix),
            .values = Array<double>(executor_, count * capacity),
            .workspace = Array<double>(executor_, count * capacity)};
}

void StripContinuation::prepare_coarse_grid(Index stride, const Points& chosen, Level& level) const {
    const Index lines = lattice_.shape.second;
    const Index length = lattice_.shape.third;
    if (lattice_.grid.dimension != 2 || stride == 1 || lines % stride != 0 || length % stride != 0) return;
    const Index coarse_length = length / stride;
    level.coarse =
        std::make_unique<PeriodicGrid>(executor_, Grid{2, {lines / stride, coarse_length, 1}, lattice_.grid.box});
    auto points = chosen.indices;
    for (Index& point : points) point = point / length / stride * coarse_length + point % length / stride;
    std::vector<Index> columns(lattice_.half_shape.third);
    for (Index i = 0; i < count_of(columns); ++i) columns[i] = i % coarse_length;
    level.coarse_points = in_order(chosen, points);
    level.coarse_columns = Array<Index>(executor_, columns);
    level.coarse_spectrum = Array<Complex>(executor_, group_ * level.coarse->modes);
}

void StripContinuation::convolve(const Level& level, MatrixView multipliers, double* fields, Complex* spectra) const {
    const PeriodicGrid& own = level.coarse ? *level.coarse : static_cast<const PeriodicGrid&>(lattice_);
    const Index count = multipliers.columns;
    executor_.clear(fields, count * own.size * sizeof(double));
    // field[points] = multipliers
    executor_.launch(Scatter{.result = fields,
                             .values = multipliers.data,
                             .indices = (level.coarse ? level.coarse_points : level.points).data(),
                             .result_stride = own.size,
                             .values_stride = multipliers.stride},
                     count, multipliers.rows);
    if (!level.coarse) return own.transform->convolve(fields, level.symbol.data(), spectra, fields, count);
    own.transform->forward(fields, level.coarse_spectrum.data(), count);
    // spectrum = symbol * the coarse spectrum, repeated
    executor_.launch(RepeatSpectrum{.result = spectra,
                                    .coarse = level.coarse_spectrum.data(),
                                    .symbol = level.symbol.data(),
                                    .modes = lattice_.half_shape.third,
                                    .coarse_lines = own.shape.second,
                                    .coarse_length = own.shape.third,
                                    .columns = level.coarse_columns.data(),
                                    .result_step = lattice_.modes},
                     lattice_.lines(), lattice_.half_shape.third, count);

    // The multipliers are so much larger than their field that their rounding is not negligible beside it.
    executor_.launch(MakeHermitian{.spectrum = spectra, .shape = lattice_.half_shape}, lattice_.lines(),
                     2 - lattice_.shape.third % 2, count);
    lattice_.transform->inverse(spectra, fields, count);
}

void StripContinuation::extend(double* fields, Index count, double* field_work, Complex* spectrum_work) {
    const Phase phase = lattice_.resources.phase("strip continuation");
    const Index size = lattice_.size;
    const auto values_of = [](const Level& level, Index first, Index columns) {
        return matrix_at(level.values.data() + first * level.points.size(), level.points.size(), columns);
    };
    for (const Level& level : levels_) gather(executor_, fields, size, level.points, values_of(level, 0, count));
    for (auto level = levels_.begin(); level != levels_.end(); ++level) {
        level->matrix.solve(values_of(*level, 0, count), level->workspace.data());
        in_groups(count, group_, [&](Index first, Index own) {
            convolve(*level, values_of(*level, first, own), field_work, spectrum_work);
            // field += the interpolant, outside the domain
            executor_.launch(AddOutside{.result = fields + first * size,
                                        .values = field_work,
                                        .mask = lattice_.mask.data(),
                                        .stride = size},
                             own, size);
            for (const Level& next : std::span(level + 1, levels_.end())) {
                // A later level fits what is left: values -= interpolant[points].
                executor_.launch(Gather{.result = values_of(next, first, own).data,
                                        .values = field_work,
                                        .indices = next.points.data(),
                                        .result_stride = next.points.size(),
                                        .values_stride = size,
                                        .factor = -1,
                                        .accumulate = 1},
                                 own, next.points.size());
            }
        });
    }
}

}  // namespace sfe::detail
