// BDF-4 on the grids of a composite problem, for one unknown or several. Each step is implicit in everything, and is
// one `GridEquation`.
//
// A run starts, and starts again at each switch, with four steps of a Runge-Kutta scheme whose stages all have BDF-4's
// own rate. Where a reaction outruns the steps, they are halved until it is followed, and doubled again once it has
// settled. The past is then read from the polynomial through the last five, so that the rate still goes with the step.
#pragma once

#include <deque>

#include "equations/heat/blind_steps.hpp"

namespace sfe::detail {

/// BDF-4's rate is this over its step.
inline constexpr double bdf_leading = 25.0 / 12;

/// A span of time in which the data are smooth, and its count of steps.
struct Leg {
    double from;
    double to;
    Index steps;
};

struct StepGoals {
    double end;        ///< About the last time.
    double iteration;  ///< The error that each step's iteration may leave.
    double local;      ///< That which a step may make while a reaction is fast.
};

class ImplicitStepper {
public:
    /// It keeps the solvers' essences at the given times, which ascend. Those and the solvers must outlive it.
    ImplicitStepper(Resolvents solvers, StepGoals goals, std::span<const double> times = {});

    void start_leg(const Leg& leg);
    /// By one of the leg's steps. On a GPU it seldom waits, and the members below hold only after `confirm`.
    void advance();
    /// Waits, and takes steps again whose iterations fell short.
    void confirm();

    [[nodiscard]] double time(double steps) const {
        return std::lerp(leg_.from, leg_.to, steps / static_cast<double>(leg_.steps));
    }
    [[nodiscard]] MatrixView last() const { return recent_.empty() ? origin_ : recent_.back().state; }

    GridEquation equation;
    std::vector<DeviceMatrix> essences;  ///< For each unknown, with a column for each time.
    double error = 0;                    ///< Of the iterations, relative.
    std::string failure;
    bool has_divided = false;  ///< Whether any step was shorter than its leg's.

private:
    struct Past {
        Index done;
        double part;
        DeviceMatrix state;
    };

    [[nodiscard]] double step() const { return (leg_.to - leg_.from) / static_cast<double>(leg_.steps); }
    /// Of the present step, in the leg's own.
    [[nodiscard]] double length() const { return std::ldexp(1.0, -halvings_); }
    /// Of a place that is so many of the leg's steps ahead, for reading data.
    [[nodiscard]] double time_ahead(double ahead) const;
    [[nodiscard]] DeviceMatrix new_state();
    [[nodiscard]] std::vector<MatrixView> recent_states() const;
    /// The recent states, with their weights in the value of their polynomial there.
    [[nodiscard]] std::vector<Addend> polynomial_at(double ahead) const;
    void write_sum(std::span<const Addend> terms, MatrixView state) const;

    [[nodiscard]] bool is_controlled() const;
    /// At which the fastest reaction is followed as closely as the goal asks.
    [[nodiscard]] int halvings_for_reaction() const;
    [[nodiscard]] double iteration_goal() const;
    Settled start_step(MatrixView state);
    void prepare_bdf_step(MatrixView state);
    /// Over the goal.
    [[nodiscard]] double local_error(MatrixView state);
    /// It may only choose a shorter step to try next.
    void try_step();
    void accept(DeviceMatrix state);
    void advance_blindly();

    GridTerms& terms_ = equation.terms;
    StepGoals goals_;
    std::span<const double> times_;
    Index next_time_ = 0;
    Leg leg_{};
    Index done_ = 0;
    double part_ = 0;  ///< Of a further step.
    int halvings_ = 0;
    int alike_ = 0;            ///< Steps since the last change of length.
    int setbacks_ = 0;         ///< Iterations that have failed since the last step that was taken.
    DeviceMatrix origin_;      ///< The leg's first state, which may be rough.
    std::deque<Past> recent_;  ///< Those after it.
    std::vector<DeviceMatrix> spare_;
    BlindSteps blind_;
    Index next_time_before_ = 0;  ///< As it was when the blind steps began.
};

struct Stepped {
    std::vector<SmallMatrix> essences;  ///< As a stepper's.
    std::vector<double> reached;        ///< As a `GridEquation`'s.
    double error;
    std::string failure;
    bool has_divided;
};

/// The times ascend, and are within the legs. `iteration` is the error that all the iterations together may leave.
Stepped take_steps(const Resolvents& solvers, std::span<const Leg> legs, std::span<const double> times,
                   double iteration, double local);

}  // namespace sfe::detail
