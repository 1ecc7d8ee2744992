#include "layers/device_surface.hpp"

#include <map>

#include "layers/axis_nodes.hpp"
#include "support/chebyshev.hpp"

namespace sfe::detail {
namespace {

std::span<const double> gauss_table() {
    static const std::vector<double> table = [] {
        std::vector<double> values;
        for (int count = 1; count <= most_axis_nodes; ++count) {
            const AxisNodes& own = axis_nodes(count);
            for (const auto* row : {&own.nodes, &own.weights, &own.leading})
                values.insert(values.end(), row->begin(), row->end());
        }
        return values;
    }();
    return table;
}

SmallMatrix table_of_nodes(const LayerMesh& mesh) {
    SmallMatrix table(whole_multiple(count_of(mesh.nodes), vector_lanes) + vector_lanes, node_members);
    // A node's kernel is capped within a squared distance of this share of its area, so that taking it off again loses
    // few digits.
    constexpr double closest_to_node = 1e-6;
    for (Index i = 0; i < table.rows; ++i) {
        const Index node = std::min(i, count_of(mesh.nodes) - 1);
        const Site& site = mesh.nodes[node];
        for (int axis = 0; axis < 3; ++axis) {
            table(i, node_place + axis) = site.anchor[axis];
            table(i, node_area + axis) = site.weight * site.normal[axis];
        }
        table(i, node_share) = mesh.shares[node];
        table(i, node_closest) = closest_to_node * site.weight;
    }
    return table;
}

}  // namespace

SmallMatrix table_of(std::span<const LayerTarget> targets, std::span<const Index> order) {
    SmallMatrix table(whole_multiple(count_of(order), vector_lanes) + vector_lanes, target_members);
    for (Index i = 0; i < table.rows; ++i) {
        const LayerTarget& target = targets[order[std::min(i, count_of(order) - 1)]];
        for (int axis = 0; axis < 3; ++axis) {
            table(i, target_place + axis) = target.place[axis];
            table(i, target_direction + axis) = target.direction[axis];
        }
        table(i, target_patch) = static_cast<double>(target.patch);
        for (int axis = 0; axis < 2; ++axis) table(i, target_graded + axis) = target.graded[axis];
    }
    return table;
}

SortedPoints sorted_targets(std::span<const LayerTarget> targets) {
    std::vector<Bounds> boxes;
    for (const LayerTarget& target : targets) boxes.push_back({target.place, target.place});
    SortedPoints result{{std::move(boxes), vector_lanes, vector_lanes}, count_of(targets), {}};
    result.table = table_of(targets, result.tree.order());
    return result;
}

MeshTables::MeshTables(const LayerMesh& mesh) : nodes(table_of_nodes(mesh)) {
    std::map<std::pair<int, int>, Index> known_lifts;
    const auto axis_of = [&](const MeshPatch& patch, int axis) {
        const int from = patch.orders[axis];
        const int to = patch.node_orders[axis];
        const auto [lift, added] = known_lifts.try_emplace({from, to}, count_of(lifts));
        for (int node = 0; node < to && added; ++node) {
            lifts.resize(lifts.size() + in_whole_lanes(from));
            axis_nodes(from).polynomials(axis_nodes(to).nodes[node], 1.0, &lifts[lifts.size() - in_whole_lanes(from)]);
        }
        return LayerPatch::Axis{patch.gradings[axis], patch.shape.length(axis), patch.shape.turn(axis), to, from,
                                lift->second};
    };
    for (const MeshPatch& patch : mesh.patches) {
        patches.push_back({patch.shape.map(),
                           count_of(coefficients),
                           patch.shape.bounds(),
                           patch.shape.corner_angle(),
                           {axis_of(patch, 0), axis_of(patch, 1)},
                           patch.first_node,
                           0});
        patches.back().map.coefficients = nullptr;
        std::ranges::copy(patch.shape.coefficients(), std::back_inserter(coefficients));
    }
    for (std::size_t index = 0; index < patches.size(); ++index)
        patches[index].first_unknown = std::exchange(unknowns, unknowns + mesh.patches[index].unknowns());
    // A node's box takes in the ball where its kernel is capped, which no polynomial follows.
    std::vector<Bounds> boxes;
    for (const Site& node : mesh.nodes)
        boxes.push_back(widened({node.anchor, node.anchor}, std::sqrt(nodes(count_of(boxes), node_closest))));
    sources.tree = {std::move(boxes), SumGroup::most_slots};
    sources.count = count_of(mesh.nodes);
    sources.table = nodes.rows_at(sources.tree.order());
    shares.assign(sources.table.start(node_share), sources.table.start(node_share + 1));
}

DeviceSurface::DeviceSurface(Executor& given_executor, const LayerMesh& given_mesh)
    : executor(given_executor),
      mesh(given_mesh),
      tables(*mesh.tables),
      source_order(executor, tables.sources.tree.order()),
      source_shares(executor, tables.shares),
      source_table(executor, tables.sources.table.entries),
      patches_(executor, tables.patches),
      coefficients_(executor, tables.coefficients),
      lifts_(executor, tables.lifts),
      nodes_(executor, tables.nodes.entries),
      gauss_(executor, gauss_table()) {}

SurfaceView DeviceSurface::view() const {
    return {patches_.data(), coefficients_.data(), {nodes_.data(), stride()}, lifts_.data(), {gauss_.data()}};
}

DeviceDensities::DeviceDensities(const DeviceSurface& surface, Index columns, Index parts)
    : executor_(surface.executor),
      parts_(parts),
      table_(DeviceMatrix::zeros(executor_, surface.stride(), 2 * columns * parts)) {}

void DeviceDensities::set(Index index, MatrixView values) {
    for (Index part = 0; part < parts_; ++part) {
        executor_.launch(CopyBlock{.result = view().row(index, 0, part),
                                   .result_stride = parts_ * table_.stride,
                                   .values = values.data + part,
                                   .row_stride = values.parts * values.stride,
                                   .column_stride = values.parts},
                         values.columns, values.rows);
    }
}

void join_parts(Executor& executor, MatrixView from, const Index* slots, MatrixView to) {
    executor.launch(PickEntries{.result = to.data,
                                .result_stride = to.parts * to.stride,
                                .values = from.data,
                                .down = 1,
                                .across = to.parts * from.stride,
                                .part_stride = from.stride,
                                .parts = to.parts,
                                .rows = slots},
                    to.columns, to.parts * to.rows);
}

// exp(-k r) = 1 + r q(r), where q is met at Chebyshev's points, so that the kernel stays exact where it is singular.
DeviceScreening::DeviceScreening(Executor& executor, const LayerKernel& kernel, Index parts, double longest) {
    if (parts == 1) return;
    const Number kappa = kernel.kappa();
    // Its errors are all of one sign over a stretch of r, so they are kept well below the rules'.
    constexpr double share_of_accuracy = 1e-4;
    const double allowed = std::max(share_of_accuracy * kernel.accuracy, epsilon);
    view_ = {
        .real = kappa.real(), .imaginary = kappa.imag(), .reach = std::min(longest, -std::log(allowed) / kappa.real())};
    constexpr int degree = Screening::terms - 1;
    Number phase = kappa * view_.reach;
    const auto error = [&] {
        return std::ldexp(8 * std::pow(std::abs(phase) / 4, degree + 1) / std::tgamma(degree + 2),
                          static_cast<int>(view_.squarings));
    };
    for (; error() > allowed; phase /= 2) ++view_.squarings;
    // q's series in x = r / reach, less multiples of the polynomial that vanishes at the points.
    std::array<Number, 3 * degree> q{-phase};
    for (std::size_t k = 1; k < q.size(); ++k) q[k] = q[k - 1] * -phase / static_cast<double>(k + 1);
    std::array<double, degree + 1> vanishing{1};
    for (const double node : chebyshev_nodes(degree)) {
        for (int k = degree; k > 0; --k) vanishing[k] -= (node + 1) / 2 * vanishing[k - 1];
    }
    for (std::size_t top = q.size() - 1; top >= degree; --top) {
        for (int k = 1; k <= degree; ++k) q[top - k] -= q[top] * vanishing[k];
    }
    std::vector<double> series;
    for (int k = degree; k >= 0; --k) {
        const Number term = k == 0 ? 1 : q[k - 1] / std::pow(view_.reach, k);
        series.insert(series.end(), {term.real(), term.imag()});
    }
    series_ = Array<double>(executor, series);
    view_.series = series_.data();
}

DeviceTargets::DeviceTargets(const DeviceSurface& surface, std::span<const LayerTarget> targets)
    : points(sorted_targets(targets)), table(surface.executor, points.table) {
    Bounds bounds = surface.mesh.tree.nodes()[0].bounds;
    include(bounds, points.tree.nodes()[0].bounds.lower);
    include(bounds, points.tree.nodes()[0].bounds.upper);
    longest = 2 * norm(extent(bounds));
}

}  // namespace sfe::detail
