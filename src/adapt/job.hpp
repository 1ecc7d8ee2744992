// A problem together with how it is to be solved and judged.
#pragma once

#include "adapt/discretisation.hpp"
#include "adapt/error_budget.hpp"
#include "adapt/tuning.hpp"
#include "sfe/solution.hpp"

namespace sfe::detail {

class Job : public Context {
public:
    Job(const Domain& domain, const Statement& statement, const Options& given, const Venue& venue);
    /// For -Laplace on a subdomain.
    Job(const Job& whole, std::shared_ptr<const Boundary> own);

    /// With a given grid and no tolerance, none applies.
    [[nodiscard]] bool judged() const { return options.tolerance.has_value() || options.grid == 0; }
    /// The largest estimate of a converged result. Even with no tolerance, a result must have a digit.
    [[nodiscard]] double target() const { return judged() ? tolerance : tuning::no_digit; }
    /// The least oversampling at which the NUFFT does not limit this problem.
    [[nodiscard]] double oversampling() const;
    /// What the NUFFT's error in slopes does to a solution, relative to it. No residual can show it.
    [[nodiscard]] double slope_error(const Grid& grid) const;
    /// Floors the estimate at rounding, and judges it against the target.
    [[nodiscard]] Report report(double estimate, const std::optional<Stop>& stop) const {
        return report(estimate, stop, target());
    }
    [[nodiscard]] Report report(double estimate, const std::optional<Stop>& stop, double own_target) const;

    /// Takes a survey into account: u is compared at some of its witnesses, and the report says what it could miss.
    void heed(const Survey& survey);

    ErrorBudget budget;
    std::unique_ptr<const Discretisation> method;
    /// Points in and on the domain at which solutions are compared.
    std::vector<Site> probes;
    double unseen_width;
    bool rough = false;  ///< Whether a survey has found a jump or a kink in space.
    /// What the back end's clock showed at `started`. It times the use of factored solvers; the rest is set-up.
    double clocked_before = 0;
};

}  // namespace sfe::detail
