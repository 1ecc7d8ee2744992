#include "layers/congruence.hpp"

#include <map>

namespace sfe::detail {

Congruence::Congruence(const LayerMesh& mesh, double accuracy) {
    // A target may be this share of the accuracy from its twin's place, in the patch's widths. Graded nodes lie so near
    // to an edge that a coarser match would show. Rounding that parts two twins only costs their reuse.
    constexpr double share_of_accuracy = 1e-4;
    const double rounding = 64 * epsilon * norm(extent(mesh.tree.nodes()[0].bounds));
    std::map<std::vector<Index>, Index> kinds;
    for (const MeshPatch& patch : mesh.patches) {
        const PatchPoint centre = patch.shape.at({0, 0});
        const double width = std::min(patch.shape.length(0), patch.shape.length(1));
        const int power = std::ilogb(std::max(rounding, share_of_accuracy * accuracy * width));
        const Point first = std::ldexp(1.0, -power) * unit(centre.tangents[0]);
        const Point normal = unit(centre.area());
        Frame& frame = frames_.emplace_back(
            Frame{centre.position, {first, vector_product(normal, first), std::ldexp(1.0, -power) * normal}});
        std::vector<Index> traits{power};
        for (int axis = 0; axis < 2; ++axis)
            traits.insert(traits.end(), {patch.shape.terms()[axis], patch.orders[axis], patch.node_orders[axis],
                                         patch.gradings[axis].kind()});
        for (const Point coefficient : std::span(patch.shape.coefficients()).subspan(1)) {
            for (int axis = 0; axis < 3; ++axis) traits.push_back(frame.along(axis, coefficient));
        }
        frame.kind = kinds.try_emplace(std::move(traits), count_of(kinds)).first->second;
        counts_.resize(kinds.size());
        ++counts_[frame.kind];
    }
}

Congruence::Key Congruence::key(Index patch, Point target) const {
    const Frame& frame = frames_[patch];
    const Point apart = target - frame.centre;
    return {frame.along(0, apart), frame.along(1, apart), frame.along(2, apart), frame.kind};
}

}  // namespace sfe::detail
