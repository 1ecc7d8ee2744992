// Where a run's time goes, by named phases.
#pragma once

#include <chrono>
#include <string_view>
#include <vector>
#include "backend/cuda_backend.hpp"

namespace sfe::detail {

using Clock = std::chrono::steady_clock;

inline double seconds_since(Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
}

/// A phase's time leaves out that of the phases within it, so the entries add up to the whole.
class Profile {
public:
    struct Entry {
        std::string_view name;
        double seconds = 0;
        Index calls = 0;
        double host_seconds = 0;  ///< Outside CUDA's calls.
    };

    /// The name must outlive the profile.
    void enter(std::string_view name);
    void leave();
    /// In order of first use, after "other", which is the time in no phase.
    [[nodiscard]] const std::vector<Entry>& entries();
    /// Up to the last call of `entries`.
    [[nodiscard]] DeviceUse use() const { return use_ - first_use_; }

private:
    void charge_open_phase();

    std::vector<Entry> entries_{{"other", 0, 1}};
    std::vector<std::size_t> open_{0};
    Clock::time_point last_ = Clock::now();
    DeviceUse first_use_ = device_use();
    DeviceUse use_ = first_use_;
};

/// Makes its own lifetime a phase. With no profile it does nothing; with one it waits for the executor, if any, at both
/// ends, so that queued work is charged to the phase that queued it.
class Phase {
public:
    Phase(Profile* profile, std::string_view name, Executor* executor = nullptr);
    Phase(const Phase&) = delete;
    Phase& operator=(const Phase&) = delete;
    ~Phase() noexcept(false);

private:
    Profile* profile_;
    Executor* executor_;
};

}  // namespace sfe::detail
