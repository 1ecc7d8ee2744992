#include "solver/sources/source_fit.hpp"

#include <utility>

#include "operators/green.hpp"
#include "solver/sources/ewald.hpp"
#include "spectral/box_modes.hpp"

namespace sfe::detail {

SourceFit::SourceFit(const Context& context, Layout layout, const Grid& grid, double shift, Green green)
    : executor_(context.executor()),
      shift_(shift),
      green_(green),
      system_(executor_, *context.boundary, std::move(layout), grid, shift),
      sources_(executor_, grid.dimension, value_readings(system_.layout.sources)),
      negligible_(std::exp(-split_e_folds(context))) {
    // In free space a quadratic carries the forcing's mean, so nothing needs balancing.
    if (green == Green::free_space) system_.null_weight = 0;
    const Index rows = system_.rows = system_.shared_rows();
    const Index columns = system_.unknowns = system_.shared_unknowns() + sources_.size();

    if (columns == 0) return;
    context.resources.require_memory(
        bytes_of(static_cast<double>(columns) * static_cast<double>(rows + columns)) * executor_.traits().qr_footprint,
        text(sources_.size(), " sources on ", system_.nodes(), " boundary nodes"));
    const Phase phase = context.resources.phase("source matrix");
    Array<double> storage(executor_, rows * columns);
    const MatrixView matrix = matrix_at(storage.data(), rows, columns);
    // Zeros in the shared unknowns' columns, and in the null modes' rows.
    executor_.launch(Fill{.result = matrix.data, .value = 0}, 1, rows * system_.shared_unknowns());
    executor_.launch(Fill{.result = matrix.data + system_.nodes(), .value = 0, .stride = rows}, columns,
                     rows - system_.nodes());
    system_.fill_shared_columns(executor_, grid, matrix);
    const MatrixView own = matrix.block(0, system_.shared_unknowns(), rows, sources_.size());
    if (sources_.size() > 0 && green == Green::free_space) fill_free(context, shift, own);
    if (sources_.size() > 0 && green == Green::periodic) fill_periodic(context, grid, shift, own);

    const Array<double> sums(executor_, columns * PartialSquares::lanes);
    column_scales_ = Array<double>(executor_, columns);
    // column = column / |column|, so that the damping bears on all alike.
    executor_.launch(PartialSquares{.sums = sums.data(), .matrix = matrix.data, .height = rows}, columns,
                     PartialSquares::lanes);
    executor_.launch(InverseNorms{.result = column_scales_.data(), .sums = sums.data()}, 1, columns);
    executor_.launch(CopyBlock{.result = matrix.data,
                               .result_stride = rows,
                               .values = matrix.data,
                               .row_stride = rows,
                               .row_factors = column_scales_.data()},
                     columns, rows);
    const Phase factoring = context.resources.phase("source factorisation");
    const double damping = green == Green::free_space ? tuning::free_damping : tuning::split_damping * negligible_;
    factors_ = executor_.factor(std::move(storage), rows, columns, damping);
}

void SourceFit::fill_free(const Context& context, double shift, MatrixView columns) {
    const Layout& layout = system_.layout;
    Bounds bounds = context.region().bounds();
    for (const Site& source : layout.sources) include(bounds, source.position());
    const double diameter = tuning::table_margin * norm(extent(bounds));
    const double reach = std::min(diameter, screened_reach(layout, shift, tuning::vanishing_e_folds));
    Radial radial = free_green(context.dimension(), shift, layout.clearance, reach);
    radial.compact = reach < diameter;
    DeviceRadial(executor_, radial)
        .fill(system_.readings.view(), sources_.view(), columns.block(0, 0, system_.nodes(), columns.columns));
    free_sources_ = std::make_shared<SourceSet>(SourceSet{std::move(radial), layout.sources});
}

// Ewald's split at a time of its own, long enough that the far part has few modes and is a matrix product.
void SourceFit::fill_periodic(const Context& context, const Grid& grid, double shift, MatrixView columns) {
    const Layout& layout = system_.layout;
    const double e_folds = split_e_folds(context);
    const double cell = volume(grid.box, grid.dimension);

    const double reach = std::pow(cell, 1.0 / grid.dimension) * tuning::matrix_split_reach[grid.dimension];

    const double time =
        std::min(square(reach) / (4 * e_folds), shift < 0 ? -tuning::most_split_growth / shift : infinity);
    const MatrixView at_nodes = columns.block(0, 0, system_.nodes(), columns.columns);
    DeviceRadial(executor_, near_green(grid, shift, time, layout.clearance, near_reach(context, layout, shift, time)))
        .fill(system_.readings.view(), sources_.view(), at_nodes);

    std::vector<Mode> modes;
    const double on_boundary = std::sqrt(std::max(shift, 0.0)) * layout.farthest;
    for (const BoxMode& mode : modes_up_to(grid, shift, (e_folds + on_boundary) / time)) {
        modes.push_back(mode.mode);
        // A null mode's unknown is its whole amplitude, so the near part's share of it comes off.
        modes.back().factor *=
            (mode.null ? -near_share(mode.symbol, time) : std::exp(-time * mode.symbol) / mode.symbol) / cell;
    }
    const Index far = count_of(modes);
    for (const BoxMode& mode : system_.nulls) {
        modes.push_back(mode.mode);
        modes.back().factor *= -system_.null_weight / cell;
    }
    const Array<Mode> on_device(executor_, modes);
    const auto lower = padded(grid.box.lower, grid.dimension, 0.0);
    const Index chunk = std::max(std::min<Index>(far, tuning::modes_at_once), count_of(system_.nulls));
    const Array<double> left(executor_, at_nodes.rows * chunk);
    const Array<double> right(executor_, at_nodes.columns * chunk);
    const auto fill_right = [&](Index first, Index count) {
        // right(j, k) = factor k * mode k at source j
        executor_.launch(ModeMatrix{.result = right.data(),
                                    .stride = at_nodes.columns,
                                    .readings = sources_.view(),
                                    .modes = on_device.data() + first,
                                    .lower = lower,
                                    .with_factors = 1},
                         count, at_nodes.columns);
    };
    for (Index first = 0; first < far; first += chunk) {
        const Index count = std::min(chunk, far - first);
        // left(i, k) = reading i of mode k, and the far part is left right'.
        executor_.launch(ModeMatrix{.result = left.data(),
                                    .stride = at_nodes.rows,
                                    .readings = system_.readings.view(),
                                    .modes = on_device.data() + first,
                                    .lower = lower},
                         count, at_nodes.rows);
        fill_right(first, count);
        executor_.multiply(1, matrix_at(left.data(), at_nodes.rows, count), Use::plain,
                           matrix_at(right.data(), at_nodes.columns, count), Use::transposed, 1, at_nodes);
    }
    fill_right(far, count_of(system_.nulls));
    // The null modes' rows are right'.
    executor_.launch(CopyBlock{.result = columns.data + at_nodes.rows,
                               .result_stride = columns.stride,
                               .values = right.data(),
                               .row_stride = 1,
                               .column_stride = at_nodes.columns},
                     at_nodes.columns, count_of(system_.nulls));
}

void SourceFit::try_explicit_inverse() {
    const Index rows = system_.rows;
    if (!factors_ || inverse_ || rows > tuning::most_inverted_rows) return;
    // A few columns first, which cost little and are about as large as the rest.
    for (const Index stride : {rows / tuning::trial_inverse_columns + 1, Index{1}}) {
        const Index count = (rows + stride - 1) / stride;
        Array<double> identity(executor_, rows * count);
        identity.clear();
        // identity(stride j, j) = 1
        executor_.launch(Fill{.result = identity.data(), .value = 1, .stride = rows + stride}, count, 1);
        const Array<double> inverse(executor_, system_.unknowns * count);
        factors_->solve(matrix_at(identity.data(), rows, count), matrix_at(inverse.data(), system_.unknowns, count));
        executor_.largest_magnitude(inverse.data(), inverse.size(), identity.data());

        if (!(identity.download(1)[0] < tuning::largest_inverse_entry)) return;
        if (stride > 1) continue;
        SmallMatrix dense(system_.unknowns, rows);
        dense.entries = inverse.download();
        inverse_ = sparse_runs(executor_, dense, negligible_);
    }
}

void SourceFit::solve(MatrixView right_hand_sides, MatrixView unknowns) {
    if (!factors_) return;
    if (inverse_ && unknowns.columns == 1) {
        executor_.clear(unknowns.data, unknowns.rows * sizeof(double));
        inverse_->add_product(executor_, right_hand_sides.data, unknowns.data);
    } else {
        factors_->solve(right_hand_sides, unknowns);
    }
    // unknown = unknown / |its column|
    executor_.launch(CopyBlock{.result = unknowns.data,
                               .result_stride = unknowns.stride,
                               .values = unknowns.data,
                               .row_stride = unknowns.stride,
                               .column_factors = column_scales_.data()},
                     unknowns.columns, unknowns.rows);
}

}  // namespace sfe::detail
