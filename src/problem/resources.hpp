// What a solve may use of the machine: a back end, memory, and the ear of whoever watches.
#pragma once

#include "problem/profile.hpp"

namespace sfe::detail {

/// The back end that the options ask for. This is the one place where it is chosen.
std::unique_ptr<Executor> make_executor(const Options& options);

/// The options that concern the machine, for a helper solve of another problem.
Options machine_options(const Options& options);

class Resources {
public:
    /// The profile may be null.
    Resources(const Options& options, Profile* given_profile);

    void tell(const std::string& stage, double fraction = 0) const;
    [[nodiscard]] Phase phase(std::string_view name) const { return {profile, name, executor.get()}; }
    /// What this problem has on the back end now.
    [[nodiscard]] double bytes_held() const;
    /// Throws a LimitError if this many bytes more would pass the memory limit.
    void require_memory(double bytes, const std::string& what) const;

    std::unique_ptr<Executor> executor;
    double memory_limit;
    Profile* profile;
    /// The time spent applying factored solvers; the rest counts as set-up.
    mutable double solve_seconds = 0;

private:
    std::size_t fixed_bytes_;  ///< The back end's own workspace, which the limit does not cover.
    decltype(Options::progress) progress_;
};

}  // namespace sfe::detail
