// The iteration on the solvers' forcings s that meets the equations of `GridTerms`. Linear ones take GMRES, and any
// others Newton's method around that. Several unknowns are one system.
#pragma once

#include "backend/krylov.hpp"
#include "resolvent/iterated/grid_terms.hpp"

namespace sfe::detail {

/// What an iteration's residual does to u, over itself. Ordinary problems have a gain below 3.
inline constexpr double suspect_gain = 10;

/// The most steps that each iteration of one solve took, or is to take.
struct Quota {
    Index first_response = 0;
    Index passes = 0;  ///< Of Newton's method.
    Index steps = 0;   ///< Of GMRES, in each.
    Index responses = 0;

    void cover(const Quota& other);
};

struct Settled {
    double error = 0;        ///< About how far u is from the equation's own, relative to max |u|.
    std::string failure{};   ///< Why the target was not met, if it was not.
    bool undefined = false;  ///< The forcing was not finite at the first response.
};

class GridEquation {
public:
    /// The solvers must outlive it.
    explicit GridEquation(Resolvents solvers);

    /// A state of one unknown, with the response to a forcing, which may be empty.
    [[nodiscard]] DeviceMatrix start(std::span<const double> forcing, const Given* given);
    /// Meets a steady equation, where a residual may move u far more than its own size: near a flat root, or upstream
    /// of a weak hold. `gain` is that factor as it was last measured, or 0 if it is to be measured.
    Settled settle_steady(MatrixView state, double target, double& gain);
    /// The same with no forcing, for the equation as it is near the last solution that was settled.
    void settle_perturbation(MatrixView state, double target);

    /// Meets a step's equation, from a state that is a guess. The terms have its rate and its past.
    Settled step(MatrixView state, double time, double target);
    /// Whether one response meets it to a target, so that it needs no guess. A GPU's forcing is checked only by the
    /// residual, and so never is.
    [[nodiscard]] bool is_plain(double target) const {
        return terms.mismatch() < target && executor_.traits().host_memory;
    }
    /// A step by a quota, with no wait. Two sums on the back end gain the relative misses of the equation and of the
    /// conditions.
    void step_blindly(MatrixView state, double time, const Quota& quota, double* sums);
    /// Waits to find how large u is in a state. One of several unknowns is then never taken for smaller.
    void note_sizes(MatrixView state);
    /// The largest of a state's values, relative to those sizes.
    [[nodiscard]] double relative_size(MatrixView state);
    /// Waits to find the fastest reaction at a state.
    void look_at_reactions(MatrixView state, double time);

    GridTerms terms;
    Quota spent;                  ///< By the last `step`.
    std::vector<double> reached;  ///< By each unknown, if there are several, and otherwise 0.

private:
    /// Of each unknown.
    struct Sizes {
        std::vector<double> misses;
        std::vector<double> scales;

        /// Of all the misses, each in its own unit.
        [[nodiscard]] double length(std::span<const double> units) const;
    };

    [[nodiscard]] std::vector<double> largest_of(MatrixView state);
    void write_sizes();
    [[nodiscard]] Sizes look();
    [[nodiscard]] Sizes measure(MatrixView state, double time);
    void predict(MatrixView state, double time, bool quiet);
    Index respond(MatrixView state, std::span<const Given* const> given, Pace pace);
    void start_correction(std::span<const double> units);
    Index grow_correction(std::span<const double> units, Pace pace);
    /// state += share * the sum of the first responses, by the weights that GMRES has found.
    void add_correction(MatrixView state, double share, Index steps);
    /// GMRES on the terms' misses, until no more than `allowed` is left, in the given units. No later step mends the
    /// solvers' own errors, so they keep to `lasting`.
    void correct(std::span<const double> units, double allowed, double lasting);
    /// By Newton's step, or by as much of it as lessens the misses.
    [[nodiscard]] std::optional<Sizes> search_line(MatrixView state, double time, std::span<const double> units,
                                                   double miss);
    Settled settle(MatrixView state, double time, double target);
    /// How far a uniform residual of length 1 moves u, near a solution.
    double measure_gain(MatrixView state);
    [[nodiscard]] std::string failure(double left, bool by_newton) const;

    const Composite& composite_;  ///< Of the first unknown.
    Executor& executor_;
    Krylov space_;
    std::vector<DeviceMatrix> responses_;  ///< Each forcing is kept with its own, so that their sum needs no solve.
    DeviceMatrix before_;
    DeviceMatrix sizes_;          ///< For each unknown, the square of its misses and its largest u.
    std::vector<double> scales_;  ///< As they were last seen.
};

}  // namespace sfe::detail
