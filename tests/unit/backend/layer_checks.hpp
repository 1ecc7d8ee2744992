#pragma once

#include "layers/axis_nodes.hpp"
#include "layers/near_field.hpp"
#include "layers/node_sum.hpp"
#include "unit/backend/checks.hpp"

namespace sfe::detail::test {

/// One of the four forms of the layers' kernels: with or without screening, and for values or for derivatives.
struct LayerForm {
    Number kappa;
    bool directed;

    [[nodiscard]] Index parts() const { return kappa == 0.0 ? 1 : 2; }
    [[nodiscard]] static double part(Number value, Index k) { return k == 0 ? value.real() : value.imag(); }

    /// G, or -dG/dn times the area. A derivative at the target is a difference of sixth order.
    [[nodiscard]] Number at(bool dipole, Point source, Point area, Point target, Point direction) const {
        const auto value = [&](double step) {
            const Point apart = source - target - step * direction;
            const double r = norm(apart);
            return std::exp(-kappa * r) / r * (dipole ? (kappa + 1 / r) * dot(unit(apart), area) : 1);
        };
        const auto change = [&](int steps) { return (value(0.004 * steps) - value(-0.004 * steps)) / 0.004; };
        return directed ? 0.75 * change(1) - 0.15 * change(2) + change(3) / 60.0 : value(0);
    }
    [[nodiscard]] double angle(Point source, Point area, Point target, Point direction) const {
        return LayerForm{0, directed}.at(true, source, area, target, direction).real();
    }
};

inline constexpr std::array<LayerForm, 4> layer_forms{{{0, false}, {0, true}, {{0.7, 2}, false}, {{0.7, 2}, true}}};

/// The surface of a unit cube, about its centre.
struct CubeSurface {
    explicit CubeSurface(Bench& bench)
        : boundary(box({-0.5, -0.5, -0.5}, {0.5, 0.5, 0.5}), {}),
          plan(boundary, {.tolerance = 1e-3}),
          mesh(boundary, plan.patches(), plan.edges()),
          surface(bench.executor(), mesh) {}

    Boundary boundary;
    SurfacePlan plan;
    LayerMesh mesh;
    DeviceSurface surface;
};

inline Point point_in(const Values& table, Index stride, Index member, Index i) {
    return {table[member * stride + i], table[(member + 1) * stride + i], table[(member + 2) * stride + i]};
}

inline void check(Bench& bench, For<PlanRules>) {
    const CubeSurface cube(bench);
    const PatchPoint middle = cube.mesh.patches[0].shape.at({0.2, -0.4});
    std::vector<LayerTarget> targets;
    for (const double height : {1e-2, 1e-5, 0.3, 50.0})
        targets.push_back({middle.position - height * unit(middle.area())});
    const DeviceMatrix table(bench.executor(), table_of(targets, run_of(0, 4)));
    const Values clearances = tabulate(9 * Index{RuleAim::clearances_each}, [](Index k) {
        return 20.0 / static_cast<double>(1 + k % RuleAim::clearances_each);
    });
    Flag* flags = bench.put(std::vector<Flag>(vector_lanes, 7));
    RulePlan* plans = bench.put(std::vector<RulePlan>(vector_lanes));
    bench.launch(PlanRules{flags,
                           plans,
                           bench.put(std::vector<NearTask>{{0, 0, 100}}),
                           cube.surface.view(),
                           tile_of(table),
                           4,
                           {14, 0, infinity, 0, bench.put(clearances)}},
                 1, vector_lanes);
    EXPECT_THAT(bench.get(flags, vector_lanes), testing::ElementsAre(1, 1, 1, 0, 0, 0, 0, 0));
    const auto found = bench.get(plans, 2);
    for (int axis = 0; axis < 2; ++axis) {
        // The panels start at the target's foot, and end at the patch's sides. A nearer target has more.
        const AxisPlan& near = found[1][axis];
        EXPECT_NEAR(cube.mesh.patches[0].gradings[axis].place(near.centre), axis == 0 ? 0.6 : 0.3, 1e-6);
        for (int end = 0; end < 2; ++end) {
            const AxisPlan::Side& side = near.sides[end];
            EXPECT_NEAR(near.centre + side.first * std::pow(side.growth, side.panels - 1), end, 1e-12);
            EXPECT_GT(side.panels, found[0][axis].sides[end].panels + 3);
        }
    }
}

// By Green's formula, for w = exp(kappa x), or w = x.
inline void check(Bench& bench, For<NearIntegrals>) {
    const CubeSurface cube(bench);
    const std::vector<LayerTarget> targets{{{0.3, 0.1, -0.498}, {0.6, 0, 0.8}}};
    const DeviceTargets sent(cube.surface, targets);
    for (const LayerForm& form : layer_forms) {
        const auto exact = [&](double x) { return form.parts() == 1 ? x : std::exp(form.kappa * x); };
        const auto slope = [&](double x) { return form.parts() == 1 ? 1 : form.kappa * exact(x); };
        DenseBlock<Number> traces(count_of(cube.mesh.nodes), 2);
        for (Index i = 0; i < traces.rows; ++i) {
            const Site& node = cube.mesh.nodes[i];
            traces(i, 0) = cube.mesh.stretch(i) * node.normal.x * slope(node.anchor.x);
            traces(i, 1) = exact(node.anchor.x);
        }
        DeviceDensities densities(cube.surface, 1, form.parts());
        for (const Index layer : {0, 1})
            densities.set(layer, DeviceMatrix(bench.executor(), traces).some_columns(layer, 1));
        const LayerKernel kernel{form.kappa * form.kappa, 1e-8, form.directed};
        const DeviceMatrix sums(bench.executor(), vector_lanes, form.parts() + 1);
        NodeSum(cube.surface, sent, kernel, form.parts()).write(densities, sums);
        NodeSum(cube.surface, sent, {0, 1e-8, form.directed}, 1).write_angles(sums.some_columns(form.parts(), 1));
        NearField(cube.surface, sent, kernel).add(kernel, densities, sums);
        const SmallMatrix found = download(bench.executor(), sums);
        const Number wanted = form.directed ? 0.6 * slope(0.3) : exact(0.3);
        for (Index part = 0; part < form.parts(); ++part)
            EXPECT_NEAR(found(0, part) / (4 * pi), LayerForm::part(wanted, part), form.parts() == 1 ? 1e-6 : 2e-3);
        // The angle shares the rule's error at the foot, so that a solver can take that off.
        EXPECT_NEAR(found(0, form.parts()) / (4 * pi), form.directed ? 0 : 1, 1e-5);
    }
}

inline void check(Bench& bench, For<NodeSums>) {
    constexpr Index count = 16;
    constexpr Index size = 110;
    const Values targets = bench.noise(6 * count);
    Values sources = bench.noise(size * node_members);
    for (Index j = 0; j < size; ++j) {
        sources[j] += 4;
        sources[node_closest * size + j] = 1e-30;
    }
    // The first group has all the sources, in more than one tile, and the second only the two that have no dipoles.
    const std::vector<SlotRun> runs{{0, size - 2, 1}, {size - 2, 2, 0}};
    for (const LayerForm& form : layer_forms) {
        const DeviceScreening screening(bench.executor(), {form.kappa * form.kappa, epsilon}, form.parts(), 10);
        const Index columns = form.directed ? 1 : NodeSums::wide_columns;
        const Index width = columns * form.parts();
        const std::array strengths{bench.noise(size * width), bench.noise(size * width)};
        double* result = bench.blank(width * count);
        bench.launch(NodeSums{.result = result,
                              .targets = {bench.put(targets), count},
                              .groups = bench.put(std::vector<SumGroup>{{0, 8, 0, 2}, {8, 8, 1, 2}}),
                              .runs = bench.put(runs),
                              .sources = {bench.put(sources), size},
                              .charges = bench.put(strengths[0]),
                              .dipoles = bench.put(strengths[1]),
                              .columns = columns,
                              .screening = screening.view(),
                              .directed = form.directed ? 1 : 0},
                     2, 1);
        const auto entry = [&](Index k) {
            const Index i = k % count;
            const Index part = k / count % form.parts();
            Number sum = 0;
            for (Index j = i < vector_lanes ? 0 : size - 2; j < size; ++j) {
                for (int layer = 0; layer < (j < size - 2 ? 2 : 1); ++layer) {
                    const double* strength = &strengths[layer][(k / count - part) * size + j];
                    sum += Number(strength[0], form.parts() == 2 ? strength[size] : 0) *
                           form.at(layer == 1, point_in(sources, size, node_place, j),
                                   point_in(sources, size, node_area, j), point_in(targets, count, target_place, i),
                                   point_in(targets, count, target_direction, i));
                }
            }
            return LayerForm::part(sum, part);
        };
        bench.expect(result, tabulate(width * count, entry), 1e-10);
    }
}

/// Eighty points in a box, and then its proxies, which are enough for one polynomial.
struct SomeProxies {
    static constexpr int points = 80;
    static constexpr Index slots = points + 24;

    explicit SomeProxies(Bench& bench) : cube(bench), table(bench.noise(6 * slots)) {
        for (Index i = 0; i < 24; ++i) {
            const Axes<Index> place = place_of(i, {2, 4, 3});
            table[points + i] = 2 * axis_nodes(3).nodes[place.third] - 1;
            table[slots + points + i] = 2 * axis_nodes(4).nodes[place.second] - 1;
            table[2 * slots + points + i] = 3 * axis_nodes(2).nodes[place.first] - 1;
        }
        boxes = bench.put(std::vector<ProxyBox>{{{{-1, -1, -1}, {1, 1, 2}}, {3, 4, 2}, points, 0, 1}});
        runs = bench.put(std::vector<SlotRun>{{0, points, 1}});
    }

    /// x^2 y^3 z + y, or its derivative along a point's direction.
    [[nodiscard]] double polynomial(Index i, bool slope) const {
        const auto [x, y, z] = point_in(table, slots, 0, i);
        return slope ? dot(point_in(table, slots, 3, i),
                           {2 * x * y * y * y * z, 3 * x * x * y * y * z + 1, x * x * y * y * y})
                     : x * x * y * y * y * z + y;
    }

    CubeSurface cube;
    Values table;
    const ProxyBox* boxes;
    const SlotRun* runs;
};

inline void check(Bench& bench, For<SpreadToProxies>) {
    const SomeProxies own(bench);
    Values charges = bench.noise(own.points);
    const Values dipoles = bench.noise(own.slots);
    charges.resize(own.slots);
    double* result = bench.put(charges);
    bench.launch(SpreadToProxies{result,
                                 bench.put(dipoles),
                                 1,
                                 own.boxes,
                                 own.runs,
                                 {bench.put(own.table), own.slots},
                                 own.cube.surface.view().gauss},
                 1, 1);
    const Values found = bench.get(result, own.slots);
    std::array<double, 2> sums{};
    for (Index i = 0; i < own.points; ++i)
        sums[0] += charges[i] * own.polynomial(i, false) - dipoles[i] * own.polynomial(i, true);
    for (Index i = own.points; i < own.slots; ++i) sums[1] += found[i] * own.polynomial(i, false);
    expect_close({sums[1]}, {sums[0]}, 1e-12);
}

inline void check(Bench& bench, For<GatherFromProxies>) {
    const SomeProxies own(bench);
    for (const bool directed : {false, true}) {
        double* values =
            bench.put(tabulate(own.slots, [&](Index i) { return i < own.points ? 1 : own.polynomial(i, false); }));
        bench.launch(GatherFromProxies{values,
                                       1,
                                       own.boxes,
                                       own.runs,
                                       {bench.put(own.table), own.slots},
                                       own.cube.surface.view().gauss,
                                       directed ? 1 : 0},
                     1, 1);
        bench.expect(values, tabulate(own.points, [&](Index i) { return 1 + own.polynomial(i, directed); }), 1e-13);
    }
}

// The first patch's unknowns are (1 + 2i) s t^2, in its graded coordinates.
inline void check(Bench& bench, For<LiftUnknowns>) {
    const CubeSurface cube(bench);
    const MeshPatch& patch = cube.mesh.patches[0];
    const auto values_at = [](std::array<int, 2> orders) {
        return tabulate(Index{orders[0]} * orders[1], [&](Index i) {
            return Number(1, 2) * axis_nodes(orders[0]).nodes[i % orders[0]] *
                   square(axis_nodes(orders[1]).nodes[i / orders[0]]);
        });
    };
    std::vector<Number> unknowns(cube.mesh.tables->unknowns);
    std::ranges::copy(values_at(patch.orders), unknowns.begin() + cube.mesh.tables->patches[0].first_unknown);
    const Index stride = cube.surface.stride();
    const Values rules = bench.noise(unknown_members * stride);
    const DeviceDensities result(cube.surface, 1, 2);
    bench.launch(
        LiftUnknowns{result.view(), &bench.put(unknowns)->real, 0, bench.put(std::vector<std::int32_t>(patch.nodes())),
                     cube.surface.view(), bench.put(rules)},
        1, patch.nodes());
    const auto wanted = values_at(patch.node_orders);
    for (Index k = 0; k < 4; ++k) {
        bench.expect(result.view().row(k / 2, 0, k % 2),
                     tabulate(patch.nodes(),
                              [&](Index i) {
                                  return LayerForm::part(
                                      wanted[i] * (k < 2 ? Number(rules[i], rules[stride + i]) : rules[2 * stride + i]),
                                      k % 2);
                              }),
                     1e-13);
    }
}

inline void check(Bench& bench, For<NodeMatrix>) {
    constexpr Index count = 16;
    const Values targets = bench.noise(3 * count);
    const Values rules = bench.noise(3 * Index{unknown_members});
    Values nodes = bench.noise(3 * Index{node_members});
    for (Index j = 0; j < 3; ++j)
        std::tie(nodes[j], nodes[3 * Index{node_closest} + j]) = std::pair(nodes[j] + 4, 1e-30);
    for (const LayerForm& form : {layer_forms[0], layer_forms[2]}) {
        const DeviceScreening screening(bench.executor(), {form.kappa * form.kappa, epsilon}, form.parts(), 10);
        double* result = bench.blank(3 * count * form.parts());
        bench.launch(
            NodeMatrix{
                result, 2, {bench.put(targets), count}, {bench.put(nodes), 3}, bench.put(rules), screening.view()},
            6, vector_lanes);
        bench.expect(result,
                     tabulate(3 * count * form.parts(),
                              [&](Index k) {
                                  const auto [j, i] = std::div(k / form.parts(), count);
                                  const auto layer = [&, node = j, target = i](bool dipole) {
                                      return form.at(dipole, point_in(nodes, 3, node_place, node),
                                                     point_in(nodes, 3, node_area, node),
                                                     point_in(targets, count, 0, target), {});
                                  };
                                  return LayerForm::part(
                                      nodes[3 * Index{node_share} + j] * Number(rules[j], rules[3 + j]) * layer(false) +
                                          rules[6 + j] * layer(true),
                                      k % form.parts());
                              }),
                     1e-12);
    }
}

/// One tile, for a patch whose three unknowns start at the second.
struct SomeCouplings {
    SomeCouplings(Bench& bench, Index given_parts)
        : parts(given_parts), weights(bench.noise(3 * parts * vector_lanes)) {
        LayerPatch patch{};
        std::tie(patch.axes[0].unknowns, patch.axes[1].unknowns, patch.first_unknown) = std::tuple(3, 1, 1);
        patches = bench.put(std::vector{patch});
        tiles = bench.put(std::vector<CouplingTile>{{0, 0}});
    }
    [[nodiscard]] Number at(Index lane, Index k) const {
        return {weights[k * parts * vector_lanes + lane], parts == 2 ? weights[(2 * k + 1) * vector_lanes + lane] : 0};
    }

    Index parts;
    Values weights;
    const LayerPatch* patches;
    const CouplingTile* tiles;
};

inline void check(Bench& bench, For<ApplyCouplings>) {
    for (const Index parts : {1, 2}) {
        const SomeCouplings own(bench, parts);
        const Values unknowns = bench.noise(4 * parts);
        double* result = bench.blank(parts * vector_lanes);
        bench.launch(ApplyCouplings{result, vector_lanes, bench.put(own.weights), own.tiles, own.patches,
                                    bench.put(unknowns), 0, 1, parts},
                     1, vector_lanes);
        bench.expect(result, tabulate(parts * vector_lanes, [&](Index i) {
                         Number sum = 0;
                         for (Index k = 0; k < 3; ++k)
                             sum += own.at(i % vector_lanes, k) *
                                    Number(unknowns[parts * (k + 1)], parts == 2 ? unknowns[2 * k + 3] : 0);
                         return LayerForm::part(sum, i / vector_lanes);
                     }));
    }
}

// Only the lanes whose targets are the group's four unknowns count.
inline void check(Bench& bench, For<PlaceCouplings>) {
    const SomeCouplings own(bench, 2);
    Complex* matrix = bench.put(std::vector<Number>(16, 1));
    bench.launch(PlaceCouplings{&matrix->real, bench.put(std::vector<GroupSquare>{{1, 4, 0}}), bench.put(own.weights),
                                own.tiles, own.patches, bench.put(std::vector<Index>{0, 1, 2, 3, 4, 5, -1, -1}), 2},
                 1, vector_lanes);
    bench.expect(matrix, tabulate(16, [&](Index k) { return 1.0 + (k < 12 ? own.at(k % 4 + 1, k / 4) : 0); }));
}

}  // namespace sfe::detail::test
