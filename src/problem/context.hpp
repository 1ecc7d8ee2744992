// A checked problem, which every solver of it shares.
#pragma once

#include <memory>
#include <vector>
#include "geometry/boundary.hpp"
#include "problem/resources.hpp"
#include "problem/work_limits.hpp"

namespace sfe::detail {

/// A file with more facets than this has curved faces.
inline constexpr Index few_facets = 100;
/// A smaller grid has no room for margins.
inline constexpr Index fewest_grid_points = 8;
/// Higher derivatives of grid data are all rounding.
inline constexpr int highest_regularity = 16;

enum class Equation { poisson, heat, eigen };

/// What the route depends on, besides the shape, the conditions and the options.
struct Demands {
    bool plain = true;       ///< One material with constant coefficients, and the conditions of one.
    bool varying = false;    ///< A coefficient varies, or there is a velocity.
    bool nonlinear = false;  ///< The forcing depends on u.
    bool complex = false;    ///< A coefficient or a factor of a condition is complex.
    bool harmonic = false;   ///< There is no reaction.
    bool repeated = false;   ///< The caller asks for one solve after another on a grid: steps, sides or powers.
};

/// What is to be solved on a domain, less the forcing.
struct Statement {
    Equation equation = Equation::poisson;
    Conditions conditions{};
    Coefficients coefficients{};
    std::vector<double> times{0.0};  ///< At which the boundary data are searched for breaks.
    Profile* profile = nullptr;
    double capacity = 1;  ///< What the equation has been divided by, to give those coefficients.
    Demands demands{};
};

/// Sizes are chosen for a tolerance within these. Doubles give no more, and the asymptotic rules hold for no less.
inline constexpr Range working_tolerance{1e-14, 1e-2};

class Context {
public:
    /// It makes its own resources, unless it is to share some.
    Context(const Domain& domain, const Statement& statement, const Options& given, const BackendChoice& backend_choice,
            std::shared_ptr<Resources> shared = {});
    /// For -Laplace on a subdomain. It shares the whole's resources.
    Context(const Context& whole, std::shared_ptr<const Boundary> own);

    [[nodiscard]] const Region& region() const { return boundary->region(); }
    [[nodiscard]] int dimension() const { return region().dimension(); }
    [[nodiscard]] Executor& executor() const { return *resources.executor; }
    /// Divided by the diffusivity, the operator is -Laplace + shift.
    [[nodiscard]] double shift() const { return coefficients.reaction / coefficients.diffusivity; }
    /// The tolerance, in factors of e.
    [[nodiscard]] double e_folds() const { return -std::log(working_tolerance.clamp(tolerance)); }

    /// The target, or what stands for it once a default tolerance has been found not to be worth its work.
    [[nodiscard]] double accepted() const {
        return resources.has_relaxed() ? std::max(target, fair_tolerance) : target;
    }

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
    SurveyHints hints;
    std::shared_ptr<const Boundary> boundary;
    std::shared_ptr<Resources> shared_resources;
    Resources& resources = *shared_resources;
};

}  // namespace sfe::detail
