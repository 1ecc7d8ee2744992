#include "api/solve.hpp"

#include "audit/audit.hpp"
#include "equations/eigen/solve_eigen.hpp"
#include "equations/heat/initial_solution.hpp"
#include "equations/heat/solve_heat.hpp"
#include "equations/steady/solve_steady.hpp"
#include "support/threads.hpp"

namespace sfe {
namespace detail {
namespace {

Solution with_report(const Solution& solution, Report report) {
    SolutionData data = solution.data();
    data.report = std::move(report);
    return make_solution(std::move(data));
}

// What the audit finds goes into the estimate. If the route believed itself done, it is first asked once more, for a
// tolerance that is lower by as much as its estimate was. With no `again`, there is no second try.
Solution audited(const std::function<Solution(const Options&)>& solve, std::span<const Posed> posed, Options options,
                 bool again, Profile* profile) {
    const auto attempt = [&](std::optional<double> given_target) {
        const Solution found = solve(options);
        const double target = given_target.value_or(found.data().group->target);
        const Phase phase(profile, "audit");
        Report report = found.report();
        if (report.error_estimate <= target) std::tie(report.converged, report.limited_by) = std::pair(true, "");
        for (const Posed& own : posed) {
            const auto& names = own.composition.unknowns;
            report = amended(
                report, audit(names.empty() ? found : found.field(names[own.composition.own_unknown]), own), target);
        }
        return std::pair(with_report(found, report), found.report());
    };
    const auto [first, own] = attempt(std::nullopt);
    if (first.converged() || !own.converged || !again || options.grid > 0) return first;
    if (options.time_limit) {
        const double spent = own.setup_seconds + own.solve_seconds;
        if (2 * spent > *options.time_limit) return first;
        *options.time_limit -= spent;
    }
    constexpr Range tightening{1e-3, 0.1};
    const double target = first.data().group->target;
    options.tolerance = std::min(target, own.error_estimate) * tightening.clamp(target / first.error_estimate());
    const Solution second = attempt(target).first;
    if (!(second.error_estimate() < first.error_estimate())) return first;
    Report report = second.report();
    report.setup_seconds += own.setup_seconds;
    report.solve_seconds += own.solve_seconds;
    return with_report(second, report);
}

Solution audited_steady(const Domain& domain, const Composition& composition, const Conditions& conditions,
                        const Options& options, Profile* profile) {
    return audited([&](const Options& own) { return steady_by_route(domain, composition, conditions, own, profile); },
                   std::array{Posed{domain, composition, conditions}}, options, true, profile);
}

// A real operator takes each part of complex data by itself.
Solution steady_by_parts(const Domain& domain, const Composition& composition, const Conditions& conditions,
                         const Options& options, Profile* profile) {
    require(!composition.nonlinear(), "a forcing that depends on u cannot have complex data");
    std::array<SolutionData, 2> parts;
    for (const bool imaginary : {false, true}) {
        const auto part_of = [&](const Field& field) { return imaginary ? field.imag() : field.real(); };
        Composition own = composition;
        for (Material& material : own.materials) material.forcing = part_of(material.forcing);
        for (PointSource& source : own.point_sources)
            source = {source.at, imaginary ? source.imaginary_strength : source.strength};
        Conditions own_conditions = conditions;
        for (Condition& condition : own_conditions) condition.value = part_of(condition.value);
        parts[imaginary ? 1 : 0] = audited_steady(domain, own, own_conditions, options, profile).data();
    }
    auto& [real, imaginary] = parts;
    const Report other = real.error() > imaginary.error() ? imaginary.report : real.report;
    Report report = real.error() > imaginary.error() ? real.report : imaginary.report;
    report.error_estimate =
        relative(std::hypot(real.error(), imaginary.error()), std::hypot(real.largest(), imaginary.largest()));
    report.converged = report.error_estimate <= std::max(real.group->target, imaginary.group->target);
    report.relaxed = report.relaxed || other.relaxed;
    report.limited_by = report.converged ? "" : report.limited_by.empty() ? other.limited_by : report.limited_by;
    report.setup_seconds += other.setup_seconds;
    report.solve_seconds += other.solve_seconds;
    return make_solution({.group = real.group,
                          .report = report,
                          .imaginary = std::make_shared<SolutionData>(imaginary),
                          .real_report = real.report});
}

}  // namespace

Solution steady_in_medium(const Domain& domain, const SteadyProblem& problem, Coefficients coefficients,
                          const Options& options, Profile* profile) {
    const Composition composition(domain, problem.medium, coefficients, problem.forcing, {});
    const TeamSize team(options.threads);
    // The audit's balances are real.
    if (composition.has_complex_operator(problem.conditions))
        return steady_by_route(domain, composition, problem.conditions, options, profile);
    return (composition.has_complex_data(problem.conditions) ? steady_by_parts : audited_steady)(
        domain, composition, problem.conditions, options, profile);
}

Solution heat_in_medium(const Domain& domain, const HeatProblem& problem, const Schedule& schedule,
                        const Options& options, Profile* profile) {
    const auto unknowns = posed_unknowns(domain, problem);
    const TeamSize team(options.threads);
    const auto solve = [&](const Options& own) { return heat_to_tolerance(domain, unknowns, schedule, own, profile); };
    std::vector<Posed> posed;
    for (const auto& [own, composition] : unknowns) {
        if (!composition.still) posed.push_back({domain, composition, own.conditions});
    }
    // The audit knows nothing of a term that works on the grid, and snapshots cannot be taken back.
    return problem.nonlinear.function ? solve(options) : audited(solve, posed, options, !schedule.snapshot, profile);
}

Solution initial_in_medium(const Domain& domain, const HeatProblem& problem, const Options& options) {
    // It may be that of an unknown which does not diffuse.
    HeatProblem own = problem;
    own.unknowns.resize(1);
    own.unknowns[0].name = "u";
    const Composition composition = posed_unknowns(domain, own)[0].composition;
    Job job(domain, {.equation = Equation::heat, .demands = {.plain = false}}, options, {});
    Assembly assembly(domain, job, composition, {0.0});
    return initial_solution(assembly);
}

Eigenpairs eigen_in_medium(const Domain& domain, const EigenProblem& problem, const Options& options,
                           Profile* profile) {
    return find_eigenpairs(domain, {domain, problem.medium, problem.coefficients, {}, {}}, problem, options, profile);
}

}  // namespace detail

Solution solve_poisson(const Domain& domain, const Field& forcing, const Conditions& conditions, const Options& options,
                       Coefficients coefficients) {
    return detail::steady_in_medium(domain, {forcing, conditions}, coefficients, options, nullptr);
}

Solution solve_steady(const Domain& domain, const SteadyProblem& problem, const Options& options) {
    return detail::steady_in_medium(domain, problem, {}, options, nullptr);
}

Solution solve_heat(const Domain& domain, const HeatProblem& problem, const Schedule& schedule,
                    const Options& options) {
    return detail::heat_in_medium(domain, problem, schedule, options, nullptr);
}

Eigenpairs solve_eigen(const Domain& domain, const EigenProblem& problem, const Options& options) {
    return detail::eigen_in_medium(domain, problem, options, nullptr);
}

}  // namespace sfe
