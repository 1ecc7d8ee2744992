#include "layers/layer_mesh.hpp"

#include <utility>

#include "geometry/surface/patched_solid.hpp"
#include "layers/axis_nodes.hpp"
#include "layers/device_surface.hpp"

namespace sfe::detail {

PatchPoint MeshPatch::at_graded(Coordinates graded) const {
    PatchPoint here = shape.at({2 * gradings[0].place(graded[0]) - 1, 2 * gradings[1].place(graded[1]) - 1});
    for (int axis = 0; axis < 2; ++axis)
        here.tangents[axis] = 2 * gradings[axis].slope(graded[axis]) * here.tangents[axis];
    return here;
}

Coordinates MeshPatch::graded_of(Coordinates where) const {
    return {gradings[0].inverse((where[0] + 1) / 2), gradings[1].inverse((where[1] + 1) / 2)};
}

// The skin is this many times as deep as a point may be outside and still count as on the surface.
constexpr double skin_tolerances = 1.5;

LayerMesh::LayerMesh(const Boundary& boundary, std::vector<GradedPatch> graded, SurfaceEdges given_edges)
    : edges(std::move(given_edges)), skin(skin_tolerances * boundary.region().boundary_tolerance()) {
    // A patch has this many more nodes than unknowns along each axis.
    constexpr int spare_nodes = 2;
    for (GradedPatch& given : graded) {
        MeshPatch& patch = patches.emplace_back(MeshPatch{std::move(given)});
        patch.first_node = count_of(nodes);
        // The second is enough for the quadratic that carries a constant forcing, which may dwarf u.
        for (int axis = 0; axis < 2; ++axis) {
            patch.node_orders[axis] = std::max(patch.orders[axis] + spare_nodes,
                                               2 * patch.gradings[axis].degree() + patch.shape.terms()[axis] / 2);
        }
        const AxisNodes& first = axis_nodes(patch.node_orders[0]);
        const AxisNodes& second = axis_nodes(patch.node_orders[1]);
        for (int j = 0; j < patch.node_orders[1]; ++j) {
            for (int i = 0; i < patch.node_orders[0]; ++i) {
                const PatchPoint here = patch.at_graded({first.nodes[i], second.nodes[j]});
                shares.push_back(first.weights[i] * second.weights[j]);
                nodes.push_back({.anchor = here.position,
                                 .normal = unit(here.area()),
                                 .weight = shares.back() * norm(here.area()),
                                 .part = patch.shape.label().part,
                                 .edge = patch.shape.label().face});
            }
        }
    }
    boundary.label(nodes);
    for (MeshPatch& patch : patches) {
        const Condition& first = boundary.conditions()[nodes[patch.first_node].condition];
        patch.mixed =
            std::ranges::any_of(std::span(nodes).subspan(patch.first_node, patch.nodes()), [&](const Site& node) {
                const Condition& own = boundary.conditions()[node.condition];
                return own.u_factor * first.dudn_factor != own.dudn_factor * first.u_factor;
            });
        patch.fixed = !patch.mixed && first.dudn_factor == 0;
        if (patch.mixed) patch.orders = patch.node_orders;
    }
    prepare();
}

void LayerMesh::prepare() {
    tree = tree_of_patches(patches, 1, &MeshPatch::shape);
    tables = std::make_shared<const MeshTables>(*this);
}

// A part's coordinates are linear in its patch's, and a flux takes the ratio of their stretches.
template <class Scalar>
Densities<Scalar> carried(const Densities<Scalar>& densities, const LayerMesh& from, const LayerMesh& to) {
    Densities<Scalar> result(count_of(to.nodes), densities.single.columns);
    for (const MeshPatch& patch : to.patches) {
        const Point centre = patch.shape.at({0, 0}).position;
        const MeshPatch* whole = from.patches.data();
        PatchFoot middle;
        from.tree.visit_near({centre, centre}, middle.distance, [&](Index index) {
            const PatchFoot foot = from.patches[index].shape.nearest(centre);
            if (foot.distance < middle.distance) std::tie(whole, middle) = std::pair(&from.patches[index], foot);
        });
        const Coordinates halfway = whole->shape.nearest(patch.shape.at({0.5, 0.5}).position).where;
        std::array<DenseBlock<Scalar>, 2> of_values;
        std::array<DenseBlock<Scalar>, 2> of_fluxes;
        for (int axis = 0; axis < 2; ++axis) {
            const double share = 2 * (halfway[axis] - middle.where[axis]);
            of_values[axis] = of_fluxes[axis] = {whole->node_orders[axis], patch.node_orders[axis]};
            for (int j = 0; j < patch.node_orders[axis]; ++j) {
                const double own = axis_nodes(patch.node_orders[axis]).nodes[j];
                const double place = (1 + middle.where[axis]) / 2 + share * (patch.gradings[axis].place(own) - 0.5);
                const double x = whole->gradings[axis].inverse(std::clamp(place, epsilon, 1 - epsilon));
                const double ratio = share * patch.gradings[axis].slope(own) / whole->gradings[axis].slope(x);
                const AxisNodes& nodes = axis_nodes(whole->node_orders[axis]);
                nodes.polynomials<Scalar>(x, 1, of_values[axis].start(j));
                nodes.polynomials<Scalar>(x, ratio, of_fluxes[axis].start(j));
            }
        }
        const auto part_of = [&](const DenseBlock<Scalar>& layer, const auto& matrices) {
            return along_both_axes<Scalar>(layer.rows_from(whole->first_node, whole->nodes()), matrices).transposed();
        };
        result.single.set(patch.first_node, 0, part_of(densities.single, of_fluxes));
        result.dipole.set(patch.first_node, 0, part_of(densities.dipole, of_values));
    }
    return result;
}

template Densities<double> carried(const Densities<double>&, const LayerMesh&, const LayerMesh&);
template Densities<Number> carried(const Densities<Number>&, const LayerMesh&, const LayerMesh&);

double LayerKernel::reach() const {
    // The kernel is dropped this many factors of e past the accuracy.
    constexpr double spare_decay = 2;
    return least_wavenumber > 0 ? infinity : (spare_decay - std::log(accuracy)) / kappa().real();
}

Effort layer_effort(Index nodes, double accuracy, Index parts, Index targets, bool solving) {
    // Seconds for each target and each factor of e, measured on boxes, plates and cylinders. They vary threefold.
    constexpr double to_solve = 3e-5;
    constexpr double to_read = 4e-6;
    const double near = (solving ? to_solve : to_read) * -std::log(accuracy);
    // A solve makes the far sums once for each step of GMRES, of which the later ones are rough.
    const double far = (solving ? 1e-8 : 2e-9) * std::min(static_cast<double>(nodes), 1e4);
    return effort_of_kernels(static_cast<double>(targets * parts) * (near + far));
}

}  // namespace sfe::detail
