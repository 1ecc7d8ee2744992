#include "layers/congruence.hpp"

#include <gtest/gtest.h>

namespace sfe::detail::test {
namespace {

LayerMesh mesh_of_quads(const std::vector<std::array<Point, 4>>& quads) {
    LayerMesh mesh;
    std::vector<Bounds> boxes;
    for (const auto& corners : quads) {
        mesh.patches.push_back({{.shape = flat_patch(corners, 0), .gradings = {}, .orders = {3, 3}}, {5, 5}});
        boxes.push_back(mesh.patches.back().shape.bounds());
    }
    mesh.tree = BoxTree(boxes, 1);
    return mesh;
}

TEST(Congruence, OnlyARigidMotionSharesIntegrals) {
    // The second is the first, turned from z to x and moved. The third is a little longer.
    const Congruence found(mesh_of_quads({{{{0, 0, 0}, {2, 0, 0}, {2, 1, 0}, {0, 1, 0}}},
                                          {{{5, 0, 0}, {5, 2, 0}, {5, 2, 1}, {5, 0, 1}}},
                                          {{{0, 0, 3}, {2 + 1e-7, 0, 3}, {2 + 1e-7, 1, 3}, {0, 1, 3}}}}),
                           1e-5);
    EXPECT_EQ(found.kind(0), found.kind(1));
    EXPECT_TRUE(found.is_unique(2));
    EXPECT_EQ(found.key(0, {0.3, 0.2, 0.1}), found.key(1, {5.1, 0.3, 0.2}));
    // Behind the patch, a double layer has the other sign.
    EXPECT_NE(found.key(0, {0.3, 0.2, 0.1}), found.key(1, {4.9, 0.3, 0.2}));
    EXPECT_NE(found.key(0, {0.3, 0.2, 0.1}), found.key(0, {0.3, 0.2 + 1e-7, 0.1}));
}

}  // namespace
}  // namespace sfe::detail::test
