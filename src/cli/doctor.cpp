// What this machine can run, and whether its GPUs agree with the host.
#include <omp.h>
#include <sys/utsname.h>

#include <iostream>

#include "backend/cuda_backend.hpp"
#include "cli/commands.hpp"
#include "cli/tuning.hpp"
#include "problem/profile.hpp"
#include "sfe/sfe.hpp"
#include "support/basics.hpp"

namespace sfe::cli {
namespace {

using namespace detail;

struct Trial {
    const char* name;
    double allowed;  ///< The relative difference that rounding may make.
    /// It may move the start of the clock past its set-up.
    std::function<double(Options, Clock::time_point& start)> solve;
};

std::vector<Trial> trials() {
    const Domain plate = Domain(ellipse({0, 0}, {2, 1})).without(circle({0.5, 0}, 0.3));
    const Field wave = [](Point p) { return std::exp(std::sin(p.x)) * std::cos(p.y); };
    const Point probe{-1, 0.2};
    return {{"Poisson", tuning::doctor_solve_agreement,
             [=](Options options, Clock::time_point&) {
                 options.tolerance = 1e-10;
                 return solve_poisson(plate, wave, {}, options)(probe);
             }},
            {"Poisson, fourier", tuning::doctor_solve_agreement,
             [=](Options options, Clock::time_point&) {
                 options.method = Method::fourier;
                 options.grid = 128;
                 return solve_poisson(circle({0, 0}, 1.5), 0.0,
                                      {dirichlet([](Point p) { return std::exp(p.x) * std::cos(p.y); })},
                                      options)(probe);
             }},
            {"heat by steps", tuning::doctor_run_agreement,
             [=](Options options, Clock::time_point&) {
                 options.grid = 128;
                 return solve_heat(plate, {.forcing = wave}, {.end = 0.2, .step = 0.01}, options)(probe);
             }},
            {"heat by shifts", tuning::doctor_run_agreement,
             [=](const Options& options, Clock::time_point&) {
                 return solve_heat(plate, {.forcing = wave}, {.end = 0.2}, options)(probe);
             }},
            {"eigenvalues", tuning::doctor_run_agreement,
             [=](const Options& options, Clock::time_point&) {
                 return solve_eigen(plate, {.count = 2}, options).values[1];
             }},
            {"Helmholtz in a box", tuning::doctor_run_agreement,
             [](Options options, Clock::time_point&) {
                 options.tolerance = 1e-2;
                 return solve_poisson(box({0, 0, 0}, {1, 1, 1}), 1.0, {}, options, {1, -4})({0.5, 0.4, 0.3});
             }},
            // The others are too small for a GPU to win.
            {"16 steps on a grid of 512 x 512", tuning::doctor_run_agreement,
             [=](Options options, Clock::time_point& start) {
                 options.grid = 512;
                 HeatStepper stepper(circle({0, 0}, 1), {.forcing = wave}, 1e-3, options);
                 stepper.advance(12);
                 stepper.wait();
                 start = Clock::now();
                 stepper.advance(16);
                 std::vector<double> values(stepper.grid().size());
                 stepper.copy_values(values);
                 return largest_magnitude(values);
             }}};
}

struct Timed {
    double value;
    double seconds;
};

Timed timed(const Trial& trial, const Options& options) {
    Clock::time_point start = Clock::now();
    const double value = trial.solve(options, start);
    return {value, seconds_since(start)};
}

struct Verdict {
    std::string failures{};
    double speed_up = 0;  ///< Of the last trial.
};

/// Prints a line for each trial as it ends.
Verdict try_device(int device, std::vector<Timed>& on_host) {
    const Options options{.backend = Backend::cuda, .device = device};
    Verdict verdict;
    const auto all = trials();
    for (std::size_t i = 0; i < all.size(); ++i) {
        if (on_host.size() == i) on_host.push_back(timed(all[i], {.backend = Backend::host}));
        std::string finding;
        bool agrees = false;
        try {
            // The first solve pays for starting CUDA's libraries.
            if (i == 0) timed(all[i], options);
            const Timed found = timed(all[i], options);
            const double difference = std::abs(found.value / on_host[i].value - 1);
            agrees = difference < all[i].allowed;
            verdict.speed_up = on_host[i].seconds / found.seconds;
            finding = text(agrees ? "agrees with" : "DIFFERS FROM", " the host, by ", format_number(difference, 2),
                           " (limit ", all[i].allowed, "); speed-up ", format_number(verdict.speed_up, 2));
        } catch (const Error& error) {
            finding = text("FAILED: ", error.what());
        }
        const std::string line = text("    ", all[i].name, ": ", finding, "\n");
        if (!agrees) verdict.failures += line;
        std::cout << line << std::flush;
    }
    return verdict;
}

std::string system_name() {
    utsname names{};
    uname(&names);
    return text(static_cast<const char*>(names.sysname), " ", static_cast<const char*>(names.release), " ",
                static_cast<const char*>(names.machine));
}

}  // namespace

int doctor() {
    const CudaStatus status = cuda_status();
    const std::string head =
        text("sfe ", version(), "\nhost: usable, ", omp_get_max_threads(),
             " threads\ncuda: ", status.problem.empty() ? "usable" : "not usable: " + status.problem, "\n");
    std::cout << head;
    std::string summary = text(head, "system: ", system_name(), ", compiler ", __VERSION__,
                               "\nCUDA versions: ", cuda_backend().versions(), "\n");
    std::vector<Timed> on_host;
    bool healthy = true;
    for (const CudaDevice& device : status.devices) {
        const std::string name = text("  device ", device.number, ": ", device.name, ", ",
                                      format_gigabytes(static_cast<double>(device.memory)),
                                      device.problem.empty() ? "" : ", not usable: " + device.problem, "\n");
        std::cout << name << std::flush;
        summary += name;
        if (!device.problem.empty()) continue;
        const Verdict verdict = try_device(device.number, on_host);
        healthy = healthy && verdict.failures.empty();
        summary += verdict.failures.empty() ? text("    every trial agrees; speed-up ",
                                                   format_number(verdict.speed_up, 2), " on the large one\n")
                                            : verdict.failures;
    }
    std::cout << "\nFor a bug report, paste from here:\n" << summary;
    return healthy ? solved : machine_failed;
}

}  // namespace sfe::cli
