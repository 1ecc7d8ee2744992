#include "solver/system.hpp"

#include <utility>

#include "backend/axes.hpp"
#include "spectral/grids.hpp"

namespace sfe::detail {

ConditionRows::ConditionRows(const Boundary& boundary, std::span<const Site> sites) {
    for (const Site& site : sites) {
        const Condition& condition = boundary.conditions()[site.condition];
        // A derivative times the local spacing is of the size of the change in u between nodes.
        const double weight =
            boundary.relevance(site) / (std::abs(condition.u_factor) + std::abs(condition.dudn_factor) / site.spacing);
        readings.push_back(
            {site.anchor, site.offset, weight * condition.dudn_factor * site.normal, weight * condition.u_factor});
        weights.push_back(weight);
    }
}

System::System(Executor& executor, const Boundary& boundary, Layout given_layout, const Grid& grid, double shift)
    : layout(std::move(given_layout)),
      conditions(boundary, layout.nodes),
      readings(executor, grid.dimension, conditions.readings),
      data_weights(executor, conditions.weights),
      nulls(null_modes(grid, shift)),
      null_weight(null_row_weight(grid)),
      singular(shift == 0 && boundary.pure_neumann()),
      imbalance_unit(nodes() > 0 ? 1 / largest_spacing(grid) : 1 / null_weight) {}

void System::fill_shared_columns(Executor& executor, const Grid& grid, MatrixView matrix) const {
    std::vector<Mode> modes;
    modes.reserve(nulls.size());
    for (const BoxMode& mode : nulls) modes.push_back(mode.mode);
    const Array<Mode> on_device(executor, modes);
    // At the nodes, a null mode's column is its readings.
    executor.launch(ModeMatrix{.result = matrix.data,
                               .stride = matrix.stride,
                               .readings = readings.view(),
                               .modes = on_device.data(),
                               .lower = padded(grid.box.lower, grid.dimension, 0.0)},
                    count_of(nulls), nodes());
    for (Index k = 0; k < count_of(nulls); ++k) {
        // In its own row: symbol * amplitude = the share of that mode in the forcing.
        executor.launch(Fill{.result = matrix.block(nodes() + k, k, 1, 1).data, .value = null_weight * nulls[k].symbol},
                        1, 1);
    }
    if (!singular) return;
    std::vector<double> column;
    for (Index i = 0; i < nodes(); ++i)
        column.push_back(imbalance_unit * dot(conditions.readings[i].direction, layout.nodes[i].normal));
    if (column.empty()) column.push_back(imbalance_unit * null_weight);
    executor.upload(matrix.block(0, count_of(nulls), 1, 1).data, column.data(), column.size() * sizeof(double));
}

}  // namespace sfe::detail
