#include "resolvent/grid_refinement.hpp"

#include "adapt/forcing/box_choice.hpp"
#include "adapt/forcing/forcing_survey.hpp"
#include "adapt/grid_choice.hpp"
#include "boundary/solid_edges.hpp"
#include "formula/compose.hpp"
#include "resolvent/body_search.hpp"
#include "resolvent/ghosts/ghost_choice.hpp"
#include "resolvent/ghosts/ghost_grid.hpp"
#include "resolvent/iterated/strip_grid.hpp"
#include "resolvent/shared_grid.hpp"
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

// The order at which the grid's error is taken to fall: until three grids have shown it, and at most. The strip's own
// is about seven. The estimate is then this many times what that order gives.
constexpr double first_credited_order = 4;
constexpr double highest_credited_order = 6;
constexpr double order_margin = 1.5;
// The same two with ghosts. Their errors swing with where the surface falls in its cells, and are of lower order at
// edges.
constexpr Range ghost_orders{2.7, 3.5};
// And with singular edges, where the terms that are left have exponents from 5/3 up.
constexpr Range edge_orders{1.7, 2.3};

GridRefinement::GridRefinement(std::span<Assembly* const> unknowns, std::span<const std::optional<double>> wavenumbers,
                               Margins margins)
    : unknowns_(unknowns.begin(), unknowns.end()),
      margins_(margins),
      points_(assembly_.size()),
      highest_order_(highest_credited_order) {
    const Assembly& assembly = assembly_;
    // A small body's first grid has at least this share of the usual points.
    constexpr double least_grid_share = 0.55;
    // On a line a fine grid costs nothing.
    static constexpr ByDimension<double> least_iterated_points{256, 0, 0};
    for (Index index = 0; index < assembly.size(); ++index) {
        const auto given = wavenumbers[index];
        if (!given) continue;
        const Job& job = *assembly.jobs[index];
        // A first grid resolves a flow's boundary layers.
        double layers = 0;
        for (Assembly* own : unknowns_) {
            survey_body(*own, index);
            const Body& body = own->composite.bodies[index];
            layers = std::max(layers, largest_transport(body, own->composite.composition.velocity, job.probes));
            // The forcing has u's own r^exponent at a corner, and the inverse adds two orders. At a point source it has
            // a logarithm.
            for (const Segment& segment : body.boundary().segments()) {
                if (segment.singular()) highest_order_ = std::min(highest_order_, 2 + segment.exponent);
            }
            if (!body.poles.empty()) highest_order_ = 2;
        }
        check_resolvable(job, layers, "the Peclet number");
        const double wavenumber = std::max(*given, layers);
        // What is small adds less to the error, and is smoother on its own scale.
        const double share = std::max(least_grid_share, std::sqrt(job.region().size() / assembly.job.region().size()));
        points_[index] = job.options.grid > 0
                             ? static_cast<double>(job.options.grid)
                             : std::max(std::max(share * static_cast<double>(usual_points(job, 0)),
                                                 least_iterated_points[job.dimension()]),
                                        static_cast<double>(starting_points(job, wavenumber)) / coarser_companion);
        // A step's boundary layer need not be resolved by ghosts, whose rows follow the solution and not that.
        if (assembly.has_ghosts() && job.options.grid == 0)
            points_[index] = first_ghost_cells(index, margins == Margins::stepping ? layers : wavenumber, share);
    }
    order_ = std::min(highest_order_, first_credited_order);
    if (assembly.has_ghosts()) {
        const auto has_edges = [](const Assembly* own) { return own->composite.edges != nullptr; };
        const Range orders = std::ranges::any_of(unknowns_, has_edges) ? edge_orders : ghost_orders;
        std::tie(order_, highest_order_) = std::pair(orders.least, orders.most);
    }
    double first = 1;
    // A first grid that is past the limits shrinks, down to this share.
    constexpr double least_first_fineness = 0.05;
    while (assembly.job.options.grid == 0 && !assembly.has_ghosts() && first > least_first_fineness &&
           !affordable(first))
        first *= coarser_companion;
    finenesses_ = {coarser_companion * first, first};
    present_ = grids_at(first);
}

const GridLevel& GridRefinement::level(bool is_present) {
    if (!is_present && coarser_.empty()) coarser_ = grids_at(finenesses_[finenesses_.size() - 2]);
    return is_present ? present_ : coarser_;
}

bool GridRefinement::is_rough() const {
    return std::ranges::any_of(unknowns_,
                               [](const Assembly* own) { return std::ranges::any_of(own->jobs, &Job::rough); });
}

double GridRefinement::first_ghost_cells(Index body, double wavenumber, double share) const {
    const Job& job = *assembly_.jobs[body];
    // A tighter tolerance is left to refinement.
    static constexpr ByDimension<Range> first_cells{{128, 512}, {48, 100}, {16, 36}};
    constexpr double radians_in_cell = 0.6;
    // On coarser grids the fits at a solid's edges overlap, and vouch for no digit.
    constexpr double cells_with_edges = 28;
    return std::max({first_cells[job.dimension()].clamp(share * usual_ghost_cells(job.tolerance)),
                     assembly_.composite.edges ? share * cells_with_edges : 0,
                     wavenumber * job.region().size() / radians_in_cell,
                     needed_ghost_cells(assembly_.composite.bodies[body]) / coarser_companion});
}

void GridRefinement::survey_body(Assembly& unknown, Index body) {
    Job& job = *unknown.jobs[body];
    const Material& material = *unknown.composite.bodies[body].material;
    std::vector<std::pair<Surveyed::Kind, Field>> fields{{Surveyed::conductivity, material.conductivity},
                                                         {Surveyed::capacity, material.capacity},
                                                         {Surveyed::reaction, material.reaction},
                                                         {Surveyed::forcing, surveyed_forcing(unknown, body)}};
    for (const Field& component : unknown.composite.composition.velocity)
        fields.emplace_back(Surveyed::velocity, component);
    for (const auto& [kind, field] : fields) {
        if (field.constant()) continue;
        Survey found = survey_forcing(job, field);
        job.heed(found);
        // The gauge takes derivatives of it, and across a jump every grid would agree on a wrong flux.
        constexpr double least_jump = 1e-3;
        if (const auto jump = kind == Surveyed::conductivity
                                  ? find_jump(DomainChart(job.region(), field), found.witnesses, least_jump)
                                  : std::nullopt)
            throw InputError(text("the conductivity", material.place, " jumps near ",
                                  describe(point_of(*jump) + job.region().origin(), job.dimension()),
                                  "; give one side of that a region"));
        surveyed_.push_back({&unknown, body, kind, field, std::move(found.witnesses)});
    }
}

Field GridRefinement::surveyed_forcing(const Assembly& unknown, Index body) const {
    return averaged_over_u(unknown.composite.forcing_in_u(body), range_,
                           unknown.composite.bodies[body].samples(std::span(unknown.jobs[body]->probes).first(1))[0]);
}

void GridRefinement::follow(Range reached) {
    if (!(reached.least <= reached.most) || alike(reached, range_)) return;
    range_ = reached;
    for (Index body = 0; body < assembly_.size(); ++body) {
        if (assembly_.composite.bodies[body].material->forcing.uses_u()) survey_again(body);
    }
}

void GridRefinement::survey_again(Index body, bool on_grid) {
    std::erase_if(surveyed_, [&](const Surveyed& each) { return each.body == body && each.kind == Surveyed::forcing; });
    if (on_grid) return;
    const Field field = surveyed_forcing(assembly_, body);
    Survey found = survey_forcing(*assembly_.jobs[body], field);
    assembly_.jobs[body]->unseen_width = std::max(assembly_.jobs[body]->unseen_width, found.unseen_width);
    surveyed_.push_back({&assembly_, body, Surveyed::forcing, field, std::move(found.witnesses)});
}

Index GridRefinement::points_of(Index body, double fineness) const {
    const Index given =
        assembly_.shared_grid ? longest_axis(window_for(assembly_, body, margins_)) : assembly_.job.options.grid;
    return given == 0 ? fast_size(fineness * points_[body]) : fineness == 1 ? given : companion_points(given);
}

bool GridRefinement::affordable(double fineness) const {
    const Job& whole = assembly_.job;
    double inside = 0;
    if (assembly_.has_ghosts()) {
        for (Index body = 0; body < assembly_.size(); ++body)
            inside += static_cast<double>(ghost_box(assembly_.jobs[body]->region(), fineness * points_[body]).size());
        // Points of the boxes in all, which keep a steady solve to about a minute.
        static constexpr ByDimension<double> most_ghost_points{2e5, 2e6, 8e6};
        return inside <= most_ghost_points[whole.dimension()] * square(whole.limits.grid_factor);
    }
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
    const bool rough = is_rough();
    // Inside points in all, which keep a solve to about a minute. A formula that jumps gets this share of them, since
    // more would gain it little.
    static constexpr ByDimension<double> most_iterated_points{2e5, 5e5, 3e5};
    constexpr double rough_point_share = 0.15;
    return inside <=
           (rough ? rough_point_share : 1) * most_iterated_points[whole.dimension()] * square(whole.limits.grid_factor);
}

// Grids of doubles that a body holds beside a solver's.
constexpr double iterated_arrays = 20;

std::unique_ptr<InsideGrid> GridRefinement::strip_grid(Index body, double fineness) const {
    // Points a side up to which the strip has the near kernel. Past these its error stops falling, at about 1e-8, and
    // steps take that error undamped.
    static constexpr ByDimension<Index> most_points_for_near_strip{0, 170, 0};
    const Job& job = *assembly_.jobs[body];
    job.resources.tell(text("preparing a grid of ", points_of(body, fineness), " points a side"));
    const bool shared = assembly_.shared_grid && fineness == 1;
    Grid grid = shared ? window_for(assembly_, body, margins_) : choose_grid(job, points_of(body, fineness), margins_);
    if (job.shift() < 0 && !shared) grid = BoxChoice(job, grid, true).first();
    require(!shared || null_modes(grid, job.shift()).size() <= 1,
            "a material's box is at a resonance on this grid; take a few more points");
    if (null_modes(grid, job.shift()).size() > 1)
        throw LimitError("the domain is past the limit on wavelengths across for varying coefficients");
    const auto lattice = make_lattice(job, grid, iterated_arrays * static_cast<double>(unknowns_.size()),
                                      shared ? solves_by_a_caller : 0);
    require(lattice->inside_count > 0, "the grid has no point inside the material",
            assembly_.composite.bodies[body].material->place, "; it must be finer");
    // A loose tolerance never comes to that, and its band is a sixth of the work.
    constexpr double least_loose_tolerance = 1e-5;
    const bool loose = grid.dimension == 2 && job.tolerance >= least_loose_tolerance &&
                       StripContinuation::usual_style(grid) == StripContinuation::Style::wide;
    const bool near =
        margins_ != Margins::stepping && (loose || longest_axis(grid) <= most_points_for_near_strip[grid.dimension]);
    return std::make_unique<StripGrid>(lattice,
                                       near ? StripContinuation::Style::near : StripContinuation::usual_style(grid),
                                       job.boundary->has_corners());
}

std::unique_ptr<InsideGrid> GridRefinement::ghost_grid(Index body, double fineness) const {
    const Job& job = *assembly_.jobs[body];
    const double cells = job.options.grid == 0
                             ? points_[body]
                             : (assembly_.shared_grid ? job.region().size() / largest_spacing(*assembly_.shared_grid)
                                                      : ghost_cells_in(job.options.grid));
    const Grid grid = assembly_.shared_grid && fineness == 1 ? window_for(assembly_, body, margins_)
                                                             : ghost_box(job.region(), fineness * cells);
    job.resources.tell(text("preparing a grid of ", longest_axis(grid), " points a side"));
    // A solver's own, its states and its terms, which leave out the margins.
    constexpr double ghost_arrays = 24;
    job.resources.require_memory(bytes_of(ghost_arrays * static_cast<double>(unknowns_.size() * grid.size())),
                                 text("a grid of ", longest_axis(grid), " points a side"));
    job.resources.weigh(
        effort_on_grid(static_cast<Index>(grid.size()), assembly_.shared_grid ? solves_by_a_caller : solves_in_set_up));
    const Phase phase = job.resources.phase("grid set-up");
    return std::make_unique<GhostGrid>(
        job.region(), std::make_shared<Lattice>(job.resources, job.region(), grid, job.oversampling()));
}

GridLevel GridRefinement::grids_at(double fineness) const {
    GridLevel grids(unknowns_.size(), BodyGrids(assembly_.size()));
    for (Index body = 0; body < assembly_.size(); ++body) {
        if (points_[body] == 0) continue;
        const std::shared_ptr points = assembly_.has_ghosts() ? ghost_grid(body, fineness) : strip_grid(body, fineness);
        for (std::size_t k = 0; k < unknowns_.size(); ++k) {
            const Composite& composite = unknowns_[k]->composite;
            grids[k][body] = std::make_shared<BodyGrid>(composite.bodies[body], composite.composition.velocity, points);
        }
    }
    return grids;
}

std::vector<PlacementGoal> GridRefinement::goals(std::span<const double> shifts) const {
    std::vector<PlacementGoal> result;
    // The most cells between the sources of a first layout.
    static constexpr ByDimension<double> iterated_source_cells{3, 3, 4};
    for (Index body = 0; body < assembly_.size(); ++body) {
        PlacementGoal& goal = result.emplace_back(PlacementGoal{.tolerance = assembly_.job.tolerance});
        if (shifts[body] != 0) goal.largest_spacing = goal.lengths_apart / std::sqrt(std::abs(shifts[body]));
        if (!present()[body]) continue;
        goal.largest_spacing =
            std::min(goal.largest_spacing, iterated_source_cells[assembly_.job.dimension()] *
                                               largest_spacing(present()[body]->grid.lattice().grid));
        goal.rough_data = true;
    }
    return result;
}

// Under a pad that is narrower than a few cells, u has a peak that the grid's points meet or miss by chance.
bool GridRefinement::has_narrow_pad() const {
    constexpr double least_pad_cells = 3;
    for (Index body = 0; body < assembly_.size(); ++body) {
        if (!present()[body]) continue;
        const auto& segments = assembly_.composite.bodies[body].boundary().segments();
        const auto is_narrow = [&](const Segment& own) {
            return own.length < least_pad_cells * largest_spacing(present()[body]->grid.lattice().grid) &&
                   own.condition != segments[own.previous].condition && own.condition != segments[own.next].condition;
        };
        if (std::ranges::any_of(segments, is_narrow)) return true;
    }
    return false;
}

// A difference is mostly the coarser grids' error. Ours is less by the order, which three grids show.
double GridRefinement::error_of(double difference, bool amplifies) {
    const std::size_t last = finenesses_.size() - 1;
    differences_.resize(last);
    differences_.back() = difference;
    // Errors swing with where the boundary falls in its cell. So a first pair's agreement is taken for a fifth of
    // the truth, and a later one's for no better than the strip's own order could have made it.
    const bool pad = has_narrow_pad();
    const bool rough = is_rough();
    // The same goes for a jump in a formula, which ghosts' first grids are too coarse to place.
    const bool jumps = pad || (rough && assembly_.has_ghosts());
    const bool swings = amplifies || jumps || assembly_.job.dimension() == 1;
    // All of a flat face's ghosts fall alike in their cells, so their errors do not average out.
    const bool aligned = assembly_.has_ghosts() && assembly_.job.boundary->has_corners();
    if (swings || aligned) {
        const double luck = swings ? 5 : 2;
        const double best_order = jumps ? 2 : assembly_.has_ghosts() ? 5 : 7;
        difference =
            last == 1 ? luck * difference
                      : std::max(difference, differences_[last - 2] *
                                                 std::pow(finenesses_[last - 2] / finenesses_[last - 1], best_order));
    }
    if (last > 1) {
        const double seen =
            std::log(differences_[last - 2] / difference) / std::log(finenesses_[last - 1] / finenesses_[last - 2]);
        order_ = seen > 1 ? std::min(seen, highest_order_) : 1;
    }
    const double order = difference > first_digit || (rough && last == 1) ? 1 : order_;
    return difference * order_margin / (std::pow(std::max(finenesses_[last] / finenesses_[last - 1], 1.0), order) - 1);
}

// A conductivity that the grid does not follow, such as a steep step, spoils the flux by the square of the miss.
double GridRefinement::unseen(Stakes stakes) {
    stakes_ = stakes;
    double miss = 0;
    for (const BodyGrids& grids : present_) {
        for (const auto& grid : grids) miss = std::max(miss, grid ? grid->conductivity_miss : 0);
    }
    return unseen_at(finenesses_.back()) + unseen_films() + square(miss);
}

double GridRefinement::unseen_films() const {
    std::vector<double> spacings;
    for (const auto& grid : present()) spacings.push_back(grid ? grid->grid.lattice().grid.spacing(0) : 0);
    double worst = 0;
    for (const Assembly* own : unknowns_) {
        const Composite& composite = own->composite;
        if (composite.edges && !composite.composition.still)
            worst = std::max(worst, composite.edges->unseen_films(spacings));
    }
    return worst;
}

double GridRefinement::unseen_spots(double fineness) const {
    double worst = 0;
    for (Index body = 0; body < assembly_.size() && assembly_.has_ghosts(); ++body) {
        const double spacing = present()[body]->grid.lattice().grid.spacing(0) * finenesses_.back() / fineness;
        const double cells = assembly_.composite.bodies[body].narrowest_feature / spacing;
        if (cells < feature_cells) worst = std::max(worst, std::min(1.0, 1 / square(cells)));
    }
    return worst;
}

double GridRefinement::unseen_at(double fineness) const {
    if (!stakes_) return 0;
    const auto [scale, rate, of_forcing] = *stakes_;
    double sum = unseen_spots(fineness);
    for (const auto& [unknown, index, kind, field, witnesses] : surveyed_) {
        if (witnesses.empty() || (kind == Surveyed::forcing && !of_forcing)) continue;
        const Job& job = *unknown->jobs[index];
        const Body& body = unknown->composite.bodies[index];
        const double spacing = largest_spacing(present()[index]->grid.lattice().grid) * finenesses_.back() / fineness;
        // The forcing that a change of 1 in each is worth, for a u of size 1 that varies over the body's thickness.
        const std::array worth{1 / (body.thickness() * spacing), std::abs(rate), 1.0, body.capacity / body.thickness(),
                               relative(1, scale)};
        const bool adds_heat = kind != Surveyed::conductivity && kind != Surveyed::velocity;
        const double gain = adds_heat ? body.conductivity * unknown->composite.level_gain(index, rate) : 0;
        if (const double missed = unseen_forcing(job, field, witnesses, spacing, gain); missed > 0)
            sum += missed * worth[kind] /
                   (unknown->composite.composition.still ? body.capacity * std::abs(rate) * square(spacing)
                                                         : body.conductivity);
    }
    return sum;
}

std::optional<Stop> GridRefinement::refine(double excess) {
    if (assembly_.job.options.grid > 0) return Stop{Stop::given_grid};
    // A side grows by enough to show a change, and not so much that a poor prediction is dear.
    static constexpr Range iterated_growth{1.3, 1.9};
    // The next difference is the present error, of which the next grids are credited with a share.
    double growth = iterated_growth.clamp(growth_margin * std::pow(excess, 1 / order_));
    if (assembly_.has_ghosts()) {
        // An estimate is some three times the present error, which the next difference will be.
        constexpr double error_share = 0.4;
        constexpr Range ghost_growth{1.3, 2.4};
        growth = ghost_growth.clamp(std::pow(1 + error_share * excess, 1 / highest_order_));
        if (!affordable(growth * finenesses_.back())) growth = std::sqrt(growth * iterated_growth.least);
    }
    if (!affordable(growth * finenesses_.back())) growth = iterated_growth.least;
    if (!affordable(growth * finenesses_.back())) return Stop{Stop::grid_limit};
    // Grids that miss a feature all give the same answer, so there is no use in those between.
    double seeing = growth * finenesses_.back();
    while (unseen_at(seeing) > assembly_.job.budget.grid && affordable(2 * seeing)) seeing *= 2;
    if (seeing > growth * finenesses_.back() && unseen_at(seeing) <= assembly_.job.budget.grid) {
        present_ = grids_at(seeing / growth);
        finenesses_ = {seeing / growth};
    }
    coarser_.clear();
    GridLevel finer = grids_at(growth * finenesses_.back());
    finenesses_.push_back(growth * finenesses_.back());
    coarser_ = std::exchange(present_, std::move(finer));
    return std::nullopt;
}

std::vector<double> carried(std::span<const double> vector, const BodyGrids& from, const BodyGrids& to) {
    if (from == to) return {vector.begin(), vector.end()};
    std::vector<double> result;
    for (std::size_t body = 0; body < from.size(); ++body) {
        if (!from[body]) continue;
        InsideGrid& grid = from[body]->grid;
        grid.load(vector.first(grid.size()));
        vector = vector.subspan(grid.size());
        const auto own = grid.values_on(to[body]->grid.lattice());
        result.insert(result.end(), own.begin(), own.end());
    }
    return result;
}

}  // namespace sfe::detail
