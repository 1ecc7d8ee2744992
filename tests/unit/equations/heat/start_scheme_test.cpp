#include "equations/heat/start_scheme.hpp"
#include "unit/unit.hpp"

namespace sfe::detail::test {
namespace {

// One step of u' = z u + forcing(t), from t = `step`, with steps of length 1.
template <class Forcing>
double scheme_step(int step, double z, double u, const Forcing& forcing) {
    double result = 0;
    for (const StartStage& stage : start_stages(step)) {
        result += stage.weight * u;
        for (int node = 0; node <= start_steps; ++node) result += bdf_pole * stage.data_weights[node] * forcing(node);
        result /= 1 - bdf_pole * z;
    }
    return result;
}

double amplification(double z) {
    return scheme_step(0, z, 1, [](double) { return 0; });
}

TEST(StartScheme, MatchesTheExponentialToFourthOrder) {
    const auto error = [](double z) { return std::abs(amplification(z) - std::exp(z)); };
    EXPECT_NEAR(std::log2(error(-0.04) / error(-0.02)), 5, 0.1);
}

TEST(StartScheme, DampsEveryModeAndKillsStiffOnes) {
    for (int power = -20; power <= 60; ++power) EXPECT_LT(std::abs(amplification(-std::pow(1.5, power))), 1) << power;
    EXPECT_LT(std::abs(amplification(-1e9)), 1e-8);
}

TEST(StartScheme, IsExactForAQuarticSolutionHoweverStiff) {
    const auto exact = [](double t) { return 2 - t + 0.5 * t * t * t - 0.1 * t * t * t * t; };
    const auto rate = [](double t) { return -1 + 1.5 * t * t - 0.4 * t * t * t; };
    for (const double z : {0.0, -0.3, -50.0, -1e6}) {
        for (int step = 0; step < start_steps; ++step) {
            EXPECT_NEAR(scheme_step(step, z, exact(step), [&](double t) { return rate(t) - z * exact(t); }),
                        exact(step + 1), 1e-11)
                << z;
        }
    }
}

}  // namespace

}  // namespace sfe::detail::test
