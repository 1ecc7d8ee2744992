#include "adapt/source_search.hpp"

#include <random>

namespace sfe::detail {
namespace {

// The factorisation's time grows as the cube of the count; this many take about ten seconds on two cores.
constexpr Index usual_most_sources = 6000;

Expansion solve_once(const Context& context, GridSolver& solver, const SourceTask& task) {
    combine(*context.executor, solver.forcing(), task.lattice->size, {{1, task.forcing}});
    const Array<double> data(*context.executor, task.data ? task.data(solver.layout().nodes) : std::vector<double>{});
    solver.solve(1, data.data());
    return solver.expansion();
}

// The largest response in the domain to boundary noise of size 1. The maximum principle would make it
// about 1; Neumann parts and nearby eigenvalues make it more.
double amplification(const Context& context, GridSolver& solver) {
    const System& system = solver.system();
    std::mt19937_64 generator(system.nodes());
    context.executor->clear(solver.forcing(), solver.lattice().size * sizeof(double));
    double response = 0;
    // Two draws, since one may by chance miss the mode that matters.
    for (int draw = 0; draw < 2; ++draw) {
        std::vector<double> noise;
        for (const double weight : system.conditions.weights) noise.push_back((generator() % 2 == 0 ? 1 : -1) / weight);
        const Array<double> data(*context.executor, noise);
        solver.solve(1, data.data());
        auto values = probe(context, solver.expansion(), system.singular);
        for (std::size_t i = 0; i < values.size(); ++i) values[i] *= context.boundary->relevance(context.probes[i]);
        response = std::max(response, largest_magnitude(values));
    }
    return response;
}

}  // namespace

SourceSearch::SourceSearch(const Context& context, const Grid& grid, double shift, Green green, PlacementGoal goal)
    : context_(context), shift_(shift), green_(green) {
    const Region& region = context.region();
    // A matrix of about 2.5 n^2 and its triangle, twice over while the best so far is kept.
    goal.budget = std::max<Index>(16, static_cast<Index>(std::sqrt(context.memory_limit / (8 * 3.5 * 2.5))));
    budget_limit_ = "the memory limit";
    if (context.options.memory_limit == 0 && goal.budget > usual_most_sources) {
        goal.budget = usual_most_sources;
        budget_limit_ = text("the limit of ", usual_most_sources, " sources; set a memory limit to allow more");
    }
    // Sources must resolve the operator's own length, be it a wavelength or a screening length.
    if (shift != 0)
        goal.largest_spacing = std::min(goal.largest_spacing, goal.lengths_apart / std::sqrt(std::abs(shift)));
    for (int axis = 0; axis < grid.dimension && green == Green::periodic && !region.periodic(); ++axis) {
        // A source must be nearer its own side of the domain than the next image, or it has to serve both.
        goal.largest_offset = std::min(goal.largest_offset, 0.36 * (extent(grid.box) - extent(region.bounds()))[axis]);
    }
    goal.tolerance = std::clamp(goal.tolerance, 1e-14, 1e-2);
    placement_ = (grid.dimension == 2 ? make_planar_placement : make_solid_placement)(*context.boundary, goal);
    fit_ = std::make_shared<SourceFit>(context, placement_->layout(), grid, shift, green);
}

Expansion SourceSearch::solve(const SourceTask& task) {
    GridSolver solver(context_, task.lattice, shift_, source_family(fit_));
    return solve_once(context_, solver, task);
}

Fitted SourceSearch::attempt(const SourceTask& task, const std::shared_ptr<SourceFit>& fit) const {
    GridSolver solver(context_, task.lattice, shift_, source_family(fit));
    const Layout& layout = solver.layout();
    Fitted result{fit, solve_once(context_, solver, task), {}, {}};
    result.probed = probe(context_, result.solution, solver.system().singular);
    result.residuals = boundary_residuals(context_, layout.checks, result.solution, task.data);
    const double scale = largest_magnitude(result.probed);
    double mean_square = 0;
    for (double& residual : result.residuals) {
        residual = relative(residual, scale);
        mean_square += square(residual) / static_cast<double>(layout.checks.size());
    }
    const double largest = largest_magnitude(result.residuals);
    result.estimate = largest;
    if (!layout.nodes.empty() && (shift_ < 0 || context_.reads_slopes())) {
        const double response = amplification(context_, solver);
        if (task.on_amplification) task.on_amplification(response);
        result.estimate = std::max(largest, std::sqrt(mean_square) * response);
        for (double& residual : result.residuals) residual *= relative(result.estimate, largest);
    }
    return result;
}

Fitted SourceSearch::run(const SourceTask& task, double target, int most_rounds) {
    Fitted best = attempt(task, fit_);
    std::vector<double> residuals = best.residuals;
    // Features come into view one scale at a time, and the largest residual waits for the last of them.
    StallWatch watch(context_.dimension() == 2 && best.estimate > 1e-9 ? 4 : 2);
    double estimate = best.estimate;
    for (int round = 0; !(estimate <= target) && limit_.empty(); ++round) {
        if (fit_->system().layout.exhausted) limit_ = budget_limit_;
        if (watch.stalled(estimate, 1.6) || round == most_rounds)
            limit_ = "the boundary residual, which more sources no longer reduce";
        if (!limit_.empty()) break;
        // Aiming past the target costs a few per cent more sources, where missing it costs a whole round.
        placement_->refine(residuals, target / 4, watch.missed());
        fit_.reset();
        try {
            Layout layout = placement_->layout();
            context_.tell(text("fitting ", layout.sources.size(), " sources"));
            fit_ = std::make_shared<SourceFit>(context_, std::move(layout), task.lattice->grid, shift_, green_);
            Fitted next = attempt(task, fit_);
            estimate = next.estimate;
            residuals = next.residuals;
            if (estimate < best.estimate) best = std::move(next);
        } catch (const LimitError&) {
            limit_ = "the memory limit";
        }
    }
    fit_ = best.fit;
    return best;
}

}  // namespace sfe::detail
