// A checked problem, which every solver of it shares.
#pragma once

#include <memory>
#include <vector>
#include "geometry/boundary.hpp"
#include "problem/resources.hpp"
#include "problem/work_limits.hpp"

namespace sfe::detail {

enum class Equation { poisson, heat, eigen };

/// What is to be solved on a domain, less the forcing.
struct Statement {
    Equation equation = Equation::poisson;
    Conditions conditions{};
    Coefficients coefficients{};
    std::vector<double> times{0.0};  ///< At which the boundary data are searched for breaks.
    Profile* profile = nullptr;
    double capacity = 1;  ///< What the equation has been divided by, to give those coefficients.
};

class Context {
public:
    Context(const Domain& domain, const Statement& statement, const Options& given, const Venue& venue);
    /// For -Laplace on a subdomain. It shares the whole's resources.
    Context(const Context& whole, std::shared_ptr<const Boundary> own);

    [[nodiscard]] const Region& region() const { return boundary->region(); }
    [[nodiscard]] int dimension() const { return region().dimension(); }
    [[nodiscard]] Executor& executor() const { return *resources.executor; }
    /// Divided by the diffusivity, the operator is -Laplace + shift.
    [[nodiscard]] double shift() const { return coefficients.reaction / coefficients.diffusivity; }
    /// The tolerance, in factors of e.
    [[nodiscard]] double e_folds() const { return -std::log(tuning::working_tolerance.clamp(tolerance)); }

    /// Whether some condition involves du/dn.
    [[nodiscard]] bool reads_slopes() const;
    /// How fast a condition feeds heat in as u grows, which can make the operator indefinite.
    [[nodiscard]] double largest_feedback() const;

    Clock::time_point started;
    Equation equation;
    Options options;
    Coefficients coefficients;
    double conductivity;
    double tolerance;  ///< What refinement aims for.
    double target;     ///< The largest estimate of a converged result. It is no less.
    WorkLimits limits;
    Attention attention;
    std::shared_ptr<const Boundary> boundary;
    std::shared_ptr<Resources> shared_resources;
    Resources& resources = *shared_resources;
};

}  // namespace sfe::detail
