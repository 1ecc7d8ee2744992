#include <cstdio>
#include <sfe/sfe.hpp>

int main() {
    const auto plate = sfe::Domain(sfe::ellipse({0, 0}, {2, 1})).without(sfe::circle({0.5, 0}, 0.3), "pin");
    const auto u = sfe::solve_poisson(plate, 1.0, {sfe::dirichlet(1.0).on("pin"), sfe::neumann(0.0)});
    std::printf("%.8f, good to %.0e\n", u({-1, 0}), u.error_estimate());
    sfe::save(u, "plate.png");
}
