#include "unit/unit.hpp"

namespace sfe::test {

using detail::test::Unit;

INSTANTIATE_TEST_SUITE_P(Host, Solver, testing::Values(Backend::host));
INSTANTIATE_TEST_SUITE_P(Gpu, Solver, testing::Values(Backend::cuda));

INSTANTIATE_TEST_SUITE_P(Host, Unit, testing::Values(Backend::host));
INSTANTIATE_TEST_SUITE_P(Gpu, Unit, testing::Values(Backend::cuda));

TEST(Backends, AutoTakesAGpuIfThereIsOneAndCudaSaysWhyNot) {
    const std::string problem = cuda_status().problem;
    EXPECT_EQ(solve_poisson(interval(0, 1), 1.0).report().backend, problem.empty() ? Backend::cuda : Backend::host);
    expect_refusal<DeviceError>(problem.empty() ? "no device 99" : problem, [] {
        return solve_poisson(interval(0, 1), 1.0, {}, {.backend = Backend::cuda, .device = 99});
    });
}

}  // namespace sfe::test
