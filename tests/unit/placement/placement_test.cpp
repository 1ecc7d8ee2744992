#include "placement/placement.hpp"
#include "placement/nodes.hpp"
#include "unit/unit.hpp"

namespace sfe::detail::test {
namespace {

// In the region's coordinates, the L is the square [-1, 1]^2 less its upper right quarter.
double distance_to_l(Point p) {
    return std::min(distance_between({p, p}, {{-1, -1}, {1, 0}}), distance_between({p, p}, {{-1, -1}, {0, 1}}));
}

Index sources_near(const Layout& layout, Point place, double radius) {
    return std::count_if(layout.sources.begin(), layout.sources.end(),
                         [&](const Site& site) { return norm(site.position() - place) < radius; });
}

TEST(Placement, ACirclesSourcesStandFarEnoughOutForTheirSpacing) {
    const Boundary boundary(circle({0, 0}, 1), {});
    for (const double tolerance : {1e-4, 1e-12}) {
        const Layout layout = make_placement(boundary, {.tolerance = tolerance, .budget = 1000})->layout();
        // n sources at radius R leave a ripple of R^-n on the unit circle.
        for (const Site& source : layout.sources)
            EXPECT_LT(std::pow(norm(source.position()), -count_of(layout.sources)), 100 * tolerance);
        EXPECT_LT(count_of(layout.sources), -6 * std::log(tolerance));
        EXPECT_EQ(layout.nodes.size(), 2 * layout.sources.size());
        for (const Site& node : layout.nodes) EXPECT_NEAR(dot(node.position(), node.normal), 1, 1e-14);
    }
}

TEST(Placement, SourcesClusterAtACornerAndKeepTheirClearance) {
    const Boundary boundary(sfe::test::l_shape(), {});
    const Layout layout = make_placement(boundary, {.tolerance = 1e-8, .budget = 5000})->layout();
    for (const Site& source : layout.sources) EXPECT_GE(distance_to_l(source.position()), layout.clearance);
    // The singularity r^(2/3) is above 1e-6 down to r = 1e-9.
    for (const double radius : {1e-1, 1e-3, 1e-5, 1e-7})
        EXPECT_GT(sources_near(layout, {}, radius), sources_near(layout, {}, radius / 100));
    for (const Site& node : layout.nodes) {
        EXPECT_LT(distance_to_l(node.position()), 1e-15);
        for (const Site& check : layout.checks)
            ASSERT_GT(norm((node.anchor - check.anchor) + (node.offset - check.offset)), 0);
    }
}

TEST(Placement, RefinementIsLocalAndLeavesACloneAlone) {
    const Boundary boundary(circle({0, 0}, 1), {});
    const auto placement = make_placement(boundary, {.tolerance = 1e-8, .largest_spacing = 0.03, .budget = 5000});
    const Layout before = placement->layout();
    const auto finer = placement->clone();
    finer->refine(
        tabulate(count_of(before.checks), [&](Index i) { return before.checks[i].position().x > 0.95 ? 1e-5 : 1e-12; }),
        1e-10, false);
    const Layout after = finer->layout();
    EXPECT_GT(sources_near(after, {1, 0}, 0.4), 1.5 * sources_near(before, {1, 0}, 0.4));
    EXPECT_NEAR(sources_near(after, {-1, 0}, 0.8), sources_near(before, {-1, 0}, 0.8), 2);
    EXPECT_EQ(placement->layout().sources.size(), before.sources.size());
}

TEST(Placement, ABudgetIsKeptAndOwnedUpTo) {
    for (const Shape& shape : {sfe::test::l_shape(), sphere({0, 0, 0}, 1)}) {
        const Boundary boundary(shape, {});
        const Layout layout = make_placement(boundary, {.tolerance = 1e-10, .budget = 80})->layout();
        EXPECT_TRUE(layout.exhausted);
        EXPECT_THAT(count_of(layout.sources), testing::AllOf(testing::Gt(40), testing::Le(80)));
    }
}

TEST(Placement, AShellsSourcesAreOnBothSidesAndNeverInIt) {
    const Boundary boundary(Domain(sphere({0, 0, 0}, 2)).without(sphere({0, 0, 0}, 1)), {});
    const Layout layout = make_placement(boundary, {.tolerance = 1e-6, .budget = 5000})->layout();
    EXPECT_GT(sources_near(layout, {}, 1), 20);
    EXPECT_EQ(sources_near(layout, {}, 1 - layout.clearance), sources_near(layout, {}, 2 + layout.clearance));
    EXPECT_GT(count_of(layout.sources), sources_near(layout, {}, 2) + 20);
    EXPECT_GT(layout.nodes.size(), layout.sources.size());
}

TEST(Placement, ThinningLeavesNoPairTooCloseAndNoPointUncovered) {
    const Values noise = Bench({.backend = Backend::host}).noise(3000);
    const auto points = tabulate(1000, [&](Index i) {
        return Point{noise[3 * i], noise[3 * i + 1], noise[3 * i + 2]};
    });
    const auto chosen = thin_out(points, Values(1000, 0.3));
    for (Index i = 0; i < 1000; ++i) {
        const auto near = std::count_if(chosen.begin(), chosen.end(),
                                        [&](Index j) { return j != i && norm(points[i] - points[j]) < 0.3; });
        EXPECT_EQ(near == 0, std::binary_search(chosen.begin(), chosen.end(), i));
    }
}

}  // namespace

}  // namespace sfe::detail::test
