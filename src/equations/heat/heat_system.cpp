#include "equations/heat/heat_system.hpp"

#include "formula/formula.hpp"
#include "formula/parse.hpp"
#include "resolvent/ghosts/ghost_choice.hpp"

namespace sfe::detail {
namespace {

// It stands for a conductivity of 0, by which each equation is divided.
constexpr double still_conductivity = 1e-40;

// True if the unknown does not diffuse. It then gets what lets it pass for one that hardly does.
bool make_still(HeatProblem& problem) {
    Medium& medium = problem.medium;
    const auto is_zero = [](const std::optional<Field>& field) { return field && field->constant() == 0.0; };
    const bool still = problem.coefficients.diffusivity == 0 || is_zero(medium.conductivity);
    for (MaterialRegion& region : medium.regions) {
        require(!region.conductivity || is_zero(region.conductivity) == still,
                "its conductivity must be 0 in all the regions or in none");
        if (still) region.conductivity.reset();
    }
    if (!still) return false;
    require(std::ranges::all_of(medium.velocity, is_zero) && medium.point_sources.empty(),
            "it does not diffuse, and so can have no velocity and no point source");
    require(is_zero(medium.conductivity) || !medium.conductivity, "its diffusivity is 0, but it has a conductivity");
    problem.coefficients.diffusivity = 1;
    medium.conductivity = still_conductivity;
    problem.conditions = {neumann(0.0)};
    return true;
}

void check_forcings(const Composition& composition) {
    for (const Material& material : composition.materials) {
        const Field& forcing = material.forcing;
        require(composition.unknowns.empty() || forcing.is_coupled() || !forcing.uses_u(), "the forcing",
                material.place,
                " reads u, which could be any of the unknowns; give its formula their names, or let it take them all");
        require(!forcing.is_coupled() || !composition.unknowns.empty(), "the forcing", material.place,
                " reads several unknowns, but the problem names none");
    }
}

// A formula knows its unknowns by their places.
void check_names(const HeatProblem& problem, const std::vector<std::string>& names) {
    std::vector forcings{problem.forcing};
    for (const MaterialRegion& region : problem.medium.regions) forcings.push_back(region.forcing.value_or(0.0));
    for (const Field& forcing : forcings)
        require(!forcing.is_coupled() || forcing.source() == nullptr || forcing.source()->unknowns == names,
                "a formula was given other unknowns than the problem's, or another order of them");
}

PosedUnknown posed(const Domain& domain, HeatProblem problem, const std::vector<std::string>& names, Index own) {
    const bool still = !names.empty() && make_still(problem);
    if (!names.empty()) check_names(problem, names);
    Composition composition(domain, problem.medium, problem.coefficients, problem.forcing, problem.initial);
    std::tie(composition.unknowns, composition.own_unknown, composition.still) = std::tuple(names, own, still);
    check_forcings(composition);
    composition.check_for_heat();
    composition.require_real(problem.conditions, "a heat problem");
    return {std::move(problem), std::move(composition)};
}

bool has_own_grid(const HeatProblem& problem) {
    return problem.nonlinear.function || problem.start != HeatStart::fourth_order;
}

Statement heat_statement(const PosedUnknown& unknown, const std::vector<double>& times, bool stepped,
                         Profile* profile) {
    const auto& [problem, composition] = unknown;
    Statement statement = statement_of(Equation::heat, composition, problem.conditions);
    require(statement.demands.plain || !problem.nonlinear.function,
            "a nonlinear term works on one grid, and so for one unknown in one constant material; otherwise let the "
            "forcing depend on u");
    require(statement.demands.plain || problem.start == HeatStart::fourth_order,
            "only one unknown in one constant material can have another start than fourth_order");
    statement.times = times;
    statement.profile = profile;
    statement.demands.repeated = stepped || has_own_grid(problem) || !composition.unknowns.empty();
    return statement;
}

bool has_same_bodies(const Assembly& first, const Assembly& second) {
    const auto same = [](const auto& a, const auto& b) {
        return norm(a->region().origin() - b->region().origin()) +
                       norm(extent(a->region().bounds()) - extent(b->region().bounds())) <=
                   a->region().boundary_tolerance() &&
               std::abs(a->boundary->measure() / b->boundary->measure() - 1) < first_digit;
    };
    return std::ranges::equal(first.jobs, second.jobs, same);
}

}  // namespace

std::vector<PosedUnknown> posed_unknowns(const Domain& domain, const HeatProblem& problem) {
    if (problem.unknowns.empty()) return {posed(domain, problem, {}, 0)};
    std::vector<std::string> names;
    for (const Unknown& each : problem.unknowns) names.push_back(each.name);
    check_unknown_names(names);
    std::vector<PosedUnknown> result;
    for (const auto& [name, initial, forcing, conditions, coefficients, medium] : problem.unknowns) {
        try {
            result.push_back(
                posed(domain,
                      {initial.value_or(problem.initial), forcing.value_or(problem.forcing),
                       conditions.value_or(problem.conditions), coefficients.value_or(problem.coefficients),
                       problem.nonlinear, problem.start, problem.euler_substeps, medium.value_or(problem.medium)},
                      names, count_of(result)));
        } catch (const LimitError&) {
            throw;
        } catch (const InputError& error) {
            throw InputError(text("for the unknown '", name, "': ", error.what()));
        }
    }
    return result;
}

HeatSystem::HeatSystem(const Domain& domain, std::span<const PosedUnknown> unknowns, const std::vector<double>& times,
                       bool stepped, const Options& options, const BackendChoice& backend_choice, Profile* profile)
    : needs_own_grid_(has_own_grid(unknowns[0].problem)) {
    for (const PosedUnknown& unknown : unknowns) {
        Job& own = jobs_.emplace_back(domain, heat_statement(unknown, times, stepped, profile), options, backend_choice,
                                      jobs_.empty() ? nullptr : job().shared_resources);
        assemblies.push_back(&owned_.emplace_back(domain, own, unknown.composition, times));
        require(has_same_bodies(owned_.front(), owned_.back()), "all the unknowns must have the same regions");
    }
}

void HeatSystem::choose_steps(double rate) {
    const auto suits = [&](Assembly* own) { return own->try_ghosts(rate); };
    const bool ghosts = !needs_own_grid_ && std::ranges::all_of(assemblies, suits);
    for (Job& own : jobs_) {
        if (ghosts) own.route.scheme = Route::Scheme::implicit_steps;
        if (!ghosts && own.route.means == Route::Means::ghosts) own.route.means = Route::Means::sources;
    }
    // They share the first one's grids.
    for (const Assembly* own : assemblies) {
        for (Index body = 0; body < own->size(); ++body) {
            double& width = assemblies[0]->composite.bodies[body].narrowest_feature;
            width = std::min(width, own->composite.bodies[body].narrowest_feature);
        }
    }
    // An unknown that does not diffuse is as rough as those that it reacts with.
    const auto edged =
        std::ranges::find_if(assemblies, [](const Assembly* own) { return own->composite.edges != nullptr; });
    const auto edges = ghosts && edged != assemblies.end() ? (*edged)->composite.edges : nullptr;
    for (Assembly* own : assemblies) {
        if (!ghosts || own->composite.composition.still) own->composite.edges = edges;
    }
}

}  // namespace sfe::detail
