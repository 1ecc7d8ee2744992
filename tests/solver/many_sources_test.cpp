// Plane shapes with more sources than one dense factorisation takes, on either back end.
#include "support.hpp"

namespace sfe::test {
namespace {

TEST_P(Solver, APlateWithManyHolesTakesEveryCondition) {
    Domain plate = rectangle({0, 0}, {10, 9});
    for (int row = 0; row < 9; ++row) {
        for (int column = 0; column < 10; ++column)
            plate = plate.without(ellipse({column + 0.5, row + 0.5}, {0.3, 0.2}, row + column));
    }
    // It has a pole in one of the holes.
    const std::string exact = "sin(x)*cos(y) + log((x - 4.5)^2 + (y - 3.5)^2)";
    const std::string slope =
        "nx*cos(x)*cos(y) - ny*sin(x)*sin(y) + 2*(nx*(x - 4.5) + ny*(y - 3.5))/((x - 4.5)^2 + (y - 3.5)^2)";
    const Conditions conditions{dirichlet(formula(exact)).on("outer"), neumann(formula(slope)).where(formula("x < 5")),
                                robin(1, 1, formula(exact + " + " + slope))};
    const auto u = solve_poisson(plate, formula("2*sin(x)*cos(y)"), conditions, here({.tolerance = 1e-6}));
    expect_solved(u, formula(exact), 1e-6);
}

}  // namespace
}  // namespace sfe::test
