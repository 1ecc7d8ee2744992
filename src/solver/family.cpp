#include "solver/family.hpp"

#include <utility>

namespace sfe::detail {

ConditionRows::ConditionRows(const Boundary& boundary, std::span<const Site> sites) {
    for (const Site& site : sites) {
        const Condition& condition = boundary.conditions()[site.condition];
        // A derivative times the local spacing is of the size of the change in u between nodes.
        const double weight =
            boundary.relevance(site) / (std::abs(condition.u_factor) + std::abs(condition.dudn_factor) / site.weight);
        readings.push_back(
            {site.anchor, site.offset, weight * condition.dudn_factor * site.normal, weight * condition.u_factor});
        weights.push_back(weight);
    }
}

System::System(const Context& context, Layout given_layout, const Grid& grid, double shift)
    : layout(std::move(given_layout)),
      conditions(*context.boundary, layout.nodes),
      readings(*context.executor, grid.dimension, conditions.readings),
      data_weights(*context.executor, conditions.weights),
      nulls(null_modes(grid, shift)),
      null_weight(null_row_weight(grid)),
      singular(shift == 0 && context.boundary->pure_neumann()),
      slack_unit(nodes() > 0 ? 1 / largest_spacing(grid) : 1 / null_weight) {}

void System::fill_shared_columns(Executor& executor, const Grid& grid, MatrixView matrix) const {
    std::vector<Mode> modes;
    modes.reserve(nulls.size());
    for (const BoxMode& mode : nulls) modes.push_back(mode.mode);
    const Array<Mode> on_device(executor, modes);
    executor.launch(ModeMatrix{matrix.data, matrix.stride, readings.view(), on_device.data(),
                               padded(grid.box.lower, grid.dimension, 0.0), 0},
                    count_of(nulls), nodes());
    for (Index k = 0; k < count_of(nulls); ++k) {
        executor.launch(Fill{matrix.block(nodes() + k, k, 1, 1).data, null_weight * nulls[k].symbol}, 1, 1);
    }
    if (!singular) return;
    std::vector<double> column;
    for (Index i = 0; i < nodes(); ++i)
        column.push_back(slack_unit * dot(conditions.readings[i].direction, layout.nodes[i].normal));
    if (column.empty()) column.push_back(slack_unit * null_weight);
    executor.upload(matrix.block(0, count_of(nulls), 1, 1).data, column.data(), column.size() * sizeof(double));
}

}  // namespace sfe::detail
