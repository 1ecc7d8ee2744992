// Solids that are joined, drilled or read from STEP, and materials that touch, against closed forms.
#include <fstream>

#include "io/shapes/outlines.hpp"
#include "support.hpp"

namespace sfe::test {
namespace {

constexpr const char* pin_sink = SFE_TEST_DATA "/pin_sink.step";

double volume_of_assembly(const Domain& domain) {
    return solve_poisson(domain, 0.0, {dirichlet(1.0)}, {.tolerance = 1e-2}).measure();
}

TEST(Assemblies, JoinedAndDrilledSolidsHaveTheirVolumes) {
    const Domain cube = box({0, 0, 0}, {1, 1, 1});
    EXPECT_NEAR(volume_of_assembly(cube.joined(box({0.5, 0.5, 0.5}, {1.5, 1.5, 1.5}))), 2 - 0.125, 1e-9);
    EXPECT_NEAR(volume_of_assembly(cube.without(cylinder({0.5, 0.5, -1}, {0.5, 0.5, 2}, 0.2))), 1 - 0.04 * pi, 1e-6);
    // The lens that two balls share.
    const double lens = 13 * pi / 192;
    EXPECT_NEAR(volume_of_assembly(Domain(sphere({}, 1)).without(sphere({1, 0, 0}, 0.5))), 4 * pi / 3 - lens, 1e-5);
}

TEST(Assemblies, AGapThatWasTypedIsNotClosed) {
    const Domain cube = box({0, 0, 0}, {1, 1, 1});
    EXPECT_NEAR(volume_of_assembly(cube.joined(box({1 + 1e-9, 0, 0}, {2, 1, 1}))), 2, 1e-8);
    expect_refusal("apart near (1", [&] { return volume_of_assembly(cube.joined(box({1 + 1e-6, 0, 0}, {2, 1, 1}))); });
}

TEST(Assemblies, APadOnABallIsCutOut) {
    const Conditions conditions{inflow(1.0).where(formula("z < -0.875")), transfer(5.0, 0.0).named("air")};
    const Solution u = solve_poisson(sphere({}, 1), 0.0, conditions, {.tolerance = 1e-2});
    EXPECT_TRUE(u.converged());
    EXPECT_NEAR(u.inflow().at("air"), -pi / 4, 1e-2);
}

TEST(Assemblies, ADrilledBlockHasItsHarmonicFunction) {
    const Domain block = Domain(box({-1, -1, 0}, {1, 1, 1})).without(cylinder({0, 0, -1}, {0, 0, 2}, 0.4), "bore");
    const Field exact = formula("1 + log(x^2 + y^2)/2 + z");
    const Solution u = solve_poisson(block, 0.0, {neumann(-2.5).on("bore"), dirichlet(exact)}, {.tolerance = 1e-3});
    EXPECT_TRUE(u.converged());
    EXPECT_NEAR(u({0.7, 0, 0.5}), 1.5 + std::log(0.7), 1e-3);
    EXPECT_NEAR(u.flux().at("outer"), 2 * pi, 1e-2);
}

// Two layers in series carry 1 / (0.5 / 1 + 0.3 + 0.5 / 4).
TEST(Assemblies, AContactsResistanceIsInSeriesInEveryDimension) {
    const std::array<std::array<Shape, 2>, 3> shapes{{{interval(0, 1), interval(0.5, 1)},
                                                      {rectangle({0, 0}, {1, 1}), rectangle({0.5, 0}, {1, 1})},
                                                      {box({0, 0, 0}, {1, 1, 1}), box({0.5, 0, 0}, {1, 1, 1})}}};
    const double flow = 1 / 0.925;
    for (const auto& [whole, half] : shapes) {
        const double across = whole.dimension() > 1 ? 0.4 : 0;
        const double up = whole.dimension() > 2 ? 0.6 : 0;
        const Conditions ends{dirichlet(0.0).where(formula("x < 1e-9")), dirichlet(1.0).where(formula("x > 1 - 1e-9")),
                              neumann(0.0)};
        const Medium medium{.regions = {{.shape = half, .name = "right", .conductivity = 4.0}},
                            .contacts = {{"domain", "right", 0.3}}};
        const Solution u = solve_steady(
            whole, {.conditions = whole.dimension() > 1 ? ends : Conditions{ends[0], ends[1]}, .medium = medium},
            {.tolerance = 1e-4});
        EXPECT_NEAR(u({0.45, across, up}), 0.45 * flow, 1e-4) << whole.dimension();
        EXPECT_NEAR(u({0.55, across, up}), 1 - 0.45 * flow / 4, 1e-4) << whole.dimension();
    }
}

// The core conducts so well, and the block stays so cold, that the rate is the core's area over its volume and the
// resistance, to 0.3%.
TEST(Assemblies, AModeBehindAContactIsFound) {
    const Medium medium{
        .conductivity = 100.0,
        .regions = {{.shape = box({-0.1, -0.1, -0.1}, {0.1, 0.1, 0.1}), .name = "core", .conductivity = 10.0}},
        .contacts = {{"domain", "core", 3.0}}};
    const auto pairs = solve_eigen(box({-1, -1, -1}, {1, 1, 1}), {.count = 1, .medium = medium}, {.tolerance = 2e-2});
    EXPECT_NEAR(pairs.values[0], 10, 0.2);
}

// The core's heat crosses the contact and the coat in series.
TEST(Assemblies, AThinCurvedCoatIsInSeries) {
    const Medium medium{.conductivity = 0.01,
                        .regions = {{.shape = sphere({}, 1), .name = "core", .conductivity = 1.0, .forcing = 1.0}},
                        .contacts = {{"domain", "core", 0.5}}};
    const Solution u = solve_steady(sphere({}, 1.01), {.medium = medium}, {.tolerance = 1e-3});
    const double centre = 1.0 / 6 + (0.5 + 100 * (1 - 1 / 1.01)) / 3;
    EXPECT_TRUE(u.converged());
    EXPECT_NEAR(u({0, 0, 0}), centre, 1e-3 * centre);
}

// Between two held planes, u is the sum of sin(n pi z0 / t) sin(n pi z / t) K0(n pi r / t) / (pi t).
TEST(Assemblies, APointSourceBesideAPlatesFaceHasItsSeries) {
    const Medium medium{.point_sources = {{{0.4, 0.5, 0.09}, 1}}};
    const Solution u = solve_steady(box({0, 0, 0}, {1, 1, 0.1}), {.medium = medium}, {.tolerance = 1e-2});
    double sum = 0;
    for (int n = 1; n < 30; ++n)
        sum += std::sin(0.9 * n * pi) * std::sin(0.5 * n * pi) * std::cyl_bessel_k(0, 0.5 * n * pi);
    EXPECT_TRUE(u.converged());
    EXPECT_NEAR(u({0.45, 0.5, 0.05}), sum / (0.1 * pi), 1e-2 * sum / (0.1 * pi));
}

TEST(Assemblies, AContactMustNameRegionsThatTouch) {
    const auto solve = [](const MaterialContact& contact) {
        return solve_steady(interval(0, 1), {.medium = {.regions = {{interval(0, 0.2), "a"}, {interval(0.8, 1), "b"}},
                                                        .contacts = {contact}}});
    };
    expect_refusal("do not touch", [&] { return solve({"a", "b", 1}); });
    expect_refusal("'c'", [&] { return solve({"a", "c", 1}); });
    expect_refusal("resistance", [&] { return solve({"a", "domain", -1}); });
}

TEST(Assemblies, ARoundPadLetsInItsOwnHeat) {
    const Conditions conditions{inflow(1.0).edges({5}).where(formula("x^2 + y^2 < 0.09")),
                                dirichlet(0.0).edges({4}).named("base"), neumann(0.0)};
    const Solution u = solve_poisson(box({-1, -1, 0}, {1, 1, 1}), 0.0, conditions, {.tolerance = 1e-3});
    EXPECT_TRUE(u.converged());
    EXPECT_NEAR(u.inflow().at("base"), -0.09 * pi, 3e-4);
    // The mean over each level falls in a straight line.
    EXPECT_NEAR(u.integral(), 0.09 * pi / 2, 3e-4);
}

TEST(Assemblies, AStepFileKeepsItsUnitsAndNames) {
    const Shape shape = read_shape(pin_sink);
    EXPECT_THAT(shape.bodies(), testing::ElementsAre("sink", "spreader", "die"));
    EXPECT_EQ(shape.faces("junction").size(), 1);
    EXPECT_THAT(shape.faces("die"), testing::AllOf(testing::SizeIs(6), testing::Contains(shape.faces("junction")[0])));
    EXPECT_NEAR(volume_of_assembly(shape.body("die")), 25.2e-9, 1e-15);
    EXPECT_THAT(shape.notes(), testing::Contains(testing::HasSubstr("'die' and 'spreader' touch over")));
    expect_refusal("the bodies are 'die', 'sink', 'spreader'", [&] { return shape.body("lid"); });
}

TEST(Assemblies, ADamagedStepFileIsRefusedWithThePlace) {
    std::string contents;
    std::getline(std::ifstream(pin_sink), contents, '\0');
    const auto read = [](const std::string& bytes) { return detail::shape_from_bytes(bytes, ".step", {}); };
    expect_refusal("cut short at line", [&] { return read(contents.substr(0, contents.size() / 2)); });
    const std::size_t point = contents.find("CARTESIAN_POINT('',(", contents.size() / 2);
    expect_refusal("it is damaged at #", [&] { return read(contents.insert(point + 20, "'a',")); });
}

}  // namespace
}  // namespace sfe::test
