// A problem together with how it is to be solved and judged.
#pragma once

#include "adapt/discretisation.hpp"
#include "adapt/error_budget.hpp"
#include "adapt/route.hpp"
#include "sfe/solution.hpp"
#include "support/numbers.hpp"

namespace sfe::detail {

class Job : public Context {
public:
    Job(const Domain& domain, const Statement& statement, const Options& given, const BackendChoice& backend_choice,
        std::shared_ptr<Resources> shared = {});
    /// For -Laplace on a subdomain.
    Job(const Job& whole, std::shared_ptr<const Boundary> own);

    /// What a run of steps aims for. On a given grid, more steps would soon be wasted.
    [[nodiscard]] double stepping_aim() const { return options.grid > 0 ? target : tolerance; }
    /// The least oversampling at which the NUFFT does not limit this problem.
    [[nodiscard]] double oversampling() const;
    /// What the NUFFT's error in slopes does to a solution, relative to it. No residual can show it.
    [[nodiscard]] double slope_error(const Grid& grid) const;
    /// Floors the estimate at rounding, and judges it against the target.
    [[nodiscard]] Report report(double estimate, const std::optional<Stop>& stop) const {
        return report(estimate, stop, accepted());
    }
    [[nodiscard]] Report report(double estimate, const std::optional<Stop>& stop, double own_target) const;

    /// One probe in so many, and all of those in thin parts.
    [[nodiscard]] std::vector<Site> some_probes(std::size_t stride) const;

    /// Takes a survey into account: u is compared at some of its witnesses, and the report says what it could miss.
    void heed(const Survey& survey);

    Route route;
    ErrorBudget budget;
    std::unique_ptr<const Discretisation> method;
    /// Points in and on the domain at which solutions are compared.
    std::vector<Site> probes;
    std::size_t broad_probes = 0;  ///< How many come before those of thin parts and of surveys.
    double thinnest = infinity;    ///< About the width of the narrowest of those parts.
    double unseen_width;
    bool rough = false;  ///< Whether a survey has found a jump or a kink in space.
    /// What the back end's clock showed at `started`. It times the use of factored solvers; the rest is set-up.
    double clocked_before = 0;

private:
    void probe_thin_parts();
};

}  // namespace sfe::detail
