// -Laplace u = f on a star, for several forcings, with one factorisation.
// The solutions are u = sin(k x) cos(y), and each is given on the boundary.
#include <cstdio>

#include "paper_shapes.hpp"

int main() {
    sfe::PoissonSolver solver(paper::star(), {}, {.grid = 160});
    bool good = true;
    for (const double k : {1.0, 2.0, 3.0}) {
        const auto exact = [k](sfe::Point p) { return std::sin(k * p.x) * std::cos(p.y); };
        const auto u = solver.solve([&](sfe::Point p) { return (k * k + 1) * exact(p); }, {exact});
        const double error = std::abs(u({2.3, 0.1}) - exact({2.3, 0.1}));
        std::printf("k = %g: u(2.3, 0.1) = %13.10f, error %.0e, estimate %.0e\n", k, u({2.3, 0.1}), error,
                    u.error_estimate());
        good = good && error < 1e-7;
    }
    return good ? 0 : 1;
}
