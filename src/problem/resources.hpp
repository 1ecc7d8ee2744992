// What a solve may use of the machine: a back end, memory, time, and the ear of whoever watches.
#pragma once

#include <sfe/error.hpp>
#include <utility>

#include "problem/profile.hpp"

namespace sfe::detail {

/// The back end that the options ask for. This is the one place where it is chosen.
std::unique_ptr<Executor> make_executor(const Options& options);

/// The options that concern the machine, for a helper solve of another problem.
Options machine_options(const Options& options);

/// Ends an attempt to do better than a result that is in hand.
class OutOfTime : public LimitError {
public:
    OutOfTime() : LimitError("the time limit") {}
};

class Resources {
public:
    /// The profile may be null.
    Resources(const Options& options, Profile* given_profile);

    /// While one exists, a result with this estimate is in hand, so that the work may be cut short.
    class ResultInHand {
    public:
        ResultInHand(const Resources& resources, double estimate)
            : in_hand_(resources.in_hand_), before_(std::exchange(in_hand_, in_hand_.value_or(estimate))) {}
        ResultInHand(const ResultInHand&) = delete;
        ResultInHand& operator=(const ResultInHand&) = delete;
        ~ResultInHand() { in_hand_ = before_; }

    private:
        std::optional<double>& in_hand_;
        std::optional<double> before_;
    };

    /// Throws OutOfTime if the time limit has passed and a result is in hand.
    void check_time() const;
    /// Reports progress, and checks the time.
    void tell(const std::string& stage, double fraction = 0) const;
    [[nodiscard]] Phase phase(std::string_view name) const { return {profile, name, executor.get()}; }
    /// What this problem has on the back end now.
    [[nodiscard]] double bytes_held() const;
    /// Throws a LimitError if this many bytes more would pass the memory limit.
    void require_memory(double bytes, const std::string& what) const;

    std::unique_ptr<Executor> executor;
    double memory_limit;
    Profile* profile;

private:
    decltype(Options::progress) progress_;
    double time_limit_;
    Clock::time_point started_ = Clock::now();
    mutable std::optional<double> in_hand_;
};

}  // namespace sfe::detail
