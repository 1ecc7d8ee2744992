#include "layers/green_rows.hpp"

#include "backend/batches.hpp"
#include "layers/axis_nodes.hpp"

namespace sfe::detail {
namespace {

std::vector<LayerTarget> collocation_points(const LayerMesh& mesh) {
    std::vector<LayerTarget> targets;
    for (Index index = 0; index < count_of(mesh.patches); ++index) {
        const MeshPatch& patch = mesh.patches[index];
        for (const double t : axis_nodes(patch.orders[1]).nodes) {
            for (const double s : axis_nodes(patch.orders[0]).nodes)
                targets.push_back({patch.at_graded({s, t}).position, {}, index, {s, t}});
        }
    }
    return targets;
}

}  // namespace

GreenRows::GreenRows(const Resources& resources, const LayerMesh& mesh, const LayerKernel& kernel, double far_share,
                     Index parts, std::span<const UnknownRules> sets)
    : resources_(resources),
      executor_(*resources.executor),
      surface_(executor_, mesh),
      kernel_(kernel),
      far_kernel_{kernel.shift, far_share * kernel.accuracy, false, kernel.least_wavenumber},
      parts_(parts),
      size_(mesh.tables->unknowns),
      points_(collocation_points(mesh)),
      targets_(surface_, points_),
      screening_(executor_, kernel, parts, targets_.longest),
      far_(surface_, targets_, far_kernel_, parts) {
    std::vector<Index> slots(size_);
    for (Index slot = 0; slot < size_; ++slot) slots[targets_.points.tree.order()[slot]] = slot;
    slots_ = {executor_, slots};
    std::vector<std::int32_t> owners;
    for (std::int32_t index = 0; index < count_of(mesh.patches); ++index)
        owners.resize(owners.size() + mesh.patches[index].nodes(), index);
    owners_ = {executor_, owners};
    for (const auto& [rules, patches] : sets) {
        if (patches.empty()) continue;
        std::vector<double> diagonal;
        for (const MeshPatch& patch : mesh.patches) {
            for (Index i = 0; i < parts * patch.unknowns(); ++i)
                diagonal.push_back(-rules(patch.first_node + (patch.mixed ? i / parts : 0), real_dipole));
        }
        sets_.push_back({{executor_, rules}, patches, DeviceMatrix::column_of(executor_, diagonal)});
        has_dipoles_ = has_dipoles_ || largest_magnitude(diagonal) > 0;
    }
}

void GreenRows::write_sides(const DeviceDensities& known, MatrixView values, MatrixView sides) {
    const DeviceMatrix sums(executor_, targets_.slots(), known.width() + 1);
    const MatrixView angles = sums.some_columns(known.width(), 1);
    {
        const Phase phase = resources_.phase("surface solve");
        far_.write(known, sums);
    }
    const Phase phase = resources_.phase("surface integrals");
    LayerKernel plain = far_kernel_;
    plain.shift = 0;
    parts_ == 1 ? far_.write_angles(angles) : NodeSum(surface_, targets_, plain, 1).write_angles(angles);
    double bytes = 0;
    const auto keep = [&](Set& set, const DeviceDensities& densities, MatrixView result) {
        set.couplings = NearField(surface_, targets_, kernel_, set.patches)
                            .add_and_keep(kernel_, densities, result, set.rules.data, [&](double more) {
                                resources_.tell_again();
                                resources_.require_memory((bytes += more) + more,
                                                          text("the integrals of ", size_, " unknowns on the surface"));
                            });
    };
    keep(sets_[0], known, sums);
    if (sets() > 1) keep(sets_[1], {surface_, 1, parts_}, DeviceMatrix::zeros(executor_, sums.rows, parts_ + 1));
    // With no stride, each part of an unknown gets its angle.
    const DeviceMatrix own(executor_, size_, 1, parts_);
    join_parts(executor_, {angles.data, angles.rows, 1, 0}, slots_.data(), own);
    for (const Set& set : sets_) scale_rows(executor_, set.diagonal, own.data, set.diagonal);
    join_parts(executor_, sums, slots_.data(), sides);
    scale_rows(executor_, values, own.data, sides, -1);
}

// What the nodes give as points, carried to the patch's own polynomials one axis at a time.
void GreenRows::fill_columns(const Set& set, Index index, MatrixView square, MatrixView targets,
                             Index first_unknown) const {
    const LayerPatch& patch = surface_.tables.patches[index];
    const auto& [outer, inner] = patch.axes;
    const SurfaceView surface = surface_.view();
    const auto lift_of = [&](const LayerPatch::Axis& axis) {
        return matrix_at(surface.lifts + axis.lift, in_whole_lanes(axis.unknowns), axis.nodes)
            .some_rows(0, axis.unknowns);
    };
    const Index nodes = Index{outer.nodes} * inner.nodes;
    const Index most =
        whole_multiple(std::min(square.rows, executor_.traits().batch_points / (4 * nodes * parts_) + 1), vector_lanes);
    const Array<double> room(executor_, most * parts_ * outer.nodes * (inner.nodes + inner.unknowns));
    const MatrixView columns = square.some_columns(patch.first_unknown - first_unknown, outer.unknowns);
    in_groups(square.rows, most, [&](Index first, Index count) {
        const Index vectors = whole_multiple(count, vector_lanes) / vector_lanes;
        const Index height = vectors * vector_lanes * parts_;
        executor_.launch(NodeMatrix{.result = room.data(),
                                    .vectors = vectors,
                                    .targets = tile_of(targets.rows_from(first_unknown + first)),
                                    .nodes = {surface.nodes.values + patch.first_node, surface.nodes.stride},
                                    .rules = set.rules.data + patch.first_node,
                                    .screening = screening_.view()},
                         nodes * vectors, vector_lanes);
        double* lines = room.data() + height * nodes;
        executor_.multiply(1, matrix_at(room.data(), height * outer.nodes, inner.nodes), Use::plain, lift_of(inner),
                           Use::transposed, 0, matrix_at(lines, height * outer.nodes, inner.unknowns));
        MatrixView result = columns.some_rows(first, count).as_real();
        std::tie(result.layers, result.step) = std::pair(inner.unknowns, outer.unknowns * result.stride);
        executor_.multiply(1, layers_at(lines, height, outer.nodes, inner.unknowns).some_rows(0, result.rows),
                           Use::plain, lift_of(outer), Use::transposed, 0, result);
    });
}

void GreenRows::write_squares(Index number, std::span<const GroupSquare> squares, double* matrices) const {
    const Set& set = sets_[number];
    const DeviceMatrix targets(executor_, table_of(points_, run_of(0, size_)));
    const auto square_of = [&](Index patch) {
        return matrix_at(matrices + squares[patch].offset, parts_ * squares[patch].size, squares[patch].size)
            .with_parts(parts_);
    };
    executor_.side_by_side(count_of(set.patches), [&](Index k) {
        const Index patch = set.patches[k];
        const MatrixView square = square_of(patch);
        fill_columns(set, patch, square, targets, squares[patch].first_unknown);
        const Index first = surface_.tables.patches[patch].first_unknown;
        const Index count = surface_.mesh.patches[patch].unknowns();
        const Index step = parts_ * (square.rows + 1);
        copy_matrix(executor_, {set.diagonal.data + parts_ * first, 1, count, parts_},
                    {square.data + (first - squares[patch].first_unknown) * step, 1, count, step}, 1, 1);
    });
    const Lent<GroupSquare> listed(executor_, squares);
    for (const Couplings& own : set.couplings) {
        executor_.launch(PlaceCouplings{.matrices = matrices,
                                        .squares = listed.data(),
                                        .couplings = own.weights.data(),
                                        .tiles = own.tiles.data(),
                                        .patches = surface_.view().patches,
                                        .targets = own.unknowns.data(),
                                        .parts = parts_},
                         own.tiles.size(), vector_lanes);
    }
}

void GreenRows::drop_near_field() {
    for (Set& set : sets_) set.couplings.clear();
}

DeviceDensities GreenRows::lifted(std::span<const MatrixView> unknowns) const {
    const auto lift = [&](Index set) {
        DeviceDensities result(surface_, unknowns[set].columns, parts_);
        result.has_dipoles = has_dipoles_;
        executor_.launch(LiftUnknowns{.result = result.view(),
                                      .unknowns = unknowns[set].data,
                                      .unknowns_stride = parts_ * unknowns[set].stride,
                                      .owners = owners_.data(),
                                      .surface = surface_.view(),
                                      .rules = sets_[set].rules.data},
                         unknowns[set].columns, owners_.size());
        return result;
    };
    DeviceDensities result = lift(0);
    if (sets() == 1) return result;
    const DeviceDensities more = lift(1);
    for (const Index layer : {0, 1}) copy_matrix(executor_, more.layer(layer), result.layer(layer), 1, 1);
    return result;
}

void GreenRows::apply(std::span<const MatrixView> unknowns, double share_left, MatrixView result) {
    const DeviceMatrix sums(executor_, targets_.slots(), parts_ * result.columns);
    far_for(share_left).write(lifted(unknowns), sums);
    for (Index set = 0; set < sets(); ++set) {
        for (const Couplings& own : sets_[set].couplings) {
            const DeviceMatrix found(executor_, own.unknowns.size(), sums.columns);
            executor_.launch(ApplyCouplings{.result = found.data,
                                            .pairs = found.rows,
                                            .couplings = own.weights.data(),
                                            .tiles = own.tiles.data(),
                                            .patches = surface_.view().patches,
                                            .unknowns = unknowns[set].data,
                                            .unknowns_stride = parts_ * unknowns[set].stride,
                                            .columns = result.columns,
                                            .parts = parts_},
                             own.tiles.size(), vector_lanes);
            own.to_slots.add(executor_, found, sums);
        }
    }
    join_parts(executor_, sums, slots_.data(), result);
    for (Index set = 0; set < sets(); ++set) scale_rows(executor_, unknowns[set], sets_[set].diagonal.data, result, 1);
}

// What a step of GMRES gets wrong counts only in proportion to the residual that is left, so later steps take rougher
// sums.
const NodeSum& GreenRows::far_for(double share_left) {
    const NodeSum* chosen = &far_;
    LayerKernel rough = far_kernel_;
    // Its sums get rougher by this factor at a time, up to the second, while they add no more than the third share of
    // the accuracy.
    constexpr double roughening_step = 12;
    constexpr double roughest_sum = 1e-3;
    constexpr double rough_sum_share = 0.03;
    for (std::size_t level = 0; size_ > least_points_for_proxies; ++level) {
        rough.accuracy *= roughening_step;
        if (rough.accuracy > roughest_sum || rough.accuracy * share_left > rough_sum_share * far_kernel_.accuracy)
            break;
        if (level == rough_.size()) rough_.emplace_back(surface_, targets_, rough, parts_);
        chosen = &rough_[level];
    }
    return *chosen;
}

}  // namespace sfe::detail
