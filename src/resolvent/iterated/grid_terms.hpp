// What is missed of the true equation at the grids' points, for each of some unknowns:
//     s + (potential + rate inertia - shift) v + drift . grad v = forcing(u) / (conductivity exp(phi)) + history,
// where v is a `GridResolvent`'s response to s. All of it is on the back end.
//
// A state has a column for each unknown, with s, then v, and then any drift's term.
#pragma once

#include "resolvent/iterated/grid_forcing.hpp"

namespace sfe::detail {

/// One for each unknown. They share their grids' points.
using Resolvents = std::vector<GridResolvent*>;

inline Resolvents resolvents_of(std::span<const std::shared_ptr<GridResolvent>> owners) {
    Resolvents result;
    for (const auto& own : owners) result.push_back(own.get());
    return result;
}

/// At each point of a solver's vector: exp(phi), the inertia, the potential, and the capacity times a cell.
struct PointTerms {
    explicit PointTerms(const GridResolvent& solver);

    std::vector<double> factor;
    std::vector<double> inertia;
    std::vector<double> potential;  ///< Less the solver's shift.
    std::vector<double> mass;
};

class GridTerms {
public:
    /// The solvers must outlive it.
    explicit GridTerms(Resolvents given);

    [[nodiscard]] Index count() const { return count_of(solvers); }
    [[nodiscard]] DeviceMatrix zero_state() const { return DeviceMatrix::zeros(executor, state_rows_, count()); }
    [[nodiscard]] MatrixView forcings_of(MatrixView state) const { return state.some_rows(0, size); }
    /// result = exp(phi) v
    void write_u(MatrixView state, MatrixView result) const;

    [[nodiscard]] double rate() const { return rate_; }
    /// The solvers follow it if they can. Each state's s is changed to suit.
    void take_rate(double rate, std::span<const MatrixView> states);
    /// history = rate inertia times this sum of the states' v.
    void take_past(std::span<const Addend> states);
    /// Room for values at the points, which from then on stand in for the materials' forcings.
    [[nodiscard]] double* given_forcing();
    /// The most that any term but s and the forcing could move v by, as a share of itself. Infinite if it is not known.
    [[nodiscard]] double mismatch() const { return nonlinear || state_rows_ > 2 * size ? infinity : mismatch_; }
    /// The s that meets the equation, if there is no such term.
    void write_plain_forcing(double time, MatrixView state);

    /// Finds `u` and the forcings for a state.
    void load(MatrixView state, double time);
    void refuse_undefined(double time) const;
    /// Of the state that was loaded. A column's length is about what it does to u.
    void write_misses(MatrixView state);
    /// What a change of state adds to those, by the last linearisation.
    void write_change(MatrixView change);
    /// state's s += factor * what would remove these misses of one unknown, were all the other terms to stay.
    void add_remedy(Index unknown, const double* of, double factor, MatrixView state, double keep) const;

    /// Finds the forcings' slopes at the state that was loaded, by differences in proportion to the unknowns' scales.
    /// `damping` is the share of each shift that is taken off them. Unless it is `quiet`, it waits to judge them.
    void linearise(double time, std::span<const double> scales, double damping, bool quiet);
    /// Whether terms at a point outweigh the step's, so that misses are divided by them.
    [[nodiscard]] bool is_stiff() const { return stiff_; }

    const Resolvents solvers;
    Executor& executor;
    const Index size;
    const bool nonlinear;
    DeviceMatrix u;
    DeviceMatrix misses;
    double reaction_rate = 0;  ///< The fastest that the last judged linearisation had.

private:
    /// Calls `visit(unknown, body, rows)` with the rows of a matrix that has a column for each unknown.
    template <class Visit>
    void for_bodies(MatrixView matrix, const Visit& visit) const;
    void weigh();
    void invert_points();
    void write_residuals(MatrixView state, MatrixView loads, bool whole);

    Index state_rows_;
    std::vector<GridForcing> forcings_;
    double rate_ = 0;
    double mismatch_ = 0;
    bool stiff_ = false;
    DeviceMatrix factor_;
    DeviceMatrix inertia_;
    DeviceMatrix potential_;
    DeviceMatrix load_factors_;
    DeviceMatrix diagonal_;  ///< What multiplies v.
    DeviceMatrix weights_;
    DeviceMatrix loads_;
    DeviceMatrix left_;
    /// The rest are made when they are first needed.
    DeviceMatrix history_;
    DeviceMatrix spare_;
    DeviceMatrix gains_;
    DeviceMatrix slopes_;
    DeviceMatrix inverses_;
};

}  // namespace sfe::detail
