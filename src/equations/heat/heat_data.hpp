// A heat problem's data on the back end, and the watch that they let us keep on stability.
#pragma once

#include "sfe/heat.hpp"
#include "solver/grid_solver.hpp"

namespace sfe::detail {

class HeatData {
public:
    HeatData(const Context& context, const HeatProblem& problem, const Lattice& lattice, double step);

    [[nodiscard]] bool forced() const { return forcing_.size() > 0; }
    [[nodiscard]] bool nonlinear() const { return static_cast<bool>(problem_.nonlinear.function); }

    /// Each result is zero outside the domain, and good until the next call. Steady data are moved only once.
    void initial(double time, double* result);
    const double* forcing(double time);
    const double* nonlinear_term(double time, const double* u);
    /// Fills `values` at a solver's nodes, unless it already holds steady data.
    const double* boundary(const GridSolver& solver, double time, Array<double>& values);

    /// To be called after each step. It queues work and never waits.
    void watch(Index step, const double* u, bool now = false);
    /// Waits, and throws an InstabilityError if the watch has seen one.
    void check() const;

private:
    const Context& context_;
    const HeatProblem& problem_;
    const Lattice& lattice_;
    double step_;
    FieldSampler sampler_;
    Array<double> forcing_;
    Array<double> term_;
    std::vector<double> host_u_;
    std::vector<double> host_term_;
    bool forcing_sampled_ = false;

    Array<double> watch_state_;
    Index watched_step_ = 0;
    double largest_initial_ = 0;
    double largest_forcing_ = 0;
    double largest_value_ = 0;
    double largest_slope_ = 0;
};

}  // namespace sfe::detail
