// Steps that never wait. Each iterates as long as the last few that were watched did, and a little longer. What they
// miss is summed on the back end, and is looked at after stretches that double in length. A stretch that missed too
// much is taken again, from a copy of the states that it began with.
#pragma once

#include "resolvent/iterated/grid_equation.hpp"

namespace sfe::detail {

class BlindSteps {
public:
    explicit BlindSteps(Executor& executor) : executor_(executor), sums_(executor, 2) {}

    /// Takes note of a step that was watched.
    void learn(const Quota& spent);
    /// The steps have changed, and must be watched for a while.
    void unlearn();
    /// Whether the next step may be blind. None is on a back end that gains nothing by it.
    [[nodiscard]] bool is_ready() const { return to_watch_ == 0 && !executor_.traits().immediate; }

    /// Since the last look.
    [[nodiscard]] Index taken() const { return taken_; }
    [[nodiscard]] bool is_due() const { return taken_ >= stretch_; }
    void keep_copies(std::span<const MatrixView> states);
    void take(GridEquation& equation, MatrixView state, double time);
    /// Waits for the error that the stretch has left. If that is far past the target for each step, it gives nothing,
    /// and puts the copies back.
    [[nodiscard]] std::optional<double> look(double target, std::span<const MatrixView> states);

private:
    static constexpr Index first_stretch = 16;
    static constexpr Index settling_steps = 8;
    static constexpr Index telling_steps = 3;

    Executor& executor_;
    Array<double> sums_;
    std::vector<DeviceMatrix> copies_;
    Quota quota_;
    Index more_steps_ = 0;  ///< Than the watched ones took, of the equation's iteration and of the solvers'.
    Index more_responses_ = 1;
    Index to_watch_ = settling_steps;
    Index stretch_ = first_stretch;
    Index taken_ = 0;
};

}  // namespace sfe::detail
