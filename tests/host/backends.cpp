#include "unit/unit.hpp"

namespace sfe::test {

using detail::test::Unit;

INSTANTIATE_TEST_SUITE_P(Host, Solver, testing::Values(Backend::host));
INSTANTIATE_TEST_SUITE_P(Gpu, Solver, testing::Values(Backend::cuda));

INSTANTIATE_TEST_SUITE_P(Host, Unit, testing::Values(Backend::host));
INSTANTIATE_TEST_SUITE_P(Gpu, Unit, testing::Values(Backend::cuda));

TEST(Backends, AutoTakesAGpuForLargeWorkIfThereIsOneAndCudaSaysWhyNot) {
    const std::string problem = cuda_status().problem;
    EXPECT_EQ(solve_poisson(interval(0, 1), 1.0).report().backend, Backend::host);
    const Report large = PoissonSolver(circle({0, 0}, 1), {}, {.grid = 256}).solve(1.0).report();
    EXPECT_EQ(large.backend, problem.empty() ? Backend::cuda : Backend::host);
    EXPECT_THAT(large.backend_reason, testing::Not(testing::HasSubstr("too small")));
    expect_refusal<DeviceError>(problem.empty() ? "no device 99" : problem, [] {
        return solve_poisson(interval(0, 1), 1.0, {}, {.backend = Backend::cuda, .device = 99});
    });
}

}  // namespace sfe::test
