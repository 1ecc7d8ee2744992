#include "equations/heat/implicit_stepper.hpp"

#include "equations/shifts/shift_sum.hpp"

namespace sfe::detail {
namespace {

/// Lagrange's weights at a place, for values at 0, 1, 2 and so on.
std::vector<double> lagrange_weights(std::size_t count, double place) {
    std::vector<double> weights(count, 1);
    for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t k = 0; k < count; ++k) {
            if (k != i)
                weights[i] *= (place - static_cast<double>(k)) / (static_cast<double>(i) - static_cast<double>(k));
        }
    }
    return weights;
}

}  // namespace

ImplicitStepper::ImplicitStepper(GridResolvent& solver, double end, double target)
    : solver_(solver), equation_(solver), end_(end), target_(target) {
    const Composite& composite = solver.composite();
    for (Index index = 0; index < composite.size(); ++index) {
        const Body& body = composite.bodies[index];
        BodyGrid& grid = *solver.grids()[index];
        for (Sample& sample : grid.samples) sample.t = 0;
        auto values = coefficient_values(body, body.material->initial, "initial value", false, grid.samples);
        grid.grid.complete(values);
        for (std::size_t i = 0; i < values.size(); ++i) last_.values.push_back(values[i] / grid.factor[i]);
    }
}

void ImplicitStepper::start_leg(const Leg& leg) {
    leg_ = leg;
    done_ = 0;
    recent_.clear();
}

void ImplicitStepper::advance() {
    last_ = recent_.size() < 4 ? euler_step() : bdf_step();
    ++done_;
    recent_.push_back(last_);
    if (recent_.size() > 5) recent_.pop_front();
}

bool ImplicitStepper::covers(double wanted) const {
    return done_ == leg_.steps ? wanted <= leg_.to : recent_.size() > 4 && wanted <= time(static_cast<double>(done_));
}

Iterate ImplicitStepper::state_at(double wanted) const {
    const auto weights = lagrange_weights(
        recent_.size(), (wanted - leg_.from) / step() - static_cast<double>(done_ + 1 - count_of(recent_)));
    Iterate sum;
    for (std::size_t k = 0; k < weights.size(); ++k) sum.add(weights[k], recent_[k]);
    return sum;
}

// rate (u - past) + A u = the forcing
Iterate ImplicitStepper::solve_at(double now, double rate, std::vector<double> past, const Iterate& guess, bool close) {
    now = std::min(now, just_before(leg_.to, end_));
    for (std::size_t i = 0; i < past.size(); ++i) past[i] *= rate * equation_.inertia[i];
    if (!given_ || !solver_.composite().whole.boundary->steady()) given_ = solver_.given(now, {}, {});
    solver_.precision = target_;
    Iterate state = equation_.start(close ? equation_.forcing_for(guess, now, rate, past) : guess.forcing, &*given_);
    const Settled settled = equation_.settle(state, now, rate, past, target_);
    error += settled.error;
    if (failure.empty() && !settled.failure.empty()) failure = text("at t = ", now, ", ", settled.failure);
    return state;
}

Iterate ImplicitStepper::euler_step() {
    // The weights that take the results of 1, 2, 3 and 4 parts to parts of no length.
    constexpr std::array weights{-1.0 / 6, 4.0, -13.5, 32.0 / 3};
    Iterate sum;
    for (std::size_t parts = 1; parts <= weights.size(); ++parts) {
        Iterate state = last_;
        const auto count = static_cast<double>(parts);
        for (std::size_t part = 1; part <= parts && failure.empty(); ++part)
            state = solve_at(time(static_cast<double>(done_) + static_cast<double>(part) / count), count / step(),
                             state.values, state, false);
        if (!failure.empty()) return state;
        sum.add(weights[parts - 1], state);
    }
    return sum;
}

Iterate ImplicitStepper::bdf_step() {
    // From the newest step back.
    constexpr std::array weights{48.0 / 25, -36.0 / 25, 16.0 / 25, -3.0 / 25};
    std::vector<double> past(solver_.size());
    for (std::size_t k = 0; k < weights.size(); ++k) {
        const auto& values = recent_[recent_.size() - 1 - k].values;
        for (std::size_t i = 0; i < past.size(); ++i) past[i] += weights[k] * values[i];
    }
    const double now = time(static_cast<double>(done_ + 1));
    return solve_at(now, bdf_leading / step(), std::move(past), state_at(now), true);
}

Stepped take_steps(GridResolvent& solver, std::span<const Leg> legs, std::span<const double> times, double target) {
    double steps = 0;
    for (const Leg& leg : legs) steps += static_cast<double>(leg.steps);
    ImplicitStepper stepper(solver, legs.back().to, target / steps);
    const Resources& resources = solver.composite().whole.resources;
    resources.require_memory(bytes_of(static_cast<double>(solver.size() * count_of(times))),
                             text(times.size(), " snapshots"));
    Stepped result{{solver.size(), count_of(times)}};
    Index next = 0;
    for (const Leg& leg : legs) {
        stepper.start_leg(leg);
        for (Index step = 0; step < leg.steps && stepper.failure.empty(); ++step) {
            resources.tell(text("stepping on ", solver.size(), " grid points with ", steps, " steps"),
                           stepper.time(static_cast<double>(step)) / legs.back().to);
            stepper.advance();
            for (; next < count_of(times) && stepper.covers(times[next]); ++next)
                std::ranges::copy(stepper.forcing_at(times[next]), result.forcings.column(next).begin());
        }
    }
    result.error = stepper.error;
    result.failure = stepper.failure;
    return result;
}

}  // namespace sfe::detail
