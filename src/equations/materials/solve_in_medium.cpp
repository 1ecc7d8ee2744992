#include "equations/materials/solve_in_medium.hpp"

#include "audit/audit.hpp"
#include "equations/eigen/solve_eigen.hpp"
#include "equations/heat/outputs.hpp"
#include "equations/heat/plain_heat.hpp"
#include "equations/heat/solve_heat.hpp"
#include "equations/materials/coupled_heat.hpp"
#include "equations/materials/mode_search.hpp"
#include "equations/materials/steady_search.hpp"
#include "equations/poisson/solve_poisson.hpp"
#include "geometry/pieces.hpp"
#include "support/threads.hpp"

namespace sfe::detail {
namespace {

// The same functions, orthonormal with a constant capacity as the weight.
Eigenpairs weighted_by(double capacity, Eigenpairs pairs) {
    if (capacity == 1) return pairs;
    const double factor = 1 / std::sqrt(capacity);
    for (Solution& function : pairs.functions) {
        const SolutionData& data = function.data();
        const SolutionGroup& old = *data.group;
        const auto group = std::make_shared<SolutionGroup>(
            old.boundary, old.tolerance, old.threads, std::vector{combination({&data.expansion(), 1}, {&factor, 1})},
            old.sampling, std::vector{factor * data.largest()});
        group->target = old.target;
        group->conductivity = capacity * old.conductivity;
        function = make_solution({.group = group, .report = data.report});
    }
    return pairs;
}

Eigenpairs coupled_pairs(Assembly& assembly, const EigenProblem& problem) {
    const Job& job = assembly.job;
    require_zero_data(*job.boundary);
    ModeSearch search(assembly, problem.count, problem.near);
    const auto [result, estimate, stop] = refine(search, job.tolerance, job.resources);
    Eigenpairs pairs{result.eigenvalues, {}, assembly.report(estimate, stop)};
    const auto group = assembly.group(result, 0, problem.count, std::vector<double>(problem.count));
    for (std::size_t j = 0; j < pairs.values.size(); ++j)
        pairs.functions.push_back(
            make_solution({group, j, assembly.report(result.estimates[j], Stop{Stop::values_met})}));
    return pairs;
}

Solution steady_by_route(const Domain& domain, const SteadyProblem& problem, const Makeup& makeup,
                         const Options& options, Profile* profile) {
    if (makeup.is_plain(problem.conditions) && !makeup.nonlinear())
        return poisson_to_tolerance(domain, problem.forcing, makeup.plain_conditions(problem.conditions), options,
                                    makeup.plain_coefficients(1), profile);
    const TeamSize team(options.threads);
    return at_best_venue(first_venue(options), [&](const Venue& venue) {
        Assembly assembly(domain, makeup, {.conditions = problem.conditions, .profile = profile}, options, venue);
        SteadySearch search(assembly);
        const auto [result, estimate, stop] = refine(search, assembly.job.tolerance, assembly.job.resources);
        const auto group = assembly.group(result, 0, 1, std::array{0.0});
        if (assembly.composite.singular) group->remove_mean();
        return make_solution({.group = group, .report = assembly.report(estimate, stop)});
    });
}

Solution heat_by_route(const Domain& domain, const HeatProblem& problem, const Makeup& makeup, const Schedule& schedule,
                       const Options& options, Profile* profile) {
    if (makeup.is_plain(problem.conditions))
        return heat_to_tolerance(domain, plain_heat(domain, problem, makeup), schedule, options, profile);
    require(!problem.nonlinear.function,
            "a nonlinear term works on one grid, and so in one constant material; with "
            "any other medium, let the forcing depend on u");
    require(problem.start == HeatStart::fourth_order,
            "only one constant material can have another start than fourth_order");
    const TeamSize team(options.threads);
    return with_snapshots_once(first_venue(options), sorted(schedule), [&](const Schedule& own, const Venue& venue) {
        Assembly assembly(domain, makeup, {Equation::heat, problem.conditions, {}, {own.end / pi, own.end}, profile},
                          options, venue);
        return coupled_heat(assembly, own);
    });
}

Eigenpairs eigen_by_route(const Domain& domain, const EigenProblem& problem, const Makeup& makeup,
                          const Options& options, bool by_bodies, Profile* profile) {
    if (!by_bodies) {
        const double capacity = makeup.materials[0].capacity.constant().value_or(1);
        const EigenProblem plain{problem.count, problem.near, makeup.plain_conditions(problem.conditions),
                                 makeup.plain_coefficients(capacity), problem.algorithm};
        return weighted_by(capacity, eigen_to_tolerance(domain, plain, options, profile));
    }
    check_problem(problem);
    require(problem.algorithm == EigenAlgorithm::block, "the power iteration takes only one constant material");
    const TeamSize team(options.threads);
    return at_best_venue(first_venue(options), [&](const Venue& venue) {
        Assembly assembly(domain, makeup,
                          {.equation = Equation::eigen, .conditions = problem.conditions, .profile = profile}, options,
                          venue);
        return coupled_pairs(assembly, problem);
    });
}

Solution with_report(const Solution& solution, Report report) {
    SolutionData data = solution.data();
    data.report = std::move(report);
    return make_solution(std::move(data));
}

// What the audit finds goes into the estimate. If the route believed itself done, it is first asked once more, for a
// tolerance that is lower by as much as its estimate was. With no `again`, there is no second try.
Solution audited(const std::function<Solution(const Options&)>& solve, const Posed& posed, Options options, bool again,
                 Profile* profile) {
    const TeamSize team(options.threads);
    const auto attempt = [&](std::optional<double> given_target) {
        const Solution found = solve(options);
        const double target = given_target.value_or(found.data().group->target);
        const Phase phase(profile, "audit");
        Report report = found.report();
        if (report.error_estimate <= target) std::tie(report.converged, report.limited_by) = std::pair(true, "");
        return std::pair(with_report(found, amended(report, audit(found, posed), target)), found.report());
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

}  // namespace

Solution steady_in_medium(const Domain& domain, const SteadyProblem& problem, Coefficients coefficients,
                          const Options& options, Profile* profile) {
    const Makeup makeup(domain, problem.medium, coefficients, problem.forcing, {});
    return audited([&](const Options& own) { return steady_by_route(domain, problem, makeup, own, profile); },
                   {domain, makeup, problem.conditions}, options, true, profile);
}

Solution heat_in_medium(const Domain& domain, const HeatProblem& problem, const Schedule& schedule,
                        const Options& options, Profile* profile) {
    const Makeup makeup(domain, problem.medium, problem.coefficients, problem.forcing, problem.initial);
    makeup.check_for_heat();
    const auto solve = [&](const Options& own) {
        return heat_by_route(domain, problem, makeup, schedule, own, profile);
    };
    // The audit knows nothing of a term that works on the grid, and snapshots cannot be taken back.
    return problem.nonlinear.function
               ? solve(options)
               : audited(solve, {domain, makeup, problem.conditions}, options, !schedule.snapshot, profile);
}

Solution initial_in_medium(const Domain& domain, const HeatProblem& problem, const Options& options) {
    const Makeup makeup(domain, problem.medium, problem.coefficients, {}, problem.initial);
    Assembly assembly(domain, makeup, {Equation::heat}, options, {});
    return coupled_initial_solution(assembly);
}

Eigenpairs eigen_in_medium(const Domain& domain, const EigenProblem& problem, const Options& options,
                           Profile* profile) {
    Makeup makeup(domain, problem.medium, problem.coefficients, {}, {});
    require(makeup.velocity.empty(), "an eigenvalue problem cannot have a velocity, which makes eigenvalues complex");
    require(
        makeup.point_sources.empty() &&
            std::ranges::all_of(makeup.materials, [](const Material& each) { return each.forcing.constant() == 0.0; }),
        "an eigenvalue problem has no forcing, and no point source");
    const TeamSize team(options.threads);
    const auto attempt = [&](bool by_bodies) {
        Eigenpairs pairs = eigen_by_route(domain, problem, makeup, options, by_bodies, profile);
        const Phase phase(profile, "audit");
        const Finding finding = audit(pairs, {domain, makeup, problem.conditions}, problem.near.has_value());
        const bool faulted = finding.error > pairs.report.error_estimate;
        pairs.report = amended(pairs.report, finding, pairs.functions[0].data().group->target);
        return std::pair(std::move(pairs), faulted);
    };
    const bool may_part = options.method == Method::automatic && options.grid == 0 && !options.box &&
                          problem.algorithm == EigenAlgorithm::block;
    const auto is_robin = [](const Condition& each) { return each.u_factor != 0 && each.dudn_factor != 0; };
    // Otherwise it goes by slices, which need no grid.
    if (may_part && (!makeup.is_plain(problem.conditions) ||
                     std::ranges::any_of(makeup.plain_conditions(problem.conditions), is_robin)))
        makeup.set_fins_apart(domain);
    const bool plain = makeup.is_plain(problem.conditions);
    auto [first, faulted] = attempt(!plain);
    // One grid can miss a small piece, where bodies each have their own.
    if (first.report.converged || !faulted || !plain || !may_part ||
        count_pieces(first.functions[0].data().boundary()) == 1)
        return std::move(first);
    Eigenpairs second = attempt(true).first;
    return second.report.error_estimate < first.report.error_estimate ? std::move(second) : std::move(first);
}

}  // namespace sfe::detail
