// What this machine can run, and whether its GPUs agree with the host.
#include <sys/utsname.h>

#include <iostream>

#include "cli/commands.hpp"
#include "cli/trials.hpp"
#include "sfe/sfe.hpp"
#include "support/basics.hpp"
#include "support/threads.hpp"

namespace sfe::cli {
namespace {

using namespace detail;

struct Timed {
    double value;
    double seconds;
    DeviceUse use;
};

Timed timed(const Trial& trial, const Options& options) {
    Lap lap;
    const double value = trial.solve(options, lap);
    return {value, seconds_since(lap.start), device_use() - lap.use};
}

struct Finding {
    bool passed;
    std::string words;
};

Finding compare(const Trial& trial, const Timed& found, const Timed& on_host) {
    if (found.use.launches == 0) return {false, "FAILED: nothing ran on the GPU"};
    const double difference = std::abs(found.value / on_host.value - 1);
    const bool agrees = difference < trial.allowed;
    const std::string words =
        text(agrees ? "agrees with" : "DIFFERS FROM", " the host, by ", format_number(difference, 2), " (limit ",
             trial.allowed, "); speed-up ", format_number(on_host.seconds / found.seconds, 2));
    if (trial.graphs == 0) return {agrees, words};
    if (found.use.graphs == trial.graphs) return {agrees, words + "; each step was one graph"};
    const std::string problem = cuda_backend().graph_problem();
    return {false, text(words, "; NO GRAPH for ", trial.graphs - found.use.graphs, " of ", trial.graphs, " steps",
                        problem.empty() ? "" : ": " + problem)};
}

struct Verdict {
    bool passed = true;
    std::string summary{};
};

/// Prints a line for each trial as it ends.
Verdict try_device(int device, std::vector<Timed>& on_host) {
    const Options options{.backend = Backend::cuda, .device = device};
    Verdict verdict;
    const auto all = trials();
    for (std::size_t i = 0; i < all.size(); ++i) {
        if (on_host.size() == i) on_host.push_back(timed(all[i], {.backend = Backend::host}));
        std::string line;
        bool passed = false;
        try {
            const std::optional<Timed> cold = i == 0 ? std::optional(timed(all[i], options)) : std::nullopt;
            const Timed found = timed(all[i], options);
            if (cold) {
                verdict.summary =
                    text("    the first solve took ", format_number(std::max(cold->seconds - found.seconds, 0.0), 2),
                         " s more, for handles, plans and loading kernels\n");
                std::cout << verdict.summary;
            }
            const Finding finding = compare(all[i], found, on_host[i]);
            std::tie(passed, line) = std::tie(finding.passed, finding.words);
        } catch (const Error& error) {
            line = text("FAILED: ", error.what());
        }
        line = text("    ", all[i].name, ": ", line, "\n");
        std::cout << line << std::flush;
        verdict.passed = verdict.passed && passed;
        if (!passed || i + 1 == all.size()) verdict.summary += line;
    }
    if (verdict.passed) verdict.summary += "    every trial agrees\n";
    return verdict;
}

std::string system_name() {
    utsname names{};
    uname(&names);
    return text(static_cast<const char*>(names.sysname), " ", static_cast<const char*>(names.release), " ",
                static_cast<const char*>(names.machine));
}

}  // namespace

int doctor(bool needs_gpu) {
    const Lap start;
    const CudaStatus status = cuda_status();
    const std::string state =
        status.problem.empty() ? text("usable, and took ", format_number(seconds_since(start.start), 2), " s to start")
                               : "not usable: " + status.problem;
    const std::string head = text("sfe ", version(), "\nhost: usable, ", team_size(), " threads\ncuda: ", state, "\n");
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
        healthy = healthy && verdict.passed;
        summary += verdict.summary;
    }
    std::cout << "\nFor a bug report, paste from here:\n" << summary;
    if (needs_gpu && !status.problem.empty()) throw DeviceError("no GPU ran the trials: " + status.problem);
    return healthy ? solved : machine_failed;
}

}  // namespace sfe::cli
