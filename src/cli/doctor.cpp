// What this machine can run, and whether its GPUs agree with the host.
#include <omp.h>

#include <chrono>
#include <iostream>

#include "cli/commands.hpp"
#include "cli/tuning.hpp"
#include "sfe/sfe.hpp"
#include "support/basics.hpp"

namespace sfe::cli {
namespace {

using namespace detail;

struct Trial {
    const char* name;
    std::function<double(Options)> solve;
};

std::vector<Trial> trials() {
    const Domain plate = Domain(ellipse({0, 0}, {2, 1})).without(circle({0.5, 0}, 0.3));
    const Field wave = [](Point p) { return std::exp(std::sin(p.x)) * std::cos(p.y); };
    const Point probe{-1, 0.2};
    return {
        {"Poisson",
         [=](Options options) {
             options.tolerance = 1e-10;
             return solve_poisson(plate, wave, {}, options)(probe);
         }},
        {"Poisson, fourier",
         [=](Options options) {
             options.method = Method::fourier;
             options.grid = 128;
             return solve_poisson(circle({0, 0}, 1.5), 0.0,
                                  {dirichlet([](Point p) { return std::exp(p.x) * std::cos(p.y); })}, options)(probe);
         }},
        {"heat",
         [=](Options options) {
             options.grid = 128;
             return solve_heat(plate, {.forcing = wave}, {.end = 0.2, .step = 0.01}, options)(probe);
         }},
        {"eigenvalues", [=](const Options& options) { return solve_eigen(plate, {.count = 2}, options).values[1]; }}};
}

std::pair<double, double> timed(const Trial& trial, const Options& options) {
    const auto start = std::chrono::steady_clock::now();
    const double value = trial.solve(options);
    return {value, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()};
}

bool agrees_with_host(int device) {
    const Options on_device{.backend = Backend::cuda, .device = device};
    // The first solve pays for starting CUDA's libraries.
    static_cast<void>(solve_poisson(circle({0, 0}, 1), 1.0, {}, on_device));
    bool all = true;
    for (const Trial& trial : trials()) {
        const auto [expected, host_seconds] = timed(trial, {.backend = Backend::host});
        const auto [found, device_seconds] = timed(trial, on_device);
        const double difference = std::abs(found / expected - 1);

        const bool agrees = difference < tuning::doctor_agreement;
        all = all && agrees;
        std::cout << text("    ", trial.name, ": ", agrees ? "agrees with" : "DIFFERS FROM", " the host, by ",
                          format_number(difference, 2), "; speed-up ", format_number(host_seconds / device_seconds, 2),
                          "\n");
    }
    return all;
}

}  // namespace

int doctor() {
    std::cout << "sfe " << version() << "\nhost: usable, " << omp_get_max_threads() << " threads\n";
    const CudaStatus status = cuda_status();
    std::cout << "cuda: " << (status.problem.empty() ? "usable" : "not usable: " + status.problem) << '\n';
    bool healthy = true;
    for (const CudaDevice& device : status.devices) {
        std::cout << text("  device ", device.number, ": ", device.name, ", ",
                          format_gigabytes(static_cast<double>(device.memory)),
                          device.problem.empty() ? "" : ", not usable: " + device.problem, "\n");
        if (device.problem.empty()) healthy = agrees_with_host(device.number) && healthy;
    }
    return healthy ? solved : machine_failed;
}

}  // namespace sfe::cli
