#include "equations/shifts/heat_by_shifts.hpp"

#include "audit/audit.hpp"
#include "backend/batches.hpp"
#include "equations/eigen/mode_search.hpp"
#include "equations/eigen/solve_eigen.hpp"
#include "equations/shifts/shift_search.hpp"
#include "function/solution_data.hpp"

namespace sfe::detail {
namespace {

// Each part of the boundary lets out what its condition allows, or what can cross the thickness if that is less.
double guess_lowest(const Boundary& boundary) {
    constexpr double divisions = 8;
    // The lowest eigenvalue is at most about this times (perimeter / measure)^2.
    constexpr double eigenvalue_guess = 1.5;
    const double across = eigenvalue_guess * boundary.perimeter() / boundary.measure();
    double conductance = 0;
    for (const Site& site : boundary.quadrature(boundary.region().size() / divisions)) {
        const Condition& condition = boundary.conditions()[site.condition];
        conductance += site.weight * std::min(across, std::abs(condition.u_factor / condition.dudn_factor));
    }
    return conductance / boundary.measure();
}

class HeatByShifts {
public:
    /// The solution at some times, and what its functions refer to.
    struct Run {
        std::span<const double> times;
        SpectrumFloor floor;
        std::unique_ptr<Job> own_job{};
        std::unique_ptr<Assembly> own_assembly{};
        Refined<BodyResult> refined{};
    };

    // The offset is a floor unless a condition feeds heat in. It will do until the first mode has had time to decay
    // far.
    HeatByShifts(Assembly& assembly, double end)
        : assembly_(assembly), job_(assembly.job), offset_(least_decay_rate(assembly)) {
        // A decay by this many factors of e is cheaper to meet with more digits than by finding that eigenvalue.
        constexpr double harmless_decay = 5;
        const bool decays = assembly.composite.is_whole() &&
                            guess_lowest(*job_.boundary) * job_.coefficients.diffusivity * end > harmless_decay;
        if (decays || job_.largest_feedback() > 0) find_lowest();
    }

    /// Nothing if the data do not separate.
    std::optional<Run> solve(std::span<const double> times, bool ends_run) {
        const double known = lowest_.value_or(0);
        const double lowest = known > 0 && known * times.back() < 1 ? 0 : known;
        Run run{times, {offset_, lowest, std::max(1 / times.back(), std::abs(offset_ + lowest))}};
        take_floor(assembly_, run.floor);
        const auto terms = find_terms(assembly_, run.floor, times.back());
        if (!terms) return std::nullopt;
        if (!job_.boundary->steady() && !terms->boundary.times.empty() && job_.dimension() > 1)
            search_again(telling_times(*terms, times.back()), run);
        // Bodies have no cheap guess at the lowest eigenvalue, and so find out by trying.
        ShiftSearch search(assembly_of(run), *terms, times, ends_run, !lowest_ && !assembly_.composite.is_whole());
        run.refined = refine(search, job_.tolerance, job_.resources);
        if (!run.refined.stop || !search.has_decayed()) return run;
        find_lowest();
        return solve(times, ends_run);
    }

    SolutionData hand_over(const Run& run, const std::function<void(const Solution&)>& take) const {
        take_floor(assembly_of(run), run.floor);
        return deliver(std::array{&assembly_of(run)}, run.times, run.refined, take);
    }

private:
    [[nodiscard]] Assembly& assembly_of(const Run& run) const {
        return run.own_assembly ? *run.own_assembly : assembly_;
    }

    // From here on each job stands for the steady problem with the base rate, by which grids are chosen.
    static void take_floor(Assembly& assembly, SpectrumFloor floor) {
        assembly.composite.weigh(floor.base - floor.offset);
        for (Index body = 0; body < assembly.size(); ++body)
            assembly.jobs[body]->coefficients = {1, assembly.composite.bodies[body].shift(floor.base - floor.offset)};
    }

    void search_again(const std::vector<double>& times, Run& run) const {
        const Phase phase(job_.resources.profile, "geometry");
        run.own_job = std::make_unique<Job>(
            job_, std::make_shared<Boundary>(assembly_.domain, job_.boundary->conditions(), times, job_.hints));
        run.own_job->unseen_width = assembly_.report(0, std::nullopt).unseen_width;
        run.own_assembly =
            std::make_unique<Assembly>(assembly_.domain, *run.own_job, assembly_.composite.composition, times);
        take_floor(*run.own_assembly, run.floor);
    }

    void find_lowest() {
        // It need only be good to about one factor of e over the run. The floor is this many estimates below it.
        static constexpr ByDimension<double> tolerances{1e-4, 1e-4, 1e-3};
        constexpr double estimates = 3;
        Composition composition = assembly_.composite.composition;
        composition.point_sources.clear();
        for (Material& material : composition.materials) material.forcing = material.initial = 0.0;
        EigenProblem problem{.conditions = job_.boundary->conditions()};
        for (Condition& condition : problem.conditions) condition.value = 0.0;
        Options options = machine_options(job_.options);
        options.tolerance = tolerances[job_.dimension()];
        const Eigenpairs found =
            find_eigenpairs(assembly_.domain, composition, problem, options, job_.resources.profile, &job_.resources);
        const double value = found.values[0] - offset_;
        const double safe =
            value - std::abs(found.values[0]) * estimates * std::max(found.report.error_estimate, *options.tolerance);
        lowest_ = job_.largest_feedback() > 0 ? safe : std::max(safe, 0.0);
    }

    Assembly& assembly_;
    const Job& job_;
    double offset_;
    std::optional<double> lowest_;
};

// Times share their shifts and sources within this ratio, up to this many. Steady data cost nothing to separate again,
// and narrower runs spare the later times the early ones' dense sources.
constexpr double widest_time_ratio = 300;
constexpr double widest_steady_time_ratio = 10.5;
constexpr std::size_t most_times_at_once = 512;

}  // namespace

SolutionData deliver(std::span<Assembly* const> assemblies, std::span<const double> times,
                     const Refined<BodyResult>& refined, const std::function<void(const Solution&)>& take) {
    std::vector<double> before;
    for (const double time : times) before.push_back(just_before(time, times.back()));
    SolutionData data;
    in_groups(count_of(times), refined.result.batch, [&](Index first, Index count) {
        std::vector<std::shared_ptr<SolutionGroup>> groups;
        for (Assembly* own : assemblies)
            groups.push_back(own->group(groups.empty() ? refined.result : refined.result.others[groups.size() - 1],
                                        first, count, std::span(before).subspan(first, count)));
        for (Index i = 0; i < count; ++i) {
            std::vector<Solution> each;
            for (Assembly* own : assemblies)
                each.push_back(
                    make_solution({groups[each.size()], static_cast<std::size_t>(i),
                                   own->report(refined.result.estimates[first + i], refined.stop), times[first + i]}));
            data = joined_fields(assemblies[0]->composite.composition.unknowns, each).data();
            take(make_solution(data));
        }
    });
    return data;
}

std::vector<std::span<const double>> runs_of(std::span<const double> times, double widest_ratio) {
    std::vector<std::span<const double>> runs;
    while (!times.empty()) {
        const auto alike =
            static_cast<std::size_t>(times.end() - std::ranges::lower_bound(times, times.back() / widest_ratio));
        runs.insert(runs.begin(), times.last(std::min(alike, most_times_at_once)));
        times = times.first(times.size() - runs.front().size());
    }
    return runs;
}

std::optional<Solution> heat_by_shifts(Assembly& assembly, std::span<const double> times,
                                       const std::function<void(const Solution&)>& take) {
    HeatByShifts solver(assembly, times.back());
    const bool steady = assembly.job.boundary->steady() && std::ranges::all_of(assembly.composite.composition.materials,
                                                                               &Field::steady, &Material::forcing);
    const auto runs = runs_of(times, steady || assembly.size() > 1 ? widest_steady_time_ratio : widest_time_ratio);
    // The last run sees all of the data, so it is the one to say whether shifts will do.
    Index runs_left = count_of(runs);
    assembly.job.resources.share_time(runs_left--);
    const auto last = solver.solve(runs.back(), true);
    assembly.job.resources.share_time(1);
    // If rounding stops the shifts above this estimate, steps may do better.
    constexpr double stepping_can_reach = 1e-5;
    const bool too_faint = last && last->refined.stop && last->refined.stop->reason == Stop::shifts_stalled &&
                           last->refined.estimate > stepping_can_reach;
    if (!last || too_faint) return std::nullopt;
    double estimate = last->refined.estimate;
    std::optional<Stop> stop = last->refined.stop;
    for (const auto own : std::span(runs).first(runs.size() - 1)) {
        assembly.job.resources.share_time(runs_left--);
        const auto run = solver.solve(own, false);
        if (!run)
            throw LimitError(text("the data up to t = ", own.back(), " are past the limit on terms; give a time step"));
        if (run->refined.estimate > estimate)
            std::tie(estimate, stop) = std::tie(run->refined.estimate, run->refined.stop);
        solver.hand_over(*run, take);
    }
    SolutionData data = solver.hand_over(*last, take);
    const double unseen_width = data.report.unseen_width;
    data.report = assembly.report(estimate, stop);
    data.report.unseen_width = std::max(data.report.unseen_width, unseen_width);
    return make_solution(std::move(data));
}

}  // namespace sfe::detail
