// u_t = Laplace u on the unit disc, from u = 1 with u = 0 on the edge.
#include <cmath>
#include <cstdio>
#include <sfe/sfe.hpp>

int main() {
    const auto report = [](const sfe::Solution& u) {
        std::printf("t = %.3f: centre %.6f, heat %.6f, outflow %.6f\n", u.time(), u({0, 0}), u.integral(),
                    -u.flux().at("outer"));
    };
    const auto u =
        sfe::solve_heat(sfe::circle({0, 0}, 1), {.initial = 1.0},
                        {.end = 0.5, .snapshot = report, .times = {0.1, 0.2, 0.3, 0.4, 0.5}}, {.tolerance = 1e-5});
    // The first two terms of the Bessel series.
    const double exact = 1.6019746969 * std::exp(-5.7831859629 * 0.5) - 1.0647992584 * std::exp(-30.4712623437 * 0.5);
    std::printf("the series gives %.6f\n", exact);
    return u.converged() && std::abs(u({0, 0}) / exact - 1) < 1e-5 ? 0 : 1;
}
