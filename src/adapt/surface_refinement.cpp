#include "adapt/surface_refinement.hpp"

#include <numeric>
#include <utility>

#include "function/totals.hpp"
#include "layers/axis_nodes.hpp"

namespace sfe::detail {
namespace {

// From values at Gauss's nodes to the terms of Legendre's series, each scaled to a mean square of 1.
DenseBlock<double> legendre_transform(int count) {
    const AxisNodes& rule = axis_nodes(count);
    DenseBlock<double> result(count, count);
    for (int i = 0; i < count; ++i) {
        double before = 0;
        double present = 1;
        for (int k = 0; k < count; ++k) {
            result(i, k) = rule.weights[i] * std::sqrt(2.0 * k + 1) * present;
            before = std::exchange(present, ((2 * k + 1) * (2 * rule.nodes[i] - 1) * present - k * before) / (k + 1));
        }
    }
    return result;
}

/// A patch's mean squares, by the degree along each axis.
struct DegreeSquares {
    DegreeSquares(const MeshPatch& patch, const DenseBlock<double>& values) {
        const auto terms = along_both_axes<double>(
            values.rows_from(patch.first_node, patch.nodes()),
            {legendre_transform(patch.node_orders[0]), legendre_transform(patch.node_orders[1])});
        for (Index k = 0; k < terms.columns; ++k) {
            sums[0][k % patch.node_orders[0]] += square(terms(0, k));
            sums[1][k / patch.node_orders[0]] += square(terms(0, k));
        }
    }

    /// The root of those from one degree to before another.
    [[nodiscard]] double between(int axis, int first, int last) const {
        return std::sqrt(std::reduce(sums[axis].begin() + first, sums[axis].begin() + last));
    }

    std::array<std::array<double, most_axis_nodes>, 2> sums{};
};

// No node is near an apex, so both levels may be wrong alike there. Just inside, Green's formula gives the mean of the
// trace and of a better value.
double miss_at_apexes(const Job& job, const Expansion& solution) {
    const LayerMesh& mesh = *solution.layers()->mesh;
    std::vector<Reading> readings;
    for (const MeshPatch& patch : mesh.patches) {
        for (int side = 0; side < 4 && !patch.fixed; ++side) {
            if (!patch.shape.collapsed(side / 2, side % 2)) continue;
            Coordinates where{};
            where[side / 2] = side % 2 == 0 ? -1 : 1;
            const Site site = patch.shape.site(where);
            if (mesh.edges.relevance(site.anchor) < 1) continue;
            const Point inward = -4 * mesh.skin * site.normal;
            readings.insert(readings.end(), {{site.anchor, {}, inward}, {site.anchor + inward}});
        }
    }
    const auto values = readings.empty() ? std::vector<double>{} : evaluate(solution, readings, job.options.threads);
    double largest = 0;
    for (std::size_t i = 0; i < values.size(); i += 2)
        largest = std::max(largest, 2 * std::abs(values[i] - values[i + 1]));
    return largest;
}

}  // namespace

// A solution's error is taken as this share of its difference from the companion, whose error is three to ten times its
// own.
constexpr double share_of_change = 0.3;

double error_from_change(double change) { return share_of_change * change; }

// A round must gain this factor, and aims this many times below its target.
constexpr double surface_gain = 1.4;
constexpr double surface_overshoot = 2;

StallRule surface_stall_rule() { return {surface_gain, usual_patience, Stop::surface_stalled}; }

Densities<double> traces_on(const Expansion& function, const LayerMesh& mesh) {
    const Densities<double> own = traces_of(*function.layers(), function.term<LayerSet>().weights);
    Densities<double> result(count_of(mesh.nodes), 1);
    for (std::size_t index = 0; index < mesh.patches.size(); ++index) {
        const MeshPatch& from = function.layers()->mesh->patches[index];
        const MeshPatch& to = mesh.patches[index];
        for (const auto layer : {&Densities<double>::single, &Densities<double>::dipole})
            (result.*layer)
                .set(
                    to.first_node, 0,
                    resampled((own.*layer).rows_from(from.first_node, from.nodes()), from.node_orders, to.node_orders));
    }
    return result;
}

std::vector<Reading> trace_readings(const LayerMesh& mesh) {
    std::vector<Reading> readings;
    for (Index i = 0; i < count_of(mesh.nodes); ++i)
        readings.push_back({mesh.nodes[i].anchor, {}, mesh.stretch(i) * mesh.nodes[i].normal, 0});
    std::ranges::copy(value_readings(mesh.nodes), std::back_inserter(readings));
    return readings;
}

// On one core, by the model of effort. The first is for a round that may well be the last, and the second for a steady
// one that only shows where to refine.
constexpr double first_round_seconds = 5.5;
constexpr double scouting_seconds = 3;
// Integrals are true to this share of the tolerance, within the first range, and then within the second.
constexpr double surface_accuracy_share = 0.02;
constexpr Range surface_tolerance{1e-10, 1e-3};
constexpr Range surface_accuracy{1e-12, 3e-5};

SurfaceRefinement::SurfaceRefinement(const Composite& composite, std::span<const std::unique_ptr<Job>> jobs,
                                     SurfaceGoal goal, Index solves, Index parts)
    : composite_(composite),
      whole_(composite.whole),
      jobs_(jobs),
      solves_(solves),
      parts_(parts),
      accuracy_(surface_accuracy_share * surface_tolerance.clamp(whole_.tolerance)),
      plan_([&] {
          const Phase phase(whole_.resources.profile, "placement");
          for (Index index = 0; index < composite.size(); ++index) {
              goal.bodies[index].conductivity = composite.bodies[index].conductivity;
              for (const Site& pole : composite.bodies[index].poles)
                  goal.bodies[index].poles.push_back(pole.anchor - composite.partition->move(index));
          }
          return SurfacePlan(*whole_.boundary, goal, composite.partition.get());
      }()) {
    const double share = 1 / static_cast<double>(parts);
    // The near field, the groups' factors and GMRES's basis.
    constexpr double bytes_for_surface_unknown = 30000;
    const double affordable = share * whole_.resources.memory_limit / bytes_for_surface_unknown;
    most_unknowns_ = std::min(affordable, share * whole_.limits.surface_unknowns);
    exhaustion_ = affordable > most_unknowns_ ? Stop::surface_limit : Stop::memory_limit;
    if (!plan_.thin_to(most_unknowns_)) {
        throw LimitError(text("the surface needs ", plan_.unknowns(), " unknowns at least, which is past ",
                              limited_by({exhaustion_})));
    }
    // A large surface starts coarse, so that there is soon a result, and so that orders rise only where they must.
    const double time_limit = whole_.options.time_limit.value_or(infinity);
    const double first_seconds = std::min(scouts() ? scouting_seconds : first_round_seconds, time_limit / 4);
    constexpr Index trial_unknowns = 10000;
    const double first_unknowns = first_seconds / round_effort(trial_unknowns).core_seconds * trial_unknowns;
    // A default that is out of reach may give way, and then the cuts that it needs would only cost.
    const double asked = goal.tolerance;
    const double looser = asked / whole_.tolerance * fair_tolerance;
    while (!whole_.options.tolerance && static_cast<double>(plan_.unknowns()) > first_unknowns &&
           goal.tolerance < looser) {
        goal.tolerance = std::min(4 * goal.tolerance, looser);
        plan_ = SurfacePlan(*whole_.boundary, goal, composite.partition.get());
    }
    plan_.thin_to(std::min(first_unknowns, most_unknowns_));
    accuracy_ = surface_accuracy_share * surface_tolerance.clamp(whole_.tolerance * plan_.tolerance() / asked);
    // If even that would take most of a time limit, a rough result must come before it.
    constexpr double first_share_of_limit = 0.5;
    rough_ = round_effort(plan_.unknowns()).core_seconds > first_share_of_limit * time_limit;
    if (rough_) plan_.strip();
    make_levels();
}

bool SurfaceRefinement::scouts() const { return solves_ == 1 && whole_.target < fair_tolerance; }

// A companion has about two thirds of the unknowns.
Effort SurfaceRefinement::round_effort(Index unknowns) const {
    return layer_effort(2 * unknowns, surface_accuracy.clamp(accuracy_ / cancellation_), parts_,
                        solves_ * unknowns * 5 / 3, true);
}

void SurfaceRefinement::announce_round() const {
    whole_.resources.foresee(round_effort(fine_.unknowns()));
    whole_.resources.tell(text("solving for ", fine_.unknowns(), " unknowns on the surface"));
}

void SurfaceRefinement::allow_for(double cancellation) {
    // Layers may be twice as large as u before they need finer ones.
    constexpr double cancellation_share = 0.5;
    cancellation_ = std::max(1.0, cancellation_share * cancellation);
    set_accuracies();
}

// A companion's are this many times rougher. After a round that gains less than the second, they are the third times
// finer.
constexpr double companion_roughness = 4;
constexpr double paying_round = 2;
constexpr double accuracy_tightening = 5;

void SurfaceRefinement::set_accuracies() {
    constexpr double rough_accuracy = 3e-4;
    fine_.accuracy = rough_ ? rough_accuracy : surface_accuracy.clamp(accuracy_ / cancellation_);
    // Its integrals are rougher too, so that their errors show.
    companion_.accuracy = companion_roughness * fine_.accuracy;
}

void SurfaceRefinement::make_levels() {
    const Phase phase(whole_.resources.profile, "placement");
    fine_ = {*composite_.partition, plan_, plan_.patches()};
    companion_ = {*composite_.partition, plan_, plan_.companion()};
    set_accuracies();
    largest_change_ = 0;
    tails_.clear();
    probes_.clear();
    relevances_.clear();
    for (Index body = 0; body < composite_.size(); ++body) {
        tails_.emplace_back(fine_.meshes[body]->patches.size());
        choose_probes(body);
    }
}

void SurfaceRefinement::choose_probes(Index body) {
    const Job& job = *jobs_[body];
    const LayerMesh& mesh = *fine_.meshes[body];
    std::vector<Site> sites;
    // Probes on or near the surface: at least this many, and one for each so many unknowns. They are drawn from this
    // many times a patch's sides.
    constexpr Index surface_probes = 400;
    constexpr Index unknowns_for_each_probe = 12;
    constexpr double probe_overhang = 1.04;
    // The probes' depths run from this share of the radius of the edges' zone to all of it.
    constexpr double least_probe_depth = 0.03;
    for (const MeshPatch& patch : mesh.patches) {
        for (Index i = 0;
             i <= std::max(surface_probes / count_of(fine_.uses), patch.unknowns() / unknowns_for_each_probe); ++i) {
            const Place fractions = spread_fractions(count_of(sites));
            // Some are drawn past the sides, and so land on edges and corners.
            const auto coordinate = [&](int axis) {
                return std::clamp(probe_overhang * (2 * fractions[axis] - 1), -1.0, 1.0);
            };
            Site& site = sites.emplace_back(patch.shape.site({coordinate(0), coordinate(1)}));
            const bool on_surface = !patch.fixed && fractions[2] < 0.5;
            if (!on_surface)
                site.anchor =
                    site.anchor - mesh.edges.radius() * std::pow(least_probe_depth, fractions[3]) * site.normal;
        }
    }
    // One in this many of a job's own probes joins them. It is odd, so that it takes every kind.
    constexpr std::size_t inner_probe_stride = 9;
    for (std::size_t i = 0; i < job.probes.size(); i += inner_probe_stride) sites.push_back(job.probes[i]);
    for (const Point probe : job.options.probes) sites.push_back({.anchor = job.region().from_user(probe)});
    std::vector<Point> places;
    for (const Site& site : sites) places.push_back(site.position());
    const auto distances = job.region().signed_distances(places, mesh.skin);
    std::vector<Site>& own = probes_.emplace_back();
    for (std::size_t i = 0; i < sites.size(); ++i) {
        if (distances[i] > job.region().boundary_tolerance()) continue;
        own.push_back(sites[i]);
        relevances_.push_back(mesh.edges.relevance(places[i]));
    }
}

// A flux of n half waves along a length L moves u by L / n times itself, unless something else holds it closer.
void SurfaceRefinement::note_tails(Index body, const Expansion& solution, const Expansion* other, double scale) {
    const LayerMesh& mesh = *fine_.meshes[body];
    const Densities<double> whole = traces_of(*solution.layers(), solution.term<LayerSet>().weights);
    Densities<double> traces = whole;
    if (other != nullptr) {
        const Densities<double> rough = traces_on(*other, mesh);
        for (Index i = 0; i < traces.single.rows; ++i) {
            traces.single(i, 0) -= rough.single(i, 0);
            traces.dipole(i, 0) -= rough.dipole(i, 0);
        }
    }
    // A patch within that zone counts by this share of its width over the radius.
    constexpr double least_patch_relevance = 0.2;
    for (std::size_t index = 0; index < mesh.patches.size(); ++index) {
        const MeshPatch& patch = mesh.patches[index];
        const std::array<DegreeSquares, 2> changes{{{patch, traces.single}, {patch, traces.dipole}}};
        const std::array<DegreeSquares, 2> terms{{{patch, whole.single}, {patch, whole.dipole}}};
        const double area = 4 * norm(patch.shape.at({0, 0}).area());
        // What a patch within the zone of the edges gets wrong has faded by the zone's end.
        const double width = std::min(patch.shape.length(0), patch.shape.length(1));
        const double relevance = std::max(mesh.edges.relevance(patch.shape.at({0, 0}).position),
                                          std::min(1.0, least_patch_relevance * width / mesh.edges.radius()));
        for (int axis = 0; axis < 2; ++axis) {
            const double depth = std::min({patch.shape.length(axis) / (2 * patch.orders[axis]),
                                           patch.shape.length(1 - axis) / 2, 1 / plan_.sheets().bodies[body].decay});
            const auto effect = [&](const std::array<DegreeSquares, 2>& squares, int first, int last) {
                return depth * squares[0].between(axis, first, last) / area + squares[1].between(axis, first, last);
            };
            // Two terms go together, since symmetry can take every other one away.
            const int order = patch.orders[axis];
            const double size = relative(
                relevance * effect(changes, std::clamp(order - 2, 1, companion_order(order)), most_axis_nodes), scale);
            Tail& own = tails_[body][index][axis];
            if (size <= own.size) continue;
            own = {std::isnan(size) ? infinity : size};
            const int span = 2 * ((order - 1) / 4);
            if (span > 0)
                own.e_fold_orders =
                    span /
                    std::max(std::log(effect(terms, order - 2 - span, order - span) / effect(terms, order - 2, order)),
                             epsilon);
        }
    }
}

// Of the integral, and of the flux through each of the whole's tallies, in the units of u.
double SurfaceRefinement::change_in_totals(Index body, const Expansion& solution, const Expansion& other,
                                           double scale) const {
    const Boundary& boundary = composite_.bodies[body].boundary();
    std::vector<double> fluxes(whole_.boundary->tallies().size());
    std::array<Totals, 2> totals;
    for (const int side : {0, 1}) {
        const Expansion& own = side == 0 ? solution : other;
        const auto slopes = node_slopes(own, whole_.options.threads);
        totals[side] = layered_totals(own, slopes, boundary, scale, whole_.options.threads);
        for (std::size_t i = 0; i < slopes.size(); ++i) {
            const Site site = composite_.partition->in_whole(body, own.layers()->mesh->nodes[i]);
            if (site.condition >= 0)
                whole_.boundary->for_tallies(site,
                                             [&](int tally) { fluxes[tally] += side == 0 ? slopes[i] : -slopes[i]; });
        }
    }
    // A free constant has been taken out of the values, but not of the integral.
    const double of_integral = composite_.singular ? 0 : std::abs(totals[0].integral.value - totals[1].integral.value);
    return scale * std::max(relative(of_integral, totals[0].integral_scale),
                            relative(largest_magnitude(fluxes), totals[0].flux_scale));
}

double SurfaceRefinement::judge(const Functions& solutions, const Functions& others, Index function,
                                std::span<const double> values, std::span<const double> other_values, double scale) {
    std::vector<double> changes;
    for (std::size_t i = 0; i < values.size(); ++i) changes.push_back(relevances_[i] * (values[i] - other_values[i]));
    double at_apexes = 0;
    for (Index body = 0; body < composite_.size(); ++body) {
        const Expansion& solution = solutions.bodies[body].v[function];
        const Expansion& other = others.bodies[body].v[function];
        note_tails(body, solution, &other, scale);
        changes.push_back(change_in_totals(body, solution, other, scale));
        at_apexes = std::max(at_apexes, miss_at_apexes(*jobs_[body], solution));
    }
    // Faces that are not quite where they were drawn move u by about this share of that, over the thickness.
    constexpr double looseness_share = 0.1;
    const double of_shape = looseness_share * scale * whole_.region().looseness() / plan_.sheets().thickness;
    const double of_change = error_from_change(largest_magnitude(changes));
    largest_change_ = std::max(largest_change_, relative(of_change, scale));
    // Two levels may agree by chance far better than their integrals are known.
    const double of_integrals = scale * fine_.accuracy / companion_roughness;
    return std::max({of_change, at_apexes, of_shape, of_integrals});
}

std::optional<Stop> SurfaceRefinement::refine(double gain) {
    const Phase phase(whole_.resources.profile, "placement");
    PatchTails tails;
    for (const auto& uses : fine_.uses) {
        auto& own = tails.emplace_back();
        for (const auto [body, patch] : uses) {
            for (int axis = 0; axis < 2 && body >= 0; ++axis)
                own[axis] = std::ranges::max(own[axis], tails_[body][patch][axis], {}, &Tail::size);
        }
    }
    // What low orders miss is about the largest tail, and seldom this many times it. The rest is the integrals', whose
    // errors a thin wall magnifies a thousandfold.
    constexpr double most_tails = 6;
    double largest_tail = 0;
    for (const auto& own : tails) largest_tail = std::max({largest_tail, own[0].size, own[1].size});
    const double unexplained = largest_tail > 0 ? largest_change_ / (most_tails * largest_tail) : 0;
    if (unexplained > 1) {
        accuracy_ = std::min(accuracy_, fine_.accuracy * cancellation_) / (square(surface_overshoot) * gain);
        last_gain_ = infinity;
        gain = std::max(1.0, gain / unexplained);
    }
    const auto refined = [&](double own) {
        SurfacePlan next = plan_;
        next.refine(tails, own);
        return next;
    };
    const auto size = [](const SurfacePlan& plan) { return static_cast<double>(plan.unknowns()); };
    // It grows by this factor at least, but does not aim to gain more than the second. Tails say too little of what
    // lies further.
    constexpr double least_surface_growth = 1.3;
    constexpr double most_round_gain = 300;
    // The further tails are followed, the more they promise that does not come. This was fitted to sinks and dies.
    const double hope_power = scouts() ? 2.0 / 3 : 0;
    double own = std::min(surface_overshoot * gain * std::pow(std::max(1.0, gain / 2), hope_power), most_round_gain);
    // With no tolerance given, a fair result comes first.
    if (const double to_fair = gain * whole_.tolerance / fair_tolerance; !whole_.options.tolerance && to_fair > 1)
        own = std::min(own, square(surface_overshoot) * to_fair);
    SurfacePlan next = refined(own);
    // A round costs a whole solve, however little it adds, and tails only hint at the errors.
    while (size(next) < least_surface_growth * size(plan_) && own < most_round_gain) next = refined(own *= 2);
    // A smaller step may fit where the whole one does not.
    while (size(next) > most_unknowns_) {
        if (own < 2) return Stop{exhaustion_};
        next = refined(own = std::sqrt(own));
    }
    plan_ = std::move(next);
    rough_ = false;
    // If higher orders have not paid, the integrals may be at fault.
    if (gain * paying_round > std::exchange(last_gain_, gain)) accuracy_ /= accuracy_tightening;
    // Those of a coarse start catch up with the orders.
    accuracy_ = std::min(accuracy_,
                         std::max(accuracy_ / own, surface_accuracy_share * surface_tolerance.clamp(whole_.tolerance)));
    make_levels();
    return std::nullopt;
}

}  // namespace sfe::detail
