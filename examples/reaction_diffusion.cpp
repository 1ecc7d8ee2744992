// Fisher's equation, u_t = Laplace u + 6 u (1 - u), on a star. Its travelling wave is known in closed
// form (Ablowitz and Zeppetella), which gives the data and checks the result.
#include <cstdio>

#include "paper_shapes.hpp"

int main() {
    const auto wave = [](const sfe::Sample& at) { return std::pow(1 + std::exp(at.x - 5 * at.t), -2); };
    const auto growth = [](double /*time*/, const sfe::Grid& /*grid*/, std::span<const double> u,
                           std::span<double> term) {
        for (std::size_t i = 0; i < u.size(); ++i) term[i] = 6 * u[i] * (1 - u[i]);
    };
    const sfe::HeatProblem problem{.initial = wave, .conditions = {sfe::dirichlet(wave)}, .nonlinear = {growth}};
    const auto u = sfe::solve_heat(paper::star(), problem, {.end = 0.3}, {.tolerance = 1e-6});
    const double error = std::abs(u({1, 0}) - wave({{1, 0}, 0.3, {}}));
    std::printf("u(1, 0) = %.8f, error %.0e, estimate %.0e\n", u({1, 0}), error, u.error_estimate());
    return u.converged() && error < 1e-6 ? 0 : 1;
}
