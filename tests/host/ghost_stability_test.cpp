// The stability of steps on ghost points, by spectra and by long runs from rough values.
#include <random>

#include "equations/heat/heat_system.hpp"
#include "resolvent/ghosts/ghost_choice.hpp"
#include "resolvent/grid_boundary.hpp"
#include "resolvent/grid_refinement.hpp"
#include "support.hpp"

namespace sfe::test {
namespace {

// Of the rates of decay that a step can feel, in degrees from the positive axis. BDF-4 is stable to 73.
double widest_angle(const Domain& domain, const Conditions& conditions, const Medium& medium, std::int64_t grid) {
    using namespace detail;
    const auto unknowns = posed_unknowns(domain, {.conditions = conditions, .medium = medium, .unknowns = {{"u"}}});
    HeatSystem system(domain, unknowns, {0.0}, true, {.grid = grid}, {}, nullptr);
    Assembly& assembly = *system.assemblies[0];
    assembly.job.route.means = Route::Means::ghosts;
    constexpr double rate = 100;
    assembly.composite.weigh(rate);
    if (assembly.job.dimension() == 3) assembly.composite.edges = singular_edges(assembly.composite, std::array{0.0});
    std::vector<double> shifts;
    for (const Body& body : assembly.composite.bodies) shifts.push_back(body.shift(rate));
    GridRefinement grids(system.assemblies, std::vector<std::optional<double>>(assembly.size(), 0.0),
                         Margins::stepping);
    const auto solver = GridBoundary(assembly, {}).resolvent(grids.present(), shifts);
    SmallMatrix step(solver->size(), solver->size());
    for (Index body = 0; body < assembly.size(); ++body) {
        for (Index i = solver->first(body); i < solver->first(body + 1); ++i) step(i, i) = shifts[body];
    }
    const auto found = general_eigensystem(solver->respond(step, nullptr));
    double widest = 0;
    for (std::size_t i = 0; i < found.values.size(); ++i) {
        const Number factor(found.values[i], found.imaginary_parts[i]);
        // The first are the ghosts', which have no rate. The second is an insulated body's level.
        if (std::abs(factor) > 1e-3 && std::abs(factor - 1.0) > 1e-4)
            widest = worse(widest, std::abs(std::arg(1.0 / factor - 1.0)));
    }
    return widest * 180 / pi;
}

TEST(Ghosts, SpectraStayNearTheRealAxis) {
    std::mt19937_64 generator(5);  // NOLINT(*-msc32-c, *-msc51-cpp, bugprone-random-generator-seed): it must repeat
    std::uniform_real_distribution<double> draw(0.3, 0.7);
    for (const Condition& condition : {dirichlet(0.0), neumann(0.0), robin(20, 1, 0.0)}) {
        const Point side{draw(generator), draw(generator)};
        const Point across{-side.y, side.x};
        const Shape square = polygon({{}, side, {side.x + across.x, side.y + across.y}, across});
        const Medium core{.regions = {{.shape = circle({0.05, 0}, 0.4 * draw(generator) + 0.1),
                                       .conductivity = std::pow(10, 10 * draw(generator) - 5)}}};
        const Shape drum = cylinder({}, {draw(generator), draw(generator), draw(generator)}, 0.5);
        EXPECT_LT(widest_angle(square, {condition}, {}, 32), 30) << condition.dudn_factor;
        EXPECT_LT(widest_angle(ellipse({}, {0.8, 0.65}, draw(generator)), {condition}, core, 36), 30)
            << condition.dudn_factor;
        EXPECT_LT(widest_angle(drum, {condition}, {}, 21), 30) << condition.dudn_factor;
    }
}

// An unstable mode grows by a factor in each step, whatever the answers of a short run look like. Steps of about a
// cell's own time show it soonest. An insulated solid keeps a level, so it is the spread that must die away. The time
// limit keeps to the first grids, which these values are too rough for.
TEST(Ghosts, RoughValuesDieAwayInTurnedAndLayeredSolids) {
    std::mt19937_64 generator(3);  // NOLINT(*-msc32-c, *-msc51-cpp, bugprone-random-generator-seed): it must repeat
    std::uniform_real_distribution<double> draw(0.3, 0.7);
    const Field rough = formula("sin(37*x + 1)*sin(41*y + 2)*sin(29*z + 3)");
    for (const Condition& condition : {dirichlet(0.0), neumann(0.0), robin(50, 1, 0.0)}) {
        for (const bool layered : {false, true}) {
            const Point end{draw(generator), draw(generator), draw(generator)};
            Medium medium;
            if (layered)
                medium.regions.push_back({.shape = box({end.x, 0, 0}, {1, 0.7, 0.6}), .conductivity = 10 * end.y});
            const Shape shape = layered ? box({}, {1, 0.7, 0.6}) : cylinder({}, end, draw(generator));
            const Solution u = solve_heat(shape, {.initial = rough, .conditions = {condition}, .medium = medium},
                                          {.end = 0.6, .step = 2e-3}, {.tolerance = 1e-2, .time_limit = 1e-6});
            EXPECT_TRUE(took_ghosts(u.report())) << u.report().route;
            const Statistics found = u.statistics();
            EXPECT_LT(found.maximum.value - found.minimum.value, 1e-3) << end.x;
        }
    }
}

Shape turned_l_prism(double angle, double height) {
    std::vector<Point> corners;
    for (const Point corner : {Point{0, 0}, {1, 0}, {1, 0.6}, {0.6, 0.6}, {0.6, 1}, {0, 1}})
        corners.push_back(detail::rotated(corner, angle));
    return extrusion(polygon(corners), 0, height);
}

TEST(Ghosts, SpectraWithSingularEdgesStayNearTheRealAxis) {
    const Field pad = formula("nz > 0.5 and x + 0.3*y < 0.6");
    EXPECT_LT(widest_angle(turned_l_prism(0.3, 0.45), {dirichlet(0.0)}, {}, 26), 45);
    EXPECT_LT(widest_angle(turned_l_prism(1.1, 0.45), {neumann(0.0)}, {}, 26), 45);
    EXPECT_LT(widest_angle(box({}, {1, 0.6, 0.5}), {dirichlet(0.0).where(pad), robin(3, 1, 0.0)}, {}, 25), 45);
}

// The coarser of a problem's first grids has three cells across its thinnest wall.
TEST(Ghosts, SpectraOfThinPlatesStayNearTheRealAxis) {
    for (const Condition& condition : {dirichlet(0.0), neumann(0.0), robin(20, 1, 0.0)}) {
        for (const Point axis : {Point{0, 0, 0.2}, {0.05, 0.08, 0.18}})
            EXPECT_LT(widest_angle(cylinder({}, axis, 0.5), {condition}, {}, 25), 45)
                << condition.dudn_factor << ' ' << axis.x;
    }
}

TEST(Ghosts, RoughValuesDieAwayBesideSingularEdges) {
    std::mt19937_64 generator(7);  // NOLINT(*-msc32-c, *-msc51-cpp, bugprone-random-generator-seed): it must repeat
    std::uniform_real_distribution<double> draw(0.3, 0.7);
    const Field rough = formula("sin(37*x + 1)*sin(41*y + 2)*sin(29*z + 3)");
    const auto spread = [&](const Shape& shape, const Conditions& conditions, const Medium& medium) {
        const Solution u = solve_heat(shape, {.initial = rough, .conditions = conditions, .medium = medium},
                                      {.end = 0.4, .step = 2e-3}, {.tolerance = 1e-2, .time_limit = 1e-6});
        EXPECT_TRUE(took_ghosts(u.report())) << u.report().route;
        const Statistics found = u.statistics();
        return found.maximum.value - found.minimum.value;
    };
    const Shape block = box({}, {0.6, 0.5, 0.4});
    const Field pad = formula("nz > 0.5 and hypot(x - 0.3, y - 0.2) < 0.17");
    EXPECT_LT(spread(turned_l_prism(4 * draw(generator), draw(generator)), {robin(20, 1, 0.0)}, {}), 1e-3);
    EXPECT_LT(spread(block, {dirichlet(0.0).where(pad), dirichlet(0.0).edges({4}), neumann(0.0)}, {}), 1e-3);
    EXPECT_LT(spread(block, {dirichlet(0.0)},
                     {.regions = {{.shape = box({}, {0.3, 0.5, 0.4 * draw(generator)}), .conductivity = 30.0}}}),
              1e-3);
}

}  // namespace
}  // namespace sfe::test
