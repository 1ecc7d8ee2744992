// BDF-4 on the grids of a composite problem. Each step is implicit in everything, and is one `GridEquation`.
//
// A run starts, and starts again at each switch, with four steps of backward Euler that are extrapolated to fourth
// order. Their rates are within a factor of two of BDF-4's, which the iteration takes up, so one factorisation serves.
#pragma once

#include <deque>

#include "resolvent/iterated/grid_equation.hpp"

namespace sfe::detail {

/// BDF-4's rate is this over its step.
inline constexpr double bdf_leading = 25.0 / 12;

/// A span of time in which the data are smooth, and its count of steps.
struct Leg {
    double from;
    double to;
    Index steps;
};

class ImplicitStepper {
public:
    /// `end` is about the last time, and `target` the error that each step's iteration may leave. The solver must
    /// outlive it.
    ImplicitStepper(GridResolvent& solver, double end, double target);

    void start_leg(const Leg& leg);
    void advance();

    [[nodiscard]] double time(double steps) const {
        return std::lerp(leg_.from, leg_.to, steps / static_cast<double>(leg_.steps));
    }
    /// Whether the steps that are at hand reach a time, and are as many as there will be.
    [[nodiscard]] bool covers(double wanted) const;
    /// The forcing on the polynomial through the recent steps.
    [[nodiscard]] std::vector<double> forcing_at(double wanted) const { return state_at(wanted).forcing; }
    [[nodiscard]] const Iterate& last() const { return last_; }
    [[nodiscard]] const GridEquation& equation() const { return equation_; }

    double error = 0;
    std::string failure;

private:
    [[nodiscard]] double step() const { return (leg_.to - leg_.from) / static_cast<double>(leg_.steps); }
    /// A guess that is `close` may stand for v in the terms that are iterated on.
    Iterate solve_at(double now, double rate, std::vector<double> past, const Iterate& guess, bool close);
    /// On the polynomial through the recent steps.
    [[nodiscard]] Iterate state_at(double wanted) const;
    Iterate euler_step();
    Iterate bdf_step();

    GridResolvent& solver_;
    GridEquation equation_;
    double end_;
    double target_;
    std::optional<Given> given_;
    Leg leg_{};
    Index done_ = 0;
    Iterate last_;
    std::deque<Iterate> recent_;  ///< Of this leg, without its start, which may be rough.
};

struct Stepped {
    SmallMatrix forcings;  ///< The solver's, for each time that was asked for.
    double error = 0;      ///< Of the iterations, relative.
    std::string failure{};
};

/// The times ascend, and are within the legs. `target` is the error that all the iterations together may leave.
Stepped take_steps(GridResolvent& solver, std::span<const Leg> legs, std::span<const double> times, double target);

}  // namespace sfe::detail
