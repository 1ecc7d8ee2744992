// What a `Solution` holds.
#pragma once

#include <map>
#include <mutex>

#include "function/totals.hpp"
#include "problem/context.hpp"
#include "sfe/solution.hpp"

namespace sfe::detail {

/// Functions from one solver. Their totals are found together, on first use, for little more than the cost of one's.
struct SolutionGroup {
    SolutionGroup(std::shared_ptr<const Boundary> given_boundary, double given_tolerance, int given_threads,
                  std::vector<Expansion> given, Sampling given_sampling, std::vector<double> sizes);
    SolutionGroup(const Context& context, std::vector<Expansion> given, Sampling given_sampling,
                  std::vector<double> sizes)
        : SolutionGroup(context.boundary, context.tolerance, context.options.threads, std::move(given),
                        std::move(given_sampling), std::move(sizes)) {
        conductivity = context.conductivity;
        target = context.accepted();
        probes = context.options.probes;
        if (context.equation == Equation::poisson) shift = context.shift();
    }

    [[nodiscard]] const std::vector<Totals>& totals() const;
    [[nodiscard]] const Summed& measure() const;
    /// A body's extremes serve both the whole and its part. They go by function and body, and by the error, which says
    /// how far to search.
    using BodyKey = std::tuple<std::size_t, Index, double>;
    [[nodiscard]] std::array<Extreme, 2> extremes(BodyKey key,
                                                  const std::function<std::array<Extreme, 2>()>& find) const;
    /// Changes each one's constant so that its integral is zero.
    void remove_mean();
    /// In place of those that it would find.
    void set_totals(std::vector<Totals> given);

    std::shared_ptr<const Boundary> boundary;
    std::vector<Expansion> expansions;
    Sampling sampling;
    std::vector<double> largest;  ///< About max |u|, which an estimate is relative to.
    std::vector<double> times;    ///< At which the functions meet the boundary's conditions, if they do.
    std::optional<double> shift;  ///< Of a steady equation.
    std::vector<Point> probes;    ///< The user's, which no extreme may contradict.
    double tolerance;
    double target = tolerance;  ///< As a `Context`'s.
    int threads;
    std::vector<std::string> tallies = boundary->tallies();
    /// Of a solution that has been parted from its conditions, and so could not find them itself.
    std::optional<std::map<std::string, Statistics>> known_parts;
    double conductivity = 1;  ///< Unless the functions are piecewise.
    Number phase = 1;  ///< Of that conductivity. If it is not 1, the functions are the two parts of a complex one.
    /// For functions that are not a solver's own, and have another way to their totals. It may be null.
    std::function<std::vector<Totals>()> own_totals;

private:
    mutable std::once_flag totals_found_;
    mutable std::once_flag measure_found_;
    mutable std::vector<Totals> totals_;
    mutable Summed measure_;
    mutable std::mutex finding_extremes_;
    mutable std::map<BodyKey, std::array<Extreme, 2>> extremes_;
};

struct SolutionData {
    std::shared_ptr<const SolutionGroup> group;
    std::size_t index = 0;
    Report report{};
    std::optional<double> time{};  ///< Of a heat solution.
    /// Of a complex solution, whose real part the rest is, with this report if it has one of its own.
    std::shared_ptr<const SolutionData> imaginary{};
    std::optional<Report> real_report{};
    /// Of several unknowns, of which the rest is the first. They all take their reports from this.
    std::vector<std::pair<std::string, Solution>> fields{};

    [[nodiscard]] const Boundary& boundary() const { return *group->boundary; }
    [[nodiscard]] const Expansion& expansion() const { return group->expansions[index]; }
    [[nodiscard]] const Totals& totals() const { return group->totals()[index]; }
    [[nodiscard]] double largest() const { return group->largest[index]; }
    /// The estimate of the largest error in u, in its own units.
    [[nodiscard]] double error() const {
        // A run that broke down may have left nothing but zeros.
        return report.error_estimate * (largest() == 0 && report.error_estimate >= 1 ? 1 : largest());
    }
    /// 1 except near an edge or a jump, where the error may be the estimate over this.
    [[nodiscard]] double relevance(Point point) const;
    /// Any such zone of the body at a point, and what takes the point to that body's coordinates.
    [[nodiscard]] std::pair<const SurfaceEdges*, Point> edge_zone_at(Point point) const;
    /// The estimate as it holds for flows. At a grid's edges, sums of slopes were found to miss by up to twice their
    /// scale.
    [[nodiscard]] double flow_estimate() const;
    /// Whether a named condition ends where Dirichlet data jump, so that the flow through it has no finite value.
    [[nodiscard]] bool is_unbounded(int tally) const;
};

std::shared_ptr<SolutionGroup> group_of_one(const Context& context, Expansion expansion, Sampling sampling,
                                            double largest, std::optional<double> time = {});
inline Solution make_solution(SolutionData data) {
    return Solution(std::make_shared<const SolutionData>(std::move(data)));
}

/// There is a solution for each name, or one for no name. The worst report stands for all.
Solution joined_fields(std::span<const std::string> names, std::span<const Solution> each);

}  // namespace sfe::detail
