#include "solver/sources/source_fit.hpp"

#include <utility>

namespace sfe::detail {
namespace {

// A screened source has died away once it is this far below its own size on the boundary.
double screened_reach(const Layout& layout, double shift, double digits) {
    return shift > 0 ? layout.farthest + digits / std::sqrt(shift) : infinity;
}

}  // namespace

double near_reach(const Context& context, const Layout& layout, double shift, double time) {
    const double digits = split_digits(context);
    return std::min(2 * std::sqrt(time * (digits + std::max(0.0, -shift * time))),
                    screened_reach(layout, shift, digits));
}

SourceFit::SourceFit(const Context& context, Layout layout, const Grid& grid, double shift, Green green)
    : executor_(*context.executor),
      shift_(shift),
      green_(green),
      system_(context, std::move(layout), grid, shift),
      sources_(executor_, grid.dimension, value_readings(system_.layout.sources)) {
    // In free space a quadratic carries the forcing's mean, so nothing needs balancing.
    if (green == Green::free_space) system_.null_weight = 0;
    const Index rows = system_.rows = system_.shared_rows();
    const Index columns = system_.unknowns = system_.shared_unknowns() + sources_.size();
    if (columns == 0) return;
    context.require_memory(8.0 * static_cast<double>(columns) * static_cast<double>(rows + columns) *
                               (executor_.kind() == Backend::cuda ? 2 : 1),
                           text(sources_.size(), " sources on ", system_.nodes(), " boundary nodes"));
    Array<double> storage(executor_, rows * columns);
    const MatrixView matrix = matrix_at(storage.data(), rows, columns);
    executor_.launch(Fill{matrix.data, 0}, 1, rows * system_.shared_unknowns());
    executor_.launch(Fill{matrix.data + system_.nodes(), 0, rows}, columns, rows - system_.nodes());
    system_.fill_shared_columns(executor_, grid, matrix);
    const MatrixView own = matrix.block(0, system_.shared_unknowns(), rows, sources_.size());
    if (sources_.size() > 0 && green == Green::free_space) fill_free(context, shift, own);
    if (sources_.size() > 0 && green == Green::periodic) fill_periodic(context, grid, shift, own);

    const Array<double> sums(executor_, columns * PartialSquares::lanes);
    column_scales_ = Array<double>(executor_, columns);
    executor_.launch(PartialSquares{sums.data(), matrix.data, rows}, columns, PartialSquares::lanes);
    executor_.launch(InverseNorms{column_scales_.data(), sums.data()}, 1, columns);
    executor_.launch(CopyBlock{matrix.data, rows, matrix.data, rows, 1, 1, column_scales_.data()}, columns, rows);
    // Damping stands in for pivoting. It must pass the error of the split, which large strengths would amplify.
    const double damping = green == Green::free_space ? 1e-14 : 10 * std::exp(-split_digits(context));
    factors_ = executor_.factor(std::move(storage), rows, columns, damping);
}

void SourceFit::fill_free(const Context& context, double shift, MatrixView columns) {
    const Layout& layout = system_.layout;
    Bounds bounds = context.region().bounds();
    for (const Site& source : layout.sources) include(bounds, source.position());
    const double diameter = 1.1 * norm(extent(bounds));
    const double reach = std::min(diameter, screened_reach(layout, shift, 38));
    Radial radial = free_green(context.dimension(), shift, layout.clearance, reach);
    radial.compact = reach < diameter;
    DeviceRadial(executor_, radial)
        .fill(system_.readings.view(), sources_.view(), columns.block(0, 0, system_.nodes(), columns.columns));
    free_sources_ = std::make_shared<SourceSet>(SourceSet{std::move(radial), layout.sources});
}

// Ewald's split at a time of its own, long enough that the far part has few modes and is a matrix product.
void SourceFit::fill_periodic(const Context& context, const Grid& grid, double shift, MatrixView columns) {
    const Layout& layout = system_.layout;
    const double digits = split_digits(context);
    const double cell = volume(grid.box, grid.dimension);
    // Measured: these reaches balance table look-ups against modes.
    const double reach = std::pow(cell, 1.0 / grid.dimension) * (grid.dimension == 3 ? 0.75 : 0.35);
    // With a negative shift both parts grow as exp(-shift * time), and cancel.
    const double time = std::min(square(reach) / (4 * digits), shift < 0 ? -2 / shift : infinity);
    const MatrixView at_nodes = columns.block(0, 0, system_.nodes(), columns.columns);
    DeviceRadial(executor_, near_green(grid, shift, time, layout.clearance, near_reach(context, layout, shift, time)))
        .fill(system_.readings.view(), sources_.view(), at_nodes);

    std::vector<Mode> modes;
    const double on_boundary = std::sqrt(std::max(shift, 0.0)) * layout.farthest;
    for (const BoxMode& mode : modes_up_to(grid, shift, (digits + on_boundary) / time)) {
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
    const Index chunk = std::max(std::min<Index>(far, 384), count_of(system_.nulls));
    const Array<double> left(executor_, at_nodes.rows * chunk);
    const Array<double> right(executor_, at_nodes.columns * chunk);
    const auto fill_right = [&](Index first, Index count) {
        executor_.launch(
            ModeMatrix{right.data(), at_nodes.columns, sources_.view(), on_device.data() + first, lower, 1}, count,
            at_nodes.columns);
    };
    for (Index first = 0; first < far; first += chunk) {
        const Index count = std::min(chunk, far - first);
        executor_.launch(
            ModeMatrix{left.data(), at_nodes.rows, system_.readings.view(), on_device.data() + first, lower, 0}, count,
            at_nodes.rows);
        fill_right(first, count);
        executor_.multiply(1, matrix_at(left.data(), at_nodes.rows, count), Use::plain,
                           matrix_at(right.data(), at_nodes.columns, count), Use::transposed, 1, at_nodes);
    }
    fill_right(far, count_of(system_.nulls));
    executor_.launch(CopyBlock{columns.data + at_nodes.rows, columns.stride, right.data(), 1, at_nodes.columns},
                     at_nodes.columns, count_of(system_.nulls));
}

void SourceFit::solve(MatrixView right_hand_sides, MatrixView unknowns) {
    if (!factors_) return;
    factors_->solve(right_hand_sides, unknowns);
    executor_.launch(
        CopyBlock{unknowns.data, unknowns.stride, unknowns.data, unknowns.stride, 1, 1, nullptr, column_scales_.data()},
        unknowns.columns, unknowns.rows);
}

}  // namespace sfe::detail
