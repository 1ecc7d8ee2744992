#include "resolvent/assembly.hpp"

#include "adapt/grid_choice.hpp"
#include "boundary/solid_edges.hpp"
#include "geometry/area_rule.hpp"
#include "geometry/interior.hpp"
#include "operators/laplace.hpp"
#include "resolvent/boundary_totals.hpp"
#include "resolvent/ghosts/ghost_choice.hpp"

namespace sfe::detail {
namespace {

std::shared_ptr<Partition> make_partition(const Domain& domain, Job& job, const Composition& composition,
                                          const std::vector<double>& times) {
    const Phase phase(job.resources.profile, "geometry");
    if (job.route.one_body) return std::make_shared<Partition>(domain, job.boundary);
    auto partition = std::make_shared<Partition>(domain, job.boundary, composition.regions, times, job.hints);
    job.route = job.route.for_bodies(*partition, job.tolerance);
    return partition;
}

std::vector<std::unique_ptr<Job>> jobs_for(const Job& whole, const Partition& partition) {
    std::vector<std::unique_ptr<Job>> jobs;
    for (Index index = 0; index < partition.size(); ++index)
        jobs.push_back(std::make_unique<Job>(whole, partition.shared_boundary(index)));
    return jobs;
}

std::vector<const Context*> contexts_of(std::span<const std::unique_ptr<Job>> jobs) {
    std::vector<const Context*> contexts;
    for (const auto& job : jobs) contexts.push_back(job.get());
    return contexts;
}

// Where there is no rule on the area, values on the grid are continued, and that function is integrated. How far it
// is from the true one between the grid's points gives the error.
std::vector<Summed> integrals_by_grid(const std::function<SmallMatrix(std::span<const Reading>)>& read,
                                      const Body& body, InsideGrid& grid) {
    const Boundary& boundary = body.boundary();
    const int threads = body.context->options.threads;
    // Points at which a continuation is compared with the function whose integral it gives.
    constexpr Index integral_checks = 2000;
    const auto between = value_readings(scattered_points(boundary, integral_checks));
    std::vector<Reading> points;
    for (const Sample& sample : grid.samples()) points.push_back({sample - grid.lattice().origin});
    SmallMatrix on_grid = read(points);
    const SmallMatrix exact = read(between);
    std::vector<Summed> result;
    for (Index j = 0; j < exact.columns; ++j) {
        grid.complete(on_grid.column(j));
        grid.load(on_grid.column(j));
        const Expansion continued = grid.expansion();
        const auto found = evaluate(continued, between, threads);
        double sum = 0;
        double squares = 0;
        for (Index i = 0; i < exact.rows; ++i) {
            sum += found[i] - exact(i, j);
            squares += square(found[i] - exact(i, j));
        }
        const auto rule = boundary.quadrature(rule_spacing(continued, boundary.region()));
        result.push_back({integrate(continued, boundary, rule, threads),
                          boundary.measure() * (std::abs(sum) + std::sqrt(squares)) / static_cast<double>(exact.rows)});
    }
    return result;
}

// inflow = the integral of reaction u + capacity velocity . grad u - forcing, less the point sources
Summed steady_inflow(const Composite& composite, const Functions& functions, Index index, InsideGrid& grid) {
    const Body& body = composite.bodies[index];
    const auto sinks = [&](std::span<const Reading> points) {
        std::vector<Sample> samples;
        for (const Reading& point : points) samples.push_back({point.anchor + body.context->region().origin(), 0, {}});
        const auto reactions = coefficient_values(body, body.material->reaction, "reaction", false, samples);
        const auto conductivities =
            coefficient_values(body, body.material->conductivity, "conductivity", true, samples);
        const auto transport = transport_at(body, composite.composition.velocity, samples);
        std::vector<Reading> readings(points.begin(), points.end());
        const SmallMatrix values = functions.read(index, readings);
        for (std::size_t i = 0; i < readings.size(); ++i) {
            samples[i].u = values.entries[i];
            readings[i] = {points[i].anchor, {}, conductivities[i] * transport[i], reactions[i]};
        }
        SmallMatrix result = functions.read(index, readings);
        std::vector<double> forcing(samples.size());
        body.material->forcing.evaluate(samples, forcing);
        std::ranges::transform(result.entries, forcing, result.entries.begin(), std::minus<>());
        return result;
    };
    Summed inflow = integrals_by_grid(sinks, body, grid)[0];
    for (const Site& pole : body.poles) inflow.value -= pole.weight;
    return inflow;
}

}  // namespace

Assembly::Assembly(const Domain& given_domain, Job& whole, const Composition& composition,
                   const std::vector<double>& times)
    : domain(given_domain),
      job(whole),
      times_(times),
      partition_(make_partition(domain, job, composition, times)),
      jobs(jobs_for(job, *partition_)),
      composite(job, partition_, contexts_of(jobs), composition) {
    for (Body& body : composite.bodies) body.op = &laplace();
    composite.complex = job.route.scheme == Route::Scheme::complex;
    // u is judged from this fraction of a body's size away from a point source.
    constexpr double pole_clearance = 0.01;
    // u is infinite at a point source, and is judged a little way off.
    for (Index body = 0; body < size(); ++body) {
        const double clearance = pole_clearance * jobs[body]->region().size();
        for (const Site& pole : composite.bodies[body].poles)
            std::erase_if(jobs[body]->probes,
                          [&](const Site& site) { return norm(site.position() - pole.anchor) < clearance; });
    }
}

bool Assembly::try_ghosts(double rate) {
    // A strip cannot take the short steps that a fast reaction may need. Otherwise ghosts win in the plane only where
    // a strip would iterate at each step, and not on a given grid, where its higher order counts.
    const bool wins_in_plane =
        job.dimension() == 2 && job.route.scheme == Route::Scheme::implicit_steps && job.options.grid == 0;
    if (job.dimension() != 3 && composite.composition.unknowns.empty() && !wins_in_plane) return false;
    composite.weigh(rate);
    if (!suits_ghosts(composite, rate)) return false;
    job.route.means = Route::Means::ghosts;
    if (!composite.composition.still) composite.edges = singular_edges(composite, times_);
    return true;
}

SmallMatrix Assembly::probe(const Functions& functions, std::size_t stride) const {
    const Phase phase(job.resources.profile, "error estimate");
    std::vector<SmallMatrix> parts;
    Index count = 0;
    for (Index body = 0; body < size(); ++body)
        count += parts.emplace_back(functions.read(body, value_readings(jobs[body]->some_probes(stride)))).rows;
    SmallMatrix result(count, functions.count());
    for (Index body = 0, first = 0; body < size(); first += parts[body++].rows) result.set(first, 0, parts[body]);
    if (composite.singular) remove_means(result);
    return result;
}

double Assembly::relevant_size(std::span<const double> probed, std::size_t stride) const {
    std::vector<double> values(probed.begin(), probed.end());
    auto value = values.begin();
    for (Index body = 0; body < size() && (composite.edges || !job.boundary->segmentation().jumps.empty()); ++body) {
        for (const Site& site : jobs[body]->some_probes(stride)) {
            const Point point = site.position() - partition_->move(body);
            *value++ *=
                composite.edges ? composite.edges->zone().relevance(point) : job.boundary->relevance({.anchor = point});
        }
    }
    return largest_magnitude(values);
}

double Assembly::difference(std::span<const double> probed, std::span<const double> others) const {
    std::vector<double> differences(probed.size());
    std::ranges::transform(probed, others, differences.begin(), std::minus<>());
    return relevant_size(differences);
}

std::shared_ptr<SolutionGroup> Assembly::group(const BodyResult& result, Index first, Index count,
                                               std::span<const double> times) const {
    Functions functions = result.functions(first, count);
    const std::vector scales(result.scales.begin() + first, result.scales.begin() + first + count);
    if (composite.is_whole()) {
        auto group = std::make_shared<SolutionGroup>(job, std::move(functions.bodies[0].v),
                                                     result.layouts->front().sampling, scales);
        group->times.assign(times.begin(), times.end());
        group->phase = composite.bodies[0].material->phase;
        if (times.empty()) group->shift.reset();
        return group;
    }
    const Phase phase(job.resources.profile, "totals");
    for (const Balance& terminal : composite.terminals) {
        for (const Index member : terminal.members) {
            if (job.equation == Equation::poisson && member < size() &&
                (functions.bodies[member].gauge || has_ghosts()))
                functions.bodies[member].net_inflow =
                    steady_inflow(composite, functions, member, result.grids[member]->grid);
        }
    }
    std::vector<Piecewise> pieces;
    for (Totals& totals : boundary_totals(composite, functions, *result.layouts, scales, times))
        pieces.push_back({partition_, {}, std::move(totals)});
    for (Index index = 0; index < size(); ++index) {
        const Body& body = composite.bodies[index];
        BodyFunctions& own = functions.bodies[index];
        if (own.gauge && own.integrals.empty() && (job.dimension() != 2 || !has_area_rule(body.boundary())))
            own.integrals = integrals_by_grid([&](auto readings) { return functions.read(index, readings); }, body,
                                              result.grids[index]->grid);
        const auto sampling = std::make_shared<const Sampling>((*result.layouts)[index].sampling);
        for (Index j = 0; j < count; ++j) {
            pieces[j].portions.push_back({std::move(own.v[j]), own.gauge, body.conductivity, sampling, body.poles,
                                          own.hidden_integrals.empty() ? 0 : own.hidden_integrals[j],
                                          own.integrals.empty() ? std::nullopt : std::optional(own.integrals[j])});
        }
    }
    // Points a side of the grid on which a result is given, which shows a region of a fiftieth of the domain.
    static constexpr ByDimension<Index> result_points{512, 256, 64};
    // No body's grid covers the domain, so results are given on one of its own.
    const Grid grid = shared_grid
                          ? *shared_grid
                          : choose_grid(job, job.options.grid > 0 ? job.options.grid : result_points[job.dimension()],
                                        Margins::window);
    std::vector<Expansion> expansions;
    for (Piecewise& each : pieces)
        expansions.push_back({.grid = grid, .pieces = std::make_shared<Piecewise>(std::move(each))});
    return std::make_shared<SolutionGroup>(job, std::move(expansions), Sampling{}, scales);
}

Report Assembly::report(double estimate, const std::optional<Stop>& stop) {
    for (const auto& own : jobs) {
        job.rough = job.rough || own->rough;
        job.unseen_width = std::max(job.unseen_width, own->unseen_width);
    }
    return job.report(estimate, stop);
}

}  // namespace sfe::detail
