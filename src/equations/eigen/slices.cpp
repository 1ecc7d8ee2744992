#include "equations/eigen/slices.hpp"

#include <numeric>
#include "adapt/grid_choice.hpp"
#include "equations/eigen/contour_search.hpp"
#include "equations/eigen/eigen_search.hpp"
#include "equations/eigen/slice_search.hpp"
#include "equations/eigen/spectrum_aim.hpp"
#include "function/solution_data.hpp"
#include "geometry/area_rule.hpp"

namespace sfe::detail {
namespace {

// Weyl's count is taken to be off by up to this times its root. An edge counts as fixed past this Biot number.
constexpr double weyl_margin = 0.3;
constexpr double nearly_fixed = 20;

/// Weyl's law for how many eigenvalues are below a value: the sum over the bodies of k^(d - 1) (a k - b), where k is
/// the wavenumber there. The first factor is from the measure. A Dirichlet part of the boundary adds to the second, and
/// a free one takes from it.
class WeylLaw {
public:
    explicit WeylLaw(const Composite& composite) : dimension_(composite.whole.dimension()) {
        for (Index index = 0; index < composite.size(); ++index) {
            const Body& body = composite.bodies[index];
            const Boundary& boundary = body.boundary();
            Term& term = terms_.emplace_back(Term{boundary.measure() / (dimension_ == 2 ? 4 * pi : 6 * pi * pi)});
            if (!composite.is_whole())
                std::tie(term.floor, term.slope) =
                    std::pair(body.reaction / body.capacity, body.capacity / body.conductivity);
            const double side = std::pow(boundary.measure(), 1.0 / dimension_);
            const auto add = [&](double u_factor, double dudn_factor, double measure) {
                const bool fixed = std::abs(u_factor) * side > nearly_fixed * std::abs(dudn_factor);
                term.of_boundary += (fixed ? measure : -measure) / (dimension_ == 2 ? 4 * pi : 16 * pi);
            };
            for (const Segment& segment : boundary.segments()) {
                const Condition& condition = boundary.conditions()[segment.condition];
                add(condition.u_factor, condition.dudn_factor, segment.length);
            }
            if (dimension_ == 2) continue;
            for (const Contact& contact :
                 composite.contacts(index, boundary.quadrature(boundary.region().size() / data_survey))) {
                if (!contact.is_interface()) add(contact.u_factor, contact.dudn_factor, contact.in_whole.weight);
            }
        }
    }

    [[nodiscard]] double count(double value) const {
        double sum = 0;
        for (const auto& [of_measure, of_boundary, floor, slope] : terms_) {
            const double k = std::sqrt(std::max(slope * (value - floor), 0.0));
            sum += std::max(0.0, std::pow(k, dimension_ - 1) * (of_measure * k - of_boundary));
        }
        return sum;
    }

    /// By halving, from what any one body would need.
    [[nodiscard]] double value(double wanted) const {
        Range span{floor(), infinity};
        for (const auto& [of_measure, of_boundary, own_floor, slope] : terms_) {
            const double k = std::max(of_boundary, 0.0) / of_measure + std::pow(wanted / of_measure, 1.0 / dimension_);
            span.most = std::min(span.most, own_floor + k * k / slope);
        }
        for (int halving = 0; halving < std::numeric_limits<double>::digits; ++halving) {
            const double centre = (span.least + span.most) / 2;
            (count(centre) < wanted ? span.least : span.most) = centre;
        }
        return span.most;
    }

    [[nodiscard]] double floor() const { return std::ranges::min(terms_, {}, &Term::floor).floor; }
    /// Of the squared wavenumber for each unit of the value: the most and the least of the bodies'.
    [[nodiscard]] Range slopes() const {
        const auto [least, most] = std::ranges::minmax(terms_, {}, &Term::slope);
        return {least.slope, most.slope};
    }

private:
    struct Term {
        double of_measure;
        double of_boundary = 0;
        double floor = 0;
        double slope = 1;
    };

    int dimension_;
    std::vector<Term> terms_;
};

class Slicer {
public:
    Slicer(Assembly& assembly, const EigenProblem& problem)
        : assembly_(assembly),
          job_(assembly.job),
          units_(assembly.composite.is_whole() ? job_.coefficients : Coefficients{}),
          count_(problem.count),
          law_(assembly.composite),
          effort_(first_effort(job_)),
          bottom_(law_.floor() + (job_.largest_feedback() > 0
                                      ? aim_at_spectrum(job_, {}).centre / law_.slopes().least
                                      : -least_pivot_gap / square(job_.region().size()) / 2 / law_.slopes().most)),
          centre_(std::max(bottom_, (problem.near.value_or(-infinity) - units_.reaction) / units_.diffusivity)) {}

    /// Widens what is covered, on the side that is nearer to the centre, until the wanted pairs are within it.
    void cover() {
        const double own = std::min(with_margin(count_), slice_values);
        const double below = law_.count(centre_) - own / 2;
        // Near the bottom, it is simplest to start from there.
        covered_ = {bottom_, bottom_};
        if (below > 1) solve(centre_, -own / 2, own / 2);
        while (known() < count_) {
            const bool down = covered_.least > bottom_ && centre_ - covered_.least < covered_.most - centre_;
            const Index missing =
                count_ - known() + round_up(std::max(0.0, law_.count(centre_) - law_.count(covered_.most)));
            const double wanted = with_margin(missing);
            const double size = wanted / std::ceil(wanted / slice_values);
            solve(down ? covered_.least : covered_.most, down ? -size : 0, down ? 0 : size);
        }
    }

    Eigenpairs results() {
        std::ranges::stable_sort(pairs_, {}, [&](const FoundPair& pair) { return std::abs(pair.value - centre_); });
        pairs_.resize(count_);
        std::ranges::stable_sort(pairs_, {}, &FoundPair::value);
        Eigenpairs result;
        result.functions = assembly_.composite.is_whole() ? plain_functions() : piecewise_functions();
        double estimate = doubt_;
        const ConstantModes constants(job_);
        for (const FoundPair& pair : pairs_) {
            estimate = std::max(estimate, pair.estimate);
            const bool constant = assembly_.composite.is_whole() && constants.has(pair.value, count_of(result.values));
            result.values.push_back((constant ? 0 : units_.diffusivity * pair.value) + units_.reaction);
        }
        result.report = assembly_.report(estimate, stop_);
        return result;
    }

private:
    static Expansion upright(const FoundPair& pair, Index body) {
        const double sign = pair.peak < 0 ? -1 : 1;
        return combination({&pair.function[body], 1}, {&sign, 1});
    }

    // The tolerance is for the values. A function need only have a digit.
    [[nodiscard]] Report report_on(const FoundPair& pair) const {
        return job_.report(pair.function_estimate, Stop{Stop::values_met}, no_digit);
    }

    std::vector<Solution> plain_functions() {
        const Grid grid = choose_grid(
            job_, fast_size(eigen_over_starting *
                            static_cast<double>(starting_points(job_, std::sqrt(std::max(pairs_.back().value, 0.0))))));
        std::vector<Solution> functions;
        for (FoundPair& pair : pairs_) {
            pair.function[0].grid = grid;
            functions.push_back(
                make_solution({.group = group_of_one(job_, upright(pair, 0), *pair.sampling, std::abs(pair.peak)),
                               .report = report_on(pair)}));
        }
        return functions;
    }

    // Slices have meshes of their own, so each function is a group.
    [[nodiscard]] std::vector<Solution> piecewise_functions() const {
        std::vector<Solution> functions;
        for (const FoundPair& pair : pairs_) {
            Functions own = Functions::zeros(assembly_.composite, 1);
            for (Index body = 0; body < assembly_.size(); ++body) own.bodies[body].v[0] = upright(pair, body);
            const BodyResult result{.functions = [&](Index, Index) { return own; },
                                    .layouts = std::make_shared<Layouts>(assembly_.size()),
                                    .scales = {std::abs(pair.peak)}};
            functions.push_back(make_solution({assembly_.group(result, 0, 1, std::array{0.0}), 0, report_on(pair)}));
        }
        return functions;
    }

    // The true count strays from Weyl's, and falling short costs a whole slice.
    static double with_margin(Index count) {
        return static_cast<double>(count) + 1 + weyl_margin * std::sqrt(static_cast<double>(count));
    }

    /// How many pairs are surely the nearest to the centre.
    [[nodiscard]] Index known() const {
        const double radius =
            std::min(covered_.least > bottom_ ? centre_ - covered_.least : infinity, covered_.most - centre_);
        return std::ranges::count_if(pairs_,
                                     [&](const FoundPair& pair) { return std::abs(pair.value - centre_) <= radius; });
    }

    /// The slice between these counts of eigenvalues from a value.
    void solve(double from, double back, double ahead) {
        const auto moved = [&](double by) {
            const double count = law_.count(from) + stretch_ * by;
            return by == 0 ? from : count <= 0 ? bottom_ : law_.value(count);
        };
        SliceTask task{
            {moved(back), moved(ahead)}, false, ahead == 0, std::numeric_limits<int>::max(), round_up(ahead - back)};
        if (next_end_ && back == 0) task.window.most = *next_end_;
        if (centre_ == bottom_) task.enough = count_ - count_of(pairs_);
        for (;;) {
            task.low_is_cut = back == 0 || task.window.least == bottom_;
            const auto search =
                job_.dimension() == 2
                    ? std::unique_ptr<Search<SliceResult>>(std::make_unique<SliceSearch>(job_, task, effort_))
                    : std::make_unique<ContourSearch>(assembly_, task);
            auto [result, estimate, stop] = refine(*search, job_.tolerance, job_.resources);
            if (!result.crowded) return take(std::move(result), task.expected, estimate, stop);
            task.window = {std::midpoint(from, task.window.least), std::midpoint(from, task.window.most)};
            stretch_ /= result.lopsided ? 1 : 2;
        }
    }

    void take(SliceResult result, Index expected, double estimate, const std::optional<Stop>& stop) {
        if (estimate >= 1) doubt_ = estimate;
        if (stop) stop_ = stop;
        next_end_ = result.next_end;
        // After a slice that is half empty the next is this much wider. This many empty ones running mean a breakdown.
        constexpr double slice_stretch = 1.5;
        constexpr int most_empty_slices = 30;
        if (next_end_) stretch_ = 1 / slice_stretch;
        // Thin shapes and the like stray far from Weyl's law, so the next slice is sized by what this one held.
        const Index held = count_of(result.pairs);
        if (2 * held < expected) stretch_ *= slice_stretch;
        idle_ = held == 0 ? idle_ + 1 : 0;
        if (idle_ > most_empty_slices) throw NumericalError("no more eigenvalues could be found; try a given grid");
        covered_ = covered_.least == covered_.most ? result.covered
                                                   : Range{std::min(covered_.least, result.covered.least),
                                                           std::max(covered_.most, result.covered.most)};
        std::ranges::move(result.pairs, std::back_inserter(pairs_));
    }

    Assembly& assembly_;
    const Job& job_;
    Coefficients units_;  ///< They take a slice's values to the problem's.
    Index count_;
    WeylLaw law_;
    SliceEffort effort_;
    double bottom_;  ///< Below the spectrum.
    double centre_;  ///< The wanted eigenvalues are the nearest to this.
    double stretch_ = 1;
    std::optional<double> next_end_;
    int idle_ = 0;
    Range covered_{};
    std::vector<FoundPair> pairs_;
    double doubt_ = 0;  ///< From a slice that may have missed some.
    std::optional<Stop> stop_;
};

}  // namespace

Eigenpairs eigen_by_slices(Assembly& assembly, const EigenProblem& problem) {
    Slicer slicer(assembly, problem);
    slicer.cover();
    return slicer.results();
}

}  // namespace sfe::detail
