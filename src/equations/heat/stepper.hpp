// BDF-4 on one grid.
#pragma once

#include "adapt/grid_choice.hpp"
#include "equations/heat/growth_watch.hpp"
#include "equations/heat/start_scheme.hpp"

namespace sfe::detail {

class Stepper {
public:
    /// The sources are fitted to `source_tolerance`, for boundary data like those at `typical_time`.
    Stepper(const Job& job, const HeatProblem& problem, Index points, double step, double source_tolerance,
            double typical_time);

    void advance();
    /// Waits, and throws if the run has gone unstable.
    void check();

    [[nodiscard]] Index steps() const { return steps_; }
    [[nodiscard]] double step() const { return step_; }
    [[nodiscard]] double time() const { return time_of(steps_); }
    [[nodiscard]] const Lattice& lattice() const { return *lattice_; }
    [[nodiscard]] const double* values() const { return level(steps_); }

    struct State {
        Expansion solution;
        std::vector<double> probed;
        double residual = 0;  ///< On the boundary, relative.
        Sampling sampling;
    };

    /// Needs at least one step.
    [[nodiscard]] State state();

private:
    [[nodiscard]] double time_of(Index step) const { return static_cast<double>(step) * step_; }
    [[nodiscard]] double* level(Index step) const { return history_[wrap(step, 4)].data(); }
    [[nodiscard]] std::unique_ptr<GridSolver> make_solver(double implicit_step) const;
    /// Solves (1 + implicit_step * L) result = the sum of the terms.
    void solve(GridSolver& solver, double implicit_step, std::span<Term> terms, const double* data, double* result);

    void bdf_step();
    void euler_step();
    void sample_start_data();
    void start_step(int step);

    const Job& job_;
    const HeatProblem& problem_;
    Executor& executor_;
    double step_;
    double source_tolerance_;
    double typical_time_;
    std::shared_ptr<const Lattice> lattice_;
    HeatData data_;
    GrowthWatch watch_;
    std::unique_ptr<GridSolver> solver_;
    std::array<Array<double>, 4> history_;
    Array<double> boundary_values_;
    Index steps_ = 0;

    /// What only the first steps need.
    struct Start {
        std::unique_ptr<GridSolver> euler_solver;
        std::array<Array<double>, start_steps + 1> forcings;
        std::array<Array<double>, start_steps + 1> boundary_values;
    };
    Start start_;
};

}  // namespace sfe::detail
