// Trial functions for a mode that lives in a fin, a small piece or a slow body, which samples by area would miss.
//
// Each is psi = 1 - (r / radius)^2 in a ball that no Dirichlet condition reaches, within one piece. Its integrals need
// only the boundary: that of g(r) is that of G(r) (x - centre) . n / r^d, where G' = g r^(d - 1).
//
// If a share s of psi lies in the modes that were found, and those are the lowest, its Rayleigh quotient is at least
// s times the first eigenvalue plus (1 - s) times the last.
#include "audit/checks.hpp"
#include "geometry/interior.hpp"

namespace sfe::detail {
namespace {

struct Trial {
    Point centre;  ///< In the whole's coordinates.
    double radius;
    Index piece;
};

/// A body's boundary in the whole's coordinates, with what a quotient needs there.
struct Surface {
    std::vector<Site> rule;
    std::vector<double> transfers;
    std::vector<double> conductivities;
    std::vector<double> capacities;
    std::vector<double> reactions;
};

struct RayleighQuotient {
    double value = infinity;
    double mass = 0;             ///< The integral of the capacity over the ball.
    std::vector<Site> within{};  ///< Sites of the boundary there.
};

class TrialFunctions {
public:
    TrialFunctions(const Audited& audited, Index splits) : audited_(audited) {
        constexpr ByDimension<double> divisions{1, 32, 16};
        for (Index index = 0; index < count_of(audited.bodies); ++index) {
            const Audited::Body& body = audited.bodies[index];
            const Region& region = body.boundary.region();
            Surface& own = surfaces_.emplace_back();
            for (const Site& site :
                 body.boundary.quadrature(region.size() / divisions[region.dimension()], {.splits = splits}))
                own.rule.push_back(audited.in_whole(index, site));
            const auto laws = audited.laws_at(own.rule, 0);
            for (std::size_t i = 0; i < laws.size(); ++i) {
                const bool floating = own.rule[i].condition >= 0 && laws[i].conductivity == 0;
                if (laws[i].fixed || floating) held_[body.piece].push_back(own.rule[i]);
                own.transfers.push_back(laws[i].transfer);
            }
            own.conductivities = values_at(body.material.conductivity, audited.whole.region(), own.rule);
            own.capacities = values_at(body.material.capacity, audited.whole.region(), own.rule);
            own.reactions = values_at(body.material.reaction, audited.whole.region(), own.rule);
        }
    }

    /// At the free sites that are furthest from a held one, at some others, and deep in each body.
    [[nodiscard]] std::vector<Trial> trials() const {
        constexpr std::size_t spread_trials = 24;
        constexpr Index inner_trials = 8;
        std::vector<Trial> result;
        for (Index index = 0; index < count_of(surfaces_); ++index) {
            const Audited::Body& body = audited_.bodies[index];
            std::vector<Trial> own;
            const auto& rule = surfaces_[index].rule;
            for (std::size_t i = 0; i < rule.size(); i += rule.size() / square_of(spread_trials) + 1)
                own.push_back(widest_at(rule[i].position(), body.piece));
            for (const Segment& segment :
                 std::span(body.boundary.segments())
                     .first(std::min(body.boundary.segments().size(), square_of(spread_trials))))
                own.push_back(widest_at(segment.start - body.move, body.piece));
            std::ranges::stable_sort(own, std::greater<>(), &Trial::radius);
            const std::size_t first = result.size();
            for (const Trial& trial : own) {
                const auto is_near = [&](const Trial& other) {
                    return norm(other.centre - trial.centre) < other.radius / 4;
                };
                if (trial.radius > 0 && result.size() < first + spread_trials &&
                    std::none_of(result.begin() + static_cast<Index>(first), result.end(), is_near))
                    result.push_back(trial);
            }
            for (const Site& site :
                 audited_.bodies.size() > 1 ? scattered_points(body.boundary, inner_trials) : std::vector<Site>{}) {
                const double depth =
                    -body.boundary.region().signed_distances({&site.anchor, 1}, body.boundary.region().size())[0];
                Trial& trial = result.emplace_back(widest_at(site.anchor - body.move, body.piece));
                trial.radius = std::min(trial.radius, depth);
            }
        }
        return result;
    }

    // Where coefficients vary, the worst in the ball stand for all.
    [[nodiscard]] RayleighQuotient quotient(const Trial& trial) const {
        const double d = audited_.whole.region().dimension();
        double energy = 0;
        double norm_squared = 0;
        RayleighQuotient result;
        for (Index index = 0; index < count_of(surfaces_); ++index) {
            const Audited::Body& body = audited_.bodies[index];
            if (body.piece != trial.piece || distance_between(translated(body.boundary.region().bounds(), -body.move),
                                                              {trial.centre, trial.centre}) >= trial.radius)
                continue;
            const Surface& own = surfaces_[index];
            std::array<double, 3> integrals{};  // Of 1, psi^2 and |grad psi|^2.
            for (std::size_t i = 0; i < own.rule.size(); ++i) {
                const Site& site = own.rule[i];
                const Point apart = site.position() - trial.centre;
                const double q = std::min(dot(apart, apart) / square(trial.radius), 1.0);
                const double flow =
                    site.weight * dot(apart, site.normal) * (q < 1 ? 1 : std::pow(trial.radius / norm(apart), d));
                integrals[0] += flow / d;
                integrals[1] += flow * (1 / d - 2 * q / (d + 2) + q * q / (d + 4));
                integrals[2] += flow * 4 * q / ((d + 2) * square(trial.radius));
                if (q == 1) continue;
                energy += site.weight * own.transfers[i] * square(1 - q);
                result.within.push_back(site);
            }
            energy +=
                std::ranges::max(own.conductivities) * integrals[2] + std::ranges::max(own.reactions) * integrals[1];
            norm_squared += std::ranges::min(own.capacities) * integrals[1];
            result.mass += std::ranges::max(own.capacities) * integrals[0];
        }
        if (norm_squared > 0) result.value = energy / norm_squared;
        return result;
    }

private:
    static constexpr std::size_t square_of(std::size_t count) { return count * count; }

    // A held site stands for its own share of the boundary too. With none, psi is as good as flat.
    [[nodiscard]] Trial widest_at(Point centre, Index piece) const {
        constexpr double flat = 1e3;
        const Region& region = audited_.whole.region();
        Trial trial{centre, flat * region.size(), piece};
        const auto held = held_.find(piece);
        if (held == held_.end()) return trial;
        for (const Site& site : held->second) {
            const double own = region.dimension() == 1   ? 0
                               : region.dimension() == 2 ? site.weight
                                                         : std::sqrt(site.weight);
            trial.radius = std::min(trial.radius, norm(site.position() - centre) - own);
        }
        return trial;
    }

    const Audited& audited_;
    std::vector<Surface> surfaces_;
    std::map<Index, std::vector<Site>> held_;
};

// At most the modes' largest squares in the ball, times its mass.
double share_found(const Eigenpairs& pairs, const Trial& trial, const RayleighQuotient& quotient) {
    constexpr std::size_t samples = 32;
    std::vector<Reading> readings{{trial.centre}};
    for (std::size_t i = 0; i < quotient.within.size(); i += quotient.within.size() / samples + 1)
        readings.push_back({quotient.within[i].anchor, quotient.within[i].offset});
    double share = 0;
    for (std::size_t j = 0; j < pairs.functions.size() && share < 1; ++j) {
        const SolutionData& data = pairs.functions[j].data();
        // A sample can only be on the boundary or at the centre, so there is a margin for what lies between.
        share +=
            4 * quotient.mass * square(largest_magnitude(evaluate(data.expansion(), readings, data.group->threads)));
    }
    return std::min(share, 1.0);
}

}  // namespace

// In one material that is held all round, a narrow part has only high modes. A periodic cell has no boundary to sum on.
Finding check_count(const Audited& audited, const Eigenpairs& pairs) {
    const auto is_held = [](const Condition& each) {
        return each.kind == Condition::Kind::linear && each.dudn_factor == 0;
    };
    const Region& region = audited.whole.region();
    if (region.periodic() ||
        (audited.bodies.size() == 1 && std::ranges::all_of(audited.conditions.conditions(), is_held)))
        return {};
    // Rules err by less than this, or else are not believed.
    constexpr double margin = 0.02;
    const double first = pairs.values.front();
    const double last = pairs.values.back();
    const TrialFunctions functions(audited, 1);
    std::optional<TrialFunctions> finer;
    Finding worst;
    for (const Trial& trial : functions.trials()) {
        const RayleighQuotient found = functions.quotient(trial);
        const double slack = margin * std::abs(found.value);
        if (!(found.value + slack < last)) continue;
        const double least = std::lerp(last, first, share_found(pairs, trial, found));
        if (!(found.value + slack < least - pairs.report.error_estimate * std::abs(least))) continue;
        if (!finer) finer.emplace(audited, 2);
        if (!(std::abs(finer->quotient(trial).value - found.value) <= slack / 2)) continue;
        worst = std::max(
            worst, Finding{(least - found.value) / std::max(std::abs(least), std::abs(found.value)),
                           text("a mode near ", describe(trial.centre + region.origin(), region.dimension()),
                                " has been missed; its eigenvalue is at most about ", format_number(found.value, 3))});
    }
    return worst;
}

}  // namespace sfe::detail
