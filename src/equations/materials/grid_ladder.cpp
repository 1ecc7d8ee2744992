#include "equations/materials/grid_ladder.hpp"

#include "adapt/grid_choice.hpp"
#include "equations/materials/tuning.hpp"
#include "equations/poisson/box_choice.hpp"
#include "equations/poisson/solve_poisson.hpp"
#include "formula/compose.hpp"
#include "survey/unseen.hpp"

namespace sfe::detail {
namespace {

// The largest capacity |velocity| / conductivity, which is the inverse of a boundary layer's thickness.
double largest_transport(const Body& body, std::span<const Field> velocity, std::span<const Site> sites) {
    double largest = 0;
    for (const Point transport : transport_at(body, velocity, body.samples(sites)))
        largest = std::max(largest, norm(transport));
    return largest;
}

}  // namespace

GridLadder::GridLadder(Assembly& assembly, std::span<const std::optional<double>> wavenumbers, Margins margins)
    : assembly_(assembly), margins_(margins), points_(assembly.size()), highest_order_(tuning::highest_credited_order) {
    for (Index index = 0; index < assembly.size(); ++index) {
        const auto given = wavenumbers[index];
        if (!given) continue;
        survey_body(index);
        const Job& job = *assembly.jobs[index];
        const Body& body = assembly.composite.bodies[index];
        const double layers =
            tuning::layer_wavenumber * largest_transport(body, assembly.composite.makeup.velocity, job.probes);
        const double wavenumber = std::max(*given, layers);
        // What is small adds less to the error, and is smoother on its own scale.
        const double share =
            std::max(tuning::least_grid_share, std::sqrt(job.region().size() / assembly.job.region().size()));
        points_[index] =
            job.options.grid > 0
                ? static_cast<double>(job.options.grid)
                : std::max(std::max(share * static_cast<double>(usual_points(job, 0)),
                                    tuning::least_iterated_points[job.dimension()]),
                           static_cast<double>(starting_points(job, wavenumber)) / tuning::coarser_companion);
        // The forcing has u's own r^exponent at a corner, and the inverse adds two orders. At a point source it has a
        // logarithm.
        for (const Segment& segment : job.boundary->segments()) {
            if (segment.singular()) highest_order_ = std::min(highest_order_, 2 + segment.exponent);
        }
        if (!body.poles.empty()) highest_order_ = 2;
    }
    order_ = std::min(highest_order_, tuning::first_credited_order);
    double first = 1;
    while (assembly.job.options.grid == 0 && first > tuning::least_first_fineness && !affordable(first))
        first *= tuning::coarser_companion;
    finenesses_ = {tuning::coarser_companion * first, first};
    present_ = grids_at(first);
    coarser_ = grids_at(finenesses_[0]);
}

void GridLadder::survey_body(Index body) {
    Job& job = *assembly_.jobs[body];
    const Material& material = *assembly_.composite.bodies[body].material;
    std::vector<std::pair<Surveyed::Kind, Field>> fields{
        {Surveyed::conductivity, material.conductivity},
        {Surveyed::capacity, material.capacity},
        {Surveyed::reaction, material.reaction},
        {Surveyed::forcing, surveyed_forcing(assembly_.composite.bodies[body], job.probes[0])}};
    for (const Field& component : assembly_.composite.makeup.velocity)
        fields.emplace_back(Surveyed::velocity, component);
    for (const auto& [kind, field] : fields) {
        if (field.constant()) continue;
        Survey found = survey_forcing(job, field);
        job.heed(found);
        surveyed_.push_back({body, kind, field, std::move(found.witnesses)});
    }
}

Index GridLadder::points_of(Index body, double fineness) const {
    const Index given = assembly_.job.options.grid;
    return given == 0 ? fast_size(fineness * points_[body]) : fineness == 1 ? given : companion_points(given);
}

bool GridLadder::affordable(double fineness) const {
    const Job& whole = assembly_.job;
    double inside = 0;
    for (Index body = 0; body < assembly_.size(); ++body) {
        if (points_[body] == 0) continue;
        const Job& job = *assembly_.jobs[body];
        const Index points = points_of(body, fineness);
        if (points > most_points(job) ||
            (job.dimension() == 3 && static_cast<double>(points) > job.limits.solid_strip_points))
            return false;
        const Grid grid = choose_grid(job, points, margins_);
        inside += static_cast<double>(grid.size()) * job.boundary->measure() / volume(grid.box, grid.dimension);
    }
    const bool rough = std::ranges::any_of(assembly_.jobs, [](const auto& job) { return job->rough; });
    return inside <= (rough ? tuning::rough_point_share : 1) * tuning::most_iterated_points[whole.dimension()] *
                         std::pow(static_cast<double>(whole.limits.grid_factor), 2);
}

BodyGrids GridLadder::grids_at(double fineness) const {
    BodyGrids grids(assembly_.size());
    for (Index body = 0; body < assembly_.size(); ++body) {
        if (points_[body] == 0) continue;
        const Job& job = *assembly_.jobs[body];
        job.resources.tell(text("preparing a grid of ", points_of(body, fineness), " points a side"));
        Grid grid = choose_grid(job, points_of(body, fineness), margins_);
        if (job.shift() < 0) grid = BoxChoice(job, grid, true).first();
        if (null_modes(grid, job.shift()).size() > 1)
            throw LimitError("the domain is past the limit on wavelengths across for varying coefficients");
        const auto lattice = make_lattice(job, grid, tuning::iterated_arrays, Load::repeated_grid);
        require(lattice->inside_count > 0, "the grid has no point inside the material",
                assembly_.composite.bodies[body].material->place, "; it must be finer");
        const bool near =
            margins_ != Margins::stepping && longest_axis(grid) <= tuning::most_points_for_near_strip[grid.dimension];
        grids[body] =
            std::make_shared<BodyGrid>(assembly_.composite.bodies[body], assembly_.composite.makeup.velocity, lattice,
                                       near ? StripContinuation::Style::near : StripContinuation::usual_style(grid));
    }
    return grids;
}

std::vector<PlacementGoal> GridLadder::goals(std::span<const double> shifts) const {
    std::vector<PlacementGoal> result;
    for (Index body = 0; body < assembly_.size(); ++body) {
        PlacementGoal& goal = result.emplace_back(PlacementGoal{.tolerance = assembly_.job.tolerance});
        if (shifts[body] != 0) goal.largest_spacing = goal.lengths_apart / std::sqrt(std::abs(shifts[body]));
        if (!present_[body]) continue;
        goal.largest_spacing = std::min(goal.largest_spacing, tuning::iterated_source_cells[assembly_.job.dimension()] *
                                                                  largest_spacing(present_[body]->grid.lattice().grid));
        goal.rough_data = true;
    }
    return result;
}

// A difference is mostly the coarser grids' error. Ours is less by the order, which three grids show.
double GridLadder::error_of(double difference) {
    const std::size_t last = finenesses_.size() - 1;
    differences_.resize(last);
    differences_.back() = difference;
    if (last > 1) {
        const double seen =
            std::log(differences_[last - 2] / difference) / std::log(finenesses_[last - 1] / finenesses_[last - 2]);
        order_ = seen > 1 ? std::min(seen, highest_order_) : 1;
    }
    const bool rough = std::ranges::any_of(assembly_.jobs, [](const auto& job) { return job->rough; });
    const double order = difference > tuning::first_digit || (rough && last == 1) ? 1 : order_;
    return difference * tuning::order_margin /
           (std::pow(std::max(finenesses_[last] / finenesses_[last - 1], 1.0), order) - 1);
}

double GridLadder::unseen(double scale, double rate, bool of_forcing) const {
    double sum = 0;
    for (const auto& [index, kind, field, witnesses] : surveyed_) {
        if (witnesses.empty() || (kind == Surveyed::forcing && !of_forcing)) continue;
        const Job& job = *assembly_.jobs[index];
        const Body& body = assembly_.composite.bodies[index];
        const double spacing = largest_spacing(present_[index]->grid.lattice().grid);
        // The forcing that a change of 1 in each is worth, for a u of size 1 that varies over the body's thickness.
        const std::array worth{1 / (body.thickness() * spacing), std::abs(rate), 1.0, body.capacity / body.thickness(),
                               relative(1, scale)};
        if (const double missed = unseen_forcing(job, field, witnesses, spacing); missed > 0)
            sum += missed * worth[kind] / body.conductivity;
    }
    return sum;
}

std::optional<Stop> GridLadder::refine(double excess) {
    if (assembly_.job.options.grid > 0) return Stop{Stop::given_grid};
    // The next difference is the present error, of which the next grids are credited with a share.
    double growth = tuning::iterated_growth.clamp(tuning::growth_margin * std::pow(excess, 1 / order_));
    if (!affordable(growth * finenesses_.back())) growth = tuning::iterated_growth.least;
    if (!affordable(growth * finenesses_.back())) return Stop{Stop::grid_limit};
    coarser_.clear();
    BodyGrids finer = grids_at(growth * finenesses_.back());
    finenesses_.push_back(growth * finenesses_.back());
    coarser_ = std::exchange(present_, std::move(finer));
    return std::nullopt;
}

Field surveyed_forcing(const Body& body, const Site& inside) {
    const Sample sample = body.samples({&inside, 1})[0];
    for (const double u : {1 / pi, 0.0}) {
        if (const auto own = finite_with_u_at(body.material->forcing, u, sample)) return *own;
    }
    return 0.0;
}

std::vector<double> carried(std::span<const double> vector, const BodyGrids& from, const BodyGrids& to, int threads) {
    if (from == to) return {vector.begin(), vector.end()};
    std::vector<double> result;
    for (std::size_t body = 0; body < from.size(); ++body) {
        if (!from[body]) continue;
        InsideGrid& grid = from[body]->grid;
        grid.load(vector.first(grid.size()));
        vector = vector.subspan(grid.size());
        const auto own = evaluate(grid.expansion(), to[body]->grid.lattice().inside_readings(), threads);
        result.insert(result.end(), own.begin(), own.end());
    }
    return result;
}

}  // namespace sfe::detail
