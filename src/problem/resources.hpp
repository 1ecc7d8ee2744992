// What a solve may use of the machine: a back end, memory, time, and the ear of whoever watches.
#pragma once

#include <sfe/error.hpp>
#include <utility>

#include "backend/effort.hpp"
#include "problem/backend_choice.hpp"

namespace sfe::detail {

/// More threads are surely a mistake.
inline constexpr int most_threads = 4096;

/// The options that concern the machine, for a helper solve of another problem.
Options machine_options(const Options& options);

/// Ends an attempt to do better than a result that is in hand.
class OutOfTime : public LimitError {
public:
    OutOfTime() : LimitError("the time limit") {}
};

/// Ends an attempt that a default tolerance is not worth.
class NotWorthIt : public LimitError {
public:
    NotWorthIt() : LimitError("the default effort") {}
};

/// With no tolerance given, this is accepted if better would take long.
inline constexpr double fair_tolerance = 1e-3;

class Resources {
public:
    /// The profile may be null.
    Resources(const Options& options, BackendChoice backend_choice, Profile* given_profile = nullptr);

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

    /// Throws OutOfTime if the time limit is about to pass and a result is in hand.
    void check_time() const;
    /// Gives the next search its share of the time that is left for so many.
    void share_time(Index searches) const;
    /// Reports progress, and checks the time.
    void tell(const std::string& stage, double fraction = 0) const;
    /// For a long stage, whose first report may have come too soon to be shown.
    void tell_again() const;
    [[nodiscard]] Phase phase(std::string_view name) const { return {profile, name, executor.get()}; }
    /// What this problem has on the back end now.
    [[nodiscard]] double bytes_held() const;
    /// Throws a LimitError if this many bytes more would pass the memory limit, or a DeviceError if the solve should
    /// go back to the host for them.
    void require_memory(double bytes, const std::string& what) const;
    /// Called before work that a GPU could do, which it foresees. Throws BetterOnGpu if the solve should move there.
    void weigh(Effort effort) const;
    /// Throws NotWorthIt if no tolerance was given, a fair result is in hand, and this work would make the run a long
    /// one.
    void foresee(Effort effort) const;
    /// Whether it has.
    [[nodiscard]] bool has_relaxed() const { return relaxed_; }
    /// For a solver that is handed to the caller, and so can no longer start again.
    void settle();
    [[nodiscard]] const BackendChoice& backend_choice() const { return backend_choice_; }
    /// The GPU that holds a caller's `Memory::device` arrays, if `auto` has left this solve on the host beside one.
    [[nodiscard]] Executor* distant_device() const;

    std::unique_ptr<Executor> executor;
    double memory_limit;
    Profile* profile;

private:
    Options options_;
    mutable BackendChoice backend_choice_;
    double fallback_limit_;  ///< What memory the solve could have by going back to the host.
    double time_limit_;
    mutable double deadline_ = 0;
    double most_core_seconds_;
    mutable bool relaxed_ = false;
    mutable std::optional<std::unique_ptr<Executor>> distant_device_;
    mutable std::optional<double> in_hand_;
    mutable std::string stage_ = "solving";
    mutable double fraction_ = 0;
    mutable Effort weighed_;
    mutable std::optional<Card> card_;  ///< Known once CUDA has been started.
};

}  // namespace sfe::detail
