// The true equation at the grids' points, met by iterating on a `GridResolvent`'s forcing s:
//     s + (potential + rate inertia - shift) v + drift . grad v = forcing(u) / (conductivity exp(phi)) + history,
// where v is the solver's response to s. A linear one takes GMRES, and any other Newton's method around that.
#pragma once

#include "resolvent/iterated/grid_resolvent.hpp"

namespace sfe::detail {

/// What an iteration's residual does to u, over itself. Ordinary problems have a gain below 3.
inline constexpr double suspect_gain = 10;

/// A forcing, and the response to it.
struct Iterate {
    std::vector<double> forcing;
    std::vector<double> values;
    std::vector<double> drifts;  ///< Empty if there is no velocity.

    void add(double weight, const Iterate& other);
};

struct Settled {
    double error = 0;       ///< About how far u is from the equation's own, relative to max |u|.
    std::string failure{};  ///< Why the target was not met, if it was not.
};

class GridEquation {
public:
    /// The solver must outlive it.
    explicit GridEquation(GridResolvent& solver);

    [[nodiscard]] Iterate start(std::vector<double> forcing, const Given* given);
    /// The forcing that the equation asks for, if v is as predicted.
    [[nodiscard]] std::vector<double> forcing_for(const Iterate& predicted, double time, double rate,
                                                  std::span<const double> history);
    /// Values at the points, in place of the materials' forcings.
    void give_forcing(std::vector<double> values);
    /// Iterates until the error is below the target. The history may be empty.
    Settled settle(Iterate& state, double time, double rate, std::span<const double> history, double target);
    /// The same for a steady state, where a residual may move u far more than its own size: near a flat root, or
    /// upstream of a weak hold. `gain` is that factor as it was last measured, or 0 if it is to be measured.
    Settled settle_steady(Iterate& state, double target, double& gain);
    /// The same with no forcing, for the equation as it is near the last solution that was settled.
    Settled settle_perturbation(Iterate& state, double target);

    /// At each point: exp(phi), the inertia, the potential less the solver's shift, and the capacity times a cell.
    std::vector<double> factor;
    std::vector<double> inertia;
    std::vector<double> potential;
    std::vector<double> mass;

private:
    /// The forcing's term, given v. It may not be finite, unless it must be.
    std::vector<double> load(double time, std::span<const double> values, bool must_be_finite);
    /// Weighted, so that its length is about what it does to u.
    [[nodiscard]] std::vector<double> residual(const Iterate& state, double rate, std::span<const double> history,
                                               std::span<const double> loads) const;
    void linearise(const Iterate& state, double time, double rate, std::span<const double> loads, double damping);
    /// The change that leaves no more than `allowed` of a residual, by GMRES, and what it does leave. No later
    /// step mends the solver's own errors, so if `lasting` is given they keep to that.
    std::pair<Iterate, double> correction(std::span<const double> misses, double allowed, double rate = 0,
                                          std::optional<double> lasting = {});
    /// How far a uniform residual of length 1 moves u, near a solution.
    double measure_gain(const Iterate& state);
    [[nodiscard]] double largest(std::span<const double> values) const;
    [[nodiscard]] std::string failure(double left, bool by_newton, double scale) const;

    GridResolvent& solver_;
    const Composite& composite_;
    std::vector<double> weights_;
    std::vector<double> diagonal_;     ///< What multiplies v in the linearised equation.
    std::vector<double> fixed_loads_;  ///< If the forcing depends on neither u nor the time.
};

}  // namespace sfe::detail
