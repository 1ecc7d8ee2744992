// Sources in 2D: a smooth layer along each curve, and at each singular junction two clustered rays.
#include "placement/placement.hpp"
#include "placement/room.hpp"
#include "placement/size_function.hpp"

namespace sfe::detail {
namespace {

struct Cluster {
    double reach = 0;  ///< How far its rays can go and stay clear of the boundary.
    double depth = 0;  ///< By how many factors of e it cuts the singularity's error; 0 if unused.
};

struct Check {
    Index segment;
    Mark mark;
};

// The angle outside the domain. A cusp is treated as a thin wedge.
double outer_angle(const Segment& segment) {
    return std::max(std::min(pi + segment.turn, segment.gap), tuning::thinnest_wedge);
}
double opening(const Segment& segment) { return std::tan(std::min(outer_angle(segment), pi / 2) / 2); }

// Rays split the outer angle in three. One ray on the bisector could not make odd singularities.
Point ray_direction(const Segment& segment, int ray) {
    return rotated(segment.start_tangent, -outer_angle(segment) * ray / 3);
}

bool is_sharp(const Segment& segment) {
    return !segment.seamless && (std::abs(segment.turn) > tuning::sharp_turn || segment.singular() || segment.jump);
}

// Those that get their clusters at once.
std::vector<Point> eager_corners(const Boundary& boundary) {
    std::vector<Point> corners;
    for (const Segment& segment : boundary.segments()) {
        if (is_sharp(segment)) corners.push_back(segment.start);
    }
    return count_of(corners) <= tuning::most_eager_corners ? corners : std::vector<Point>{};
}

class PlanarPlacement : public Placement {
public:
    PlanarPlacement(const Boundary& boundary, const PlacementGoal& goal)
        : boundary_(boundary),
          region_(boundary.region()),
          segments_(boundary.segments()),
          goal_(goal),
          e_folds_(-std::log(goal.tolerance)),
          ratio_(e_folds_ / (2 * pi) + goal.style.ratio_margin),
          clusters_(segments_.size()) {
        const auto corners = eager_corners(boundary);
        room_ = std::make_shared<Room>(boundary, corners);
        for (const Circuit& circuit : boundary.circuits()) {
            const double offset = std::min({goal.style.largest_offset * region_.size(), goal.largest_offset,
                                            circuit.length / tuning::least_offsets_around});
            for (Index i = circuit.first; i < circuit.last; ++i) {
                if (segments_[i].seamless) continue;
                clusters_[i].reach =
                    ray_reach(segments_[i], std::min(tuning::cluster_overlap * offset / opening(segments_[i]),
                                                     tuning::cluster_overreach * goal.largest_offset));
                if (is_sharp(segments_[i]) && !corners.empty())
                    clusters_[i].depth =
                        e_folds_ * (segments_[i].singular() || segments_[i].jump ? goal.style.singular_depth
                                                                                 : goal.style.corner_depth);
            }
            const double spacing = std::min(flattened(circuit, -offset) / ratio_, goal.largest_spacing);
            sizes_.emplace_back(circuit.length, Knot{0, spacing, std::min(offset, ratio_ * spacing)},
                                tuning::knots_per_source * goal.budget, limit_for(circuit));
        }
    }

    [[nodiscard]] std::unique_ptr<Placement> clone() const override { return std::make_unique<PlanarPlacement>(*this); }

    Layout layout() override {
        for (coarsening_ = 1;; coarsening_ *= tuning::curve_coarsening.least) {
            Layout result{.strictness = std::exp(-extra_e_folds_) / goal_.cancellation, .exhausted = coarsening_ > 1};
            result.sampling.marks.resize(segments_.size());
            for (std::size_t i = 0; i < sizes_.size(); ++i) add_layer(boundary_.circuits()[i], sizes_[i], result);
            for (std::size_t i = 0; i < sizes_.size(); ++i) add_clusters(boundary_.circuits()[i], sizes_[i], result);
            const Index excess = count_of(result.sources) / goal_.budget;
            if (excess > 0 && coarsening_ < tuning::curve_coarsening.most) {
                coarsening_ *= std::sqrt(static_cast<double>(excess));
                continue;
            }
            checks_.clear();
            for (std::size_t i = 0; i < sizes_.size(); ++i) add_nodes(boundary_.circuits()[i], sizes_[i], result);
            return result;
        }
    }

    bool refine(std::span<const double> residuals, double target, bool stalled) override {
        const double floor = strain_floor(largest_magnitude(residuals));
        const bool hidden =
            !checks_.empty() && hides_corner(checks_[std::ranges::max_element(residuals) - residuals.begin()]);
        if (stalled && !hidden && e_folds_ + extra_e_folds_ < tuning::most_stalled_e_folds) {
            extra_e_folds_ += tuning::stalled_e_folds;
            ratio_ += tuning::stalled_e_folds / (2 * pi);
        }
        // The checks come circuit by circuit.
        std::size_t first = 0;
        for (std::size_t i = 0; i < sizes_.size(); ++i) {
            const Circuit& circuit = boundary_.circuits()[i];
            std::size_t count = 0;
            while (first + count < checks_.size() && checks_[first + count].segment < circuit.last) ++count;
            refine_circuit(circuit, sizes_[i], std::span(checks_).subspan(first, count),
                           residuals.subspan(first, count), {target, floor, stalled, stalled && hidden});
            first += count;
        }
        return hidden;
    }

private:
    struct Aim {
        double target;
        double floor;  ///< Smaller residuals wait.
        bool stalled;
        bool hurried;  ///< Nothing will improve until the layer is as fine as the edges.
    };

    [[nodiscard]] bool hides_corner(const Check& check) const {
        const Index corner = check.mark.from_start < check.mark.to_end ? check.segment : segments_[check.segment].next;
        return !segments_[corner].seamless && clusters_[corner].depth == 0;
    }

    [[nodiscard]] double ray_reach(const Segment& segment, double longest) const {
        const double slope = std::sin(std::min(outer_angle(segment) / 3, pi / 2));
        double reach =
            std::min({longest, segment.length, segments_[segment.previous].length}) / tuning::first_ray_divisor;
        while (reach < longest) {
            const double next = std::min(tuning::ray_growth * reach, longest);
            for (const int ray : {1, 2}) {
                const double wanted = tuning::ray_clearance * slope * next;
                if (region_.nearest(segment.start + next * ray_direction(segment, ray), wanted)) return reach;
            }
            const Point end = segment.start + next * ray_direction(segment, 1);
            if (next > tuning::shortest_tested_ray * region_.size() &&
                region_.signed_distances({&end, 1}, next * tuning::side_test_reach)[0] < 0)
                return reach;
            reach = next;
        }
        return longest;
    }

    // The distance from a straight boundary that acts as this one from a circular hole does, where it is negative
    // inside.
    [[nodiscard]] double flattened(const Circuit& circuit, double distance) const {
        const double bore = room_->bore(circuit);
        return std::abs(bore > 0 ? bore * std::log1p(distance / bore) : distance);
    }

    [[nodiscard]] SizeFunction::Limit limit_for(const Circuit& circuit) const {
        return [this, &circuit](Knot& knot) { limit(circuit, knot); };
    }

    void limit(const Circuit& circuit, Knot& knot) const {
        const auto [index, mark] = boundary_.locate(circuit, knot.place);
        const Site site = boundary_.site(index, mark);
        double allowed = room_->outside(circuit, site, knot.offset);
        // In a re-entrant corner the ball shrinks to nothing, and the cluster takes over from the layer.
        for (const bool ahead : {false, true}) {
            Index corner = ahead ? segments_[index].next : index;
            double distance = ahead ? mark.to_end : mark.from_start;
            for (int passed = 0; passed < tuning::corners_in_view; ++passed) {
                const double reach =
                    std::min(clusters_[corner].reach, tuning::cluster_neighbourhoods * neighbourhood(corner));
                if (segments_[corner].turn < -tuning::re_entrant_turn && distance < reach)
                    allowed = std::max(allowed, tuning::cluster_handover * reach * opening(segments_[corner]));
                distance += segments_[ahead ? corner : segments_[corner].previous].length;
                corner = ahead ? segments_[corner].next : segments_[corner].previous;
            }
        }
        knot.offset = std::min(knot.offset, std::max(allowed, tuning::least_curve_offset * circuit.length));
        for (const CloserLook& look : boundary_.closer_looks()) {
            if (look.segment < circuit.first || look.segment >= circuit.last) continue;
            const double apart =
                std::remainder(segments_[look.segment].place + look.mark.from_start - knot.place, circuit.length);
            knot.offset =
                std::min(knot.offset, ratio_ * (look.site.spacing + tuning::curve_spacing_slope * std::abs(apart)));
        }
        const double farthest = 2 * ratio_ * knot.spacing / tuning::image_share;
        const double image = room_->to_images(site, farthest);
        if (image < farthest) {
            knot.spacing = std::min(knot.spacing, tuning::image_share * flattened(circuit, image) / ratio_);
            knot.offset = std::min(knot.offset, tuning::image_share * image);
        }
        knot.spacing = std::min(knot.spacing, flattened(circuit, -knot.offset) / ratio_);
    }

    [[nodiscard]] double neighbourhood(Index corner) const {
        return std::max(segments_[corner].length, segments_[segments_[corner].previous].length);
    }

    [[nodiscard]] Knot sizes_at(const SizeFunction& sizes, double place) const {
        Knot knot = sizes.at(place);
        knot.spacing *= coarsening_;
        if (coarsening_ > 1) knot.offset = std::max(knot.offset, tuning::least_curve_ratio * knot.spacing);
        return knot;
    }

    // The normal is that of a chord as long as the offset, so the layer flows around corners.
    [[nodiscard]] Point layer_point(const Circuit& circuit, double place, double offset) const {
        const auto position = [&](double along) {
            const auto [index, mark] = boundary_.locate(circuit, along);
            return segments_[index].edge->at(segments_[index].from + mark.from_start).position;
        };
        const double half = std::min(0.5 * offset, circuit.length / tuning::least_chords_around);
        return position(place) + offset * unit(right_of(position(place + half) - position(place - half)));
    }

    [[nodiscard]] bool clear_of_domain(Point point, double distance) const {
        return region_.signed_distances({&point, 1}, distance)[0] >= distance;
    }

    void add_layer(const Circuit& circuit, const SizeFunction& sizes, Layout& result) const {
        // The phase counts sources. It runs faster where the layer is longer than the boundary.
        std::vector<double> places{0};
        std::vector<double> phases{0};
        Point previous = layer_point(circuit, 0, sizes_at(sizes, 0).offset);
        while (places.back() < circuit.length) {
            const Knot knot = sizes_at(sizes, places.back());
            double step = std::min(knot.spacing / 2, circuit.length - places.back());
            Point next;
            for (int halvings = 0; halvings < tuning::most_layer_halvings; ++halvings, step /= 2) {
                next = layer_point(circuit, places.back() + step, sizes_at(sizes, places.back() + step).offset);
                if (norm(next - previous) < tuning::longest_layer_step * knot.spacing) break;
            }
            const double length =
                std::hypot(step, goal_.style.stretch_weight * std::max(0.0, norm(next - previous) - step));
            phases.push_back(phases.back() + length / sizes_at(sizes, places.back() + step / 2).spacing);
            places.push_back(places.back() + std::max(step, epsilon * circuit.length));
            previous = next;
        }
        const Index count = std::max<Index>(round_up(phases.back()), 4);
        std::size_t interval = 0;
        for (Index i = 0; i < 4 * count; ++i) {
            const double phase = phases.back() * (static_cast<double>(i) + 0.5) / static_cast<double>(4 * count);
            while (phases[interval + 1] < phase) ++interval;
            const double place = std::lerp(places[interval], places[interval + 1],
                                           (phase - phases[interval]) / (phases[interval + 1] - phases[interval]));
            if (i % 2 == 1) {
                const auto [index, mark] = boundary_.locate(circuit, place);
                if (mark.from_start > 0 && mark.to_end > 0) result.sampling.marks[index].push_back(mark);
            } else if (i % 4 == 2) {
                const double offset = sizes_at(sizes, place).offset;
                const Point source = layer_point(circuit, place, offset);
                if (!clear_of_domain(source, tuning::curve_source_clearance * offset)) continue;
                result.sources.push_back({.anchor = source});
                result.clearance = std::min(result.clearance, 0.5 * offset);
                result.farthest = std::max(result.farthest, offset);
            }
        }
    }

    // The outermost and innermost distances of a cluster.
    [[nodiscard]] std::pair<double, double> cluster_range(Index corner, const SizeFunction& sizes) const {
        const Segment& segment = segments_[corner];
        const double outer =
            std::min({goal_.style.cluster_reach * sizes_at(sizes, segment.place).offset / opening(segment),
                      clusters_[corner].reach, tuning::cluster_neighbourhoods * neighbourhood(corner)});
        const double depth = clusters_[corner].depth / std::sqrt(coarsening_);
        if (depth < tuning::tip_e_folds) return {0, 0};
        return {outer,
                std::max(outer * std::exp(-depth / segment.exponent), tuning::innermost_source * segment.closest)};
    }

    // Distances from the corner, outward. Near the tip the singular part is small and needs few
    // e_folds, so the steps in log(distance) taper: this is what makes the convergence root-exponential.
    [[nodiscard]] std::vector<double> cluster_distances(Index corner, const SizeFunction& sizes, double per_source,
                                                        double start) const {
        const Segment& segment = segments_[corner];
        const auto [outer, inner] = cluster_range(corner, sizes);
        const double depth = clusters_[corner].depth / std::sqrt(coarsening_);
        std::vector<double> distances;
        for (double distance = start * inner; distance < outer;) {
            distances.push_back(distance);
            const double e_folds = std::max(
                tuning::tip_e_folds, tuning::tip_e_folds + depth + segment.exponent * std::log(distance / outer));
            distance *= std::exp(
                std::min(tuning::longest_cluster_step, goal_.style.cluster_step * outer_angle(segment) / e_folds) /
                per_source);
        }
        return distances;
    }

    void add_clusters(const Circuit& circuit, const SizeFunction& sizes, Layout& result) const {
        for (Index corner = circuit.first; corner < circuit.last; ++corner) {
            const Segment& segment = segments_[corner];
            for (const double distance : cluster_distances(corner, sizes, 1, 1)) {
                for (const int ray : {1, 2})
                    result.sources.push_back(
                        {.anchor = segment.start, .offset = distance * ray_direction(segment, ray)});
                result.clearance = std::min(result.clearance,
                                            tuning::cluster_clearance * distance * std::sin(outer_angle(segment) / 4));
            }
            const Segment& before = segments_[segment.previous];
            auto& marks = result.sampling.marks;
            for (const double distance :
                 cluster_distances(corner, sizes, tuning::cluster_nodes_per_source, tuning::innermost_node)) {
                if (distance < segment.length) marks[corner].push_back({distance, segment.length - distance});
                if (distance < before.length) marks[segment.previous].push_back({before.length - distance, distance});
                for (const double side : {1.0, -1.0}) {
                    if (distance < (side > 0 ? segment : before).length) continue;
                    const auto [index, mark] = boundary_.locate(circuit, segment.place + side * distance);
                    if (mark.from_start > 0 && mark.to_end > 0) marks[index].push_back(mark);
                }
            }
        }
    }

    void add_nodes(const Circuit& circuit, const SizeFunction& sizes, Layout& result) {
        const auto zones = goal_.zones ? goal_.zones() : std::vector<Zone>{};
        for (Index index = circuit.first; index < circuit.last; ++index) {
            const Segment& segment = segments_[index];
            auto& marks = result.sampling.marks[index];
            if (marks.empty() && count_of(segments_) < goal_.budget)
                marks.push_back({segment.length / 2, segment.length / 2});
            std::sort(marks.begin(), marks.end());
            const double inner_start = cluster_range(index, sizes).second;
            const double inner_end = cluster_range(segment.next, sizes).second;
            const auto site_at = [&](Mark mark) {
                Site site = boundary_.site(index, mark);
                site.spacing = sizes_at(sizes, segment.place + mark.from_start).spacing;
                if (inner_start > 0) site.spacing = std::min(site.spacing, std::max(mark.from_start, inner_start));
                if (inner_end > 0) site.spacing = std::min(site.spacing, std::max(mark.to_end, inner_end));
                return site;
            };
            const auto add_check = [&](Mark mark) {
                if (mark.from_start < segment.closest || mark.to_end < segments_[segment.next].closest) return;
                checks_.push_back({index, mark});
                result.checks.push_back(site_at(mark));
            };
            for (const CloserLook& look : boundary_.closer_looks()) {
                if (look.segment == index) add_check(look.mark);
            }
            Mark previous{0, segment.length};
            for (std::size_t i = 0; i <= marks.size(); ++i) {
                const Mark mark = i < marks.size() ? marks[i] : Mark{segment.length, 0};
                if (i == 0) add_check(between(previous, mark, tuning::end_check));
                add_check(between(previous, mark, 0.5));
                const auto finer =
                    zones.empty() ? std::vector{previous}
                                  : boundary_.divide(index, previous, mark, zones, tuning::zone_cells_between_checks);
                for (std::size_t k = 1; k < finer.size(); ++k) add_check(finer[k]);
                if (i == marks.size()) {
                    add_check(between(mark, previous, tuning::end_check));
                } else {
                    result.nodes.push_back(site_at(mark));
                    result.checks_before.push_back(count_of(result.checks) - 1);
                }
                previous = mark;
            }
        }
    }

    void refine_circuit(const Circuit& circuit, SizeFunction& sizes, std::span<const Check> checks,
                        std::span<const double> residuals, const Aim& aim) {
        const double target = aim.target;
        const Index knots = count_of(sizes.knots());
        std::vector<double> of_layer(knots);
        std::vector<double> of_corners(knots);
        std::vector<double> of_corner(circuit.last - circuit.first);
        for (std::size_t i = 0; i < checks.size(); ++i) {
            const auto [index, mark] = checks[i];
            const Segment& segment = segments_[index];
            const Index knot = sizes.index_of(segment.place + mark.from_start);
            const Index corner = mark.from_start < mark.to_end ? index : segment.next;
            const double spacing = sizes.knots()[knot].spacing;
            // A blunt corner is to blame only once the layer is as fine as its edges.
            const bool visible =
                clusters_[corner].depth > 0 || spacing < tuning::visible_corner * neighbourhood(corner);
            const double zone =
                std::min((1 + 1 / opening(segments_[corner])) * spacing, tuning::largest_corner_zone * segment.length);
            if (!segments_[corner].seamless && visible && std::min(mark.from_start, mark.to_end) < zone) {
                of_corner[corner - circuit.first] = std::max(of_corner[corner - circuit.first], residuals[i]);
                of_corners[knot] = std::max(of_corners[knot], residuals[i]);
            } else {
                of_layer[knot] = std::max(of_layer[knot], residuals[i]);
            }
        }
        const auto around = [&](const std::vector<double>& values, Index knot, Index reach) {
            double result = 0;
            for (Index i = -reach; i <= reach; ++i)
                result = std::max(result, values[((knot + i) % knots + knots) % knots]);
            return result;
        };
        // Least squares smears a large residual over its surroundings, which need no help themselves.
        const double smear = aim.stalled ? 0 : 1;
        for (Index corner = circuit.first; corner < circuit.last; ++corner) {
            const double residual = of_corner[corner - circuit.first];
            if (residual <
                std::max({tuning::corner_trigger * target, aim.floor,
                          smear * tuning::layer_smear.share *
                              around(of_layer, sizes.index_of(segments_[corner].place), tuning::layer_smear.knots)}))
                continue;
            double& depth = clusters_[corner].depth;
            depth = std::max(
                tuning::least_cluster_depth,
                depth + std::min(std::log(residual / target) + tuning::deepening_margin, tuning::most_deepening));
        }
        std::vector<double> factors(knots, 1);
        for (Index knot = 0; knot < knots; ++knot) {
            const double residual = std::max(around(of_layer, knot, tuning::refined_neighbours),
                                             aim.stalled ? around(of_corners, knot, tuning::refined_neighbours) : 0);
            if (residual <
                std::max({tuning::layer_trigger * target, aim.floor,
                          smear * tuning::corner_smear.share * around(of_corners, knot, tuning::corner_smear.knots)}))
                continue;
            factors[knot] = aim.hurried ? tuning::curve_refinement.most
                                        : tuning::curve_refinement.clamp(tuning::curve_refinement_margin *
                                                                         refinement_factor(residual, target));
        }
        sizes.refine(factors, ratio_ + tuning::refined_ratio_allowance, limit_for(circuit));
    }

    const Boundary& boundary_;
    const Region& region_;
    const std::vector<Segment>& segments_;
    PlacementGoal goal_;
    double e_folds_;  ///< Of the tolerance.
    double ratio_;    ///< Offset over spacing. Aliasing falls as exp(-2 pi ratio).
    double extra_e_folds_ = 0;
    double coarsening_ = 1;
    std::shared_ptr<const Room> room_;
    std::vector<Cluster> clusters_;
    std::vector<SizeFunction> sizes_;
    std::vector<Check> checks_;
};

}  // namespace

std::unique_ptr<Placement> make_planar_placement(const Boundary& boundary, const PlacementGoal& goal) {
    return std::make_unique<PlanarPlacement>(boundary, goal);
}

}  // namespace sfe::detail
