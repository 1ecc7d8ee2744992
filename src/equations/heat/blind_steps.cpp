#include "equations/heat/blind_steps.hpp"

namespace sfe::detail {

void BlindSteps::learn(const Quota& spent) {
    if (to_watch_ >= telling_steps) quota_ = {};
    quota_.cover(spent);
    to_watch_ = std::max<Index>(to_watch_ - 1, 0);
}

void BlindSteps::unlearn() {
    to_watch_ = std::max(to_watch_, settling_steps);
    stretch_ = first_stretch;
}

void BlindSteps::keep_copies(std::span<const MatrixView> states) {
    for (std::size_t i = 0; i < states.size(); ++i) {
        if (copies_.size() == i) copies_.emplace_back(executor_, states[i].rows, states[i].columns);
        copy_matrix(executor_, states[i], copies_[i]);
    }
    sums_.clear();
}

void BlindSteps::take(GridEquation& equation, MatrixView state, double time) {
    const Index steps = quota_.steps + (quota_.passes > 0 ? 1 : 0) + more_steps_;
    // What a first correction takes, if none has been seen.
    constexpr Index usual_responses = 6;
    equation.step_blindly(state, time,
                          {.first_response = quota_.first_response + more_responses_,
                           .passes = std::max<Index>(quota_.passes, steps > 0 ? 1 : 0),
                           .steps = steps,
                           .responses = (quota_.passes > 0 ? quota_.responses : usual_responses) + more_responses_},
                          sums_.data());
    ++taken_;
}

std::optional<double> BlindSteps::look(double target, std::span<const MatrixView> states) {
    const auto sums = sums_.download();
    const Index count = std::exchange(taken_, 0);
    // A watched step may leave one target in the equation, and a few in the conditions.
    const double allowed = 3 * target * static_cast<double>(count);
    if (sums[0] <= allowed && sums[1] <= allowed) {
        // A quota that is this far too large is learned again.
        constexpr double wasteful = 1e-2;
        if (count >= stretch_) {
            stretch_ *= 2;
            if (sums[1] < wasteful * allowed && quota_.first_response > 1) to_watch_ = telling_steps;
        }
        return sums[0];
    }
    constexpr Index most_more = 8;
    more_steps_ = std::min(most_more, more_steps_ + (sums[0] <= allowed ? 0 : 1));
    more_responses_ = std::min(most_more, more_responses_ + (sums[1] <= allowed ? 0 : 1));
    for (std::size_t i = 0; i < states.size(); ++i) copy_matrix(executor_, copies_[i], states[i]);
    to_watch_ = count + telling_steps;
    stretch_ = first_stretch;
    return std::nullopt;
}

}  // namespace sfe::detail
