// What a caller may do to CUDA while the back end still holds handles: reset it, fork, exit, or capture a stream.
#include <unistd.h>

#include "backend/cuda_backend.hpp"
#include "device.hpp"
#include "support.hpp"

namespace sfe::test {
namespace {

PoissonSolver disc_solver(Backend backend = Backend::cuda) {
    return PoissonSolver(circle({0, 0}, 1), {}, {.grid = 32, .backend = backend});
}

void expect_disc_solved(PoissonSolver& solver) { EXPECT_NEAR(solver.solve(formula("4 + 0*x"))({0, 0}), 1, 1e-5); }

TEST(Lifetime, ANewSolverWorksAfterADeviceReset) {
    for (int round = 0; round < 3; ++round) {
        {
            PoissonSolver solver = disc_solver();
            expect_disc_solved(solver);
        }
        cudaDeviceReset();
        // The caller may have started a new context by the time that we are back.
        if (round == 1) cudaSetDevice(0);
    }
}

TEST(Lifetime, ASolverFromBeforeAResetSaysSoAndIsReleasedWhole) {
    PoissonSolver old = disc_solver();
    expect_disc_solved(old);
    cudaDeviceReset();
    expect_refusal<DeviceError>("has been reset", [&] { return old.solve(1.0); });
    PoissonSolver fresh = disc_solver();
    expect_disc_solved(fresh);
    expect_refusal<DeviceError>("has been reset", [&] { return old.solve(1.0); });
}

// The static is older than CUDA's exit handlers, and so is destroyed after them.
[[noreturn]] void exit_with_a_static_solver() {
    static std::optional<HeatStepper> stepper;
    stepper.emplace(circle({0, 0}, 1), HeatProblem{.forcing = 1.0}, 0.01,
                    Options{.grid = 32, .backend = Backend::cuda});
    stepper->advance(12);
    std::exit(0);
}

[[noreturn]] void exit_with_a_static_stream() {
    static std::optional<Stream> stream;
    stream.emplace();
    std::exit(0);
}

TEST(Lifetime, AStaticSolverLeavesItsHandlesOnceCudaHasShutDown) {
    GTEST_FLAG_SET(death_test_style, "threadsafe");
    EXPECT_EXIT(exit_with_a_static_solver(), testing::ExitedWithCode(0), "");
    EXPECT_EXIT(exit_with_a_static_stream(), testing::ExitedWithCode(1), "after CUDA has shut down");
}

[[noreturn]] void solve_in_child(std::optional<PoissonSolver>& inherited) {
    expect_refusal<DeviceError>("forked", [&] { return inherited->solve(1.0); });
    inherited.reset();
    expect_refusal<DeviceError>("spawn", [] { return disc_solver(); });
    // Large enough for `auto` to want the GPU.
    PoissonSolver solver(circle({0, 0}, 1), {}, {.grid = 256});
    const Solution u = solver.solve(4.0);
    EXPECT_NEAR(u({0, 0}), 1, 1e-7);
    EXPECT_THAT(u.report().backend_reason, testing::HasSubstr("forked"));
    std::_Exit(testing::Test::HasFailure() ? 1 : 0);
}

TEST(Lifetime, AForkedChildIsToldWhyItHasNoGpuAndSolvesOnTheHost) {
    std::optional<PoissonSolver> solver = disc_solver();
    expect_disc_solved(*solver);
    GTEST_FLAG_SET(death_test_style, "fast");
    EXPECT_EXIT(solve_in_child(solver), testing::ExitedWithCode(0), "");
    expect_disc_solved(*solver);
}

TEST(Lifetime, WhatACallersGraphUsesIsKeptAndNoHostDataGoIntoIt) {
    const Stream stream;
    auto executor = detail::cuda_backend().make_executor(0, stream);
    const Buffer buffer(1);
    auto thing = std::make_shared<int>();
    const std::weak_ptr<int> watched = thing;
    executor->keep_until_done(std::make_shared<int>());

    ASSERT_EQ(cudaStreamBeginCapture(stream, cudaStreamCaptureModeGlobal), cudaSuccess);
    executor->keep_until_done(std::move(thing));
    const double value = 1;
    EXPECT_THROW(executor->upload(buffer.data(), &value, sizeof value), DeviceError);
    cudaGraph_t graph = nullptr;
    ASSERT_EQ(cudaStreamEndCapture(stream, &graph), cudaSuccess);
    cudaGraphDestroy(graph);

    executor->wait();
    EXPECT_FALSE(watched.expired());
    executor.reset();
    EXPECT_TRUE(watched.expired());
}

}  // namespace
}  // namespace sfe::test
