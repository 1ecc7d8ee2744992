#include "equations/shifts/shift_solves.hpp"

#include <random>

#include "equations/shifts/tuning.hpp"
#include "solver/shifted/shifted_fit.hpp"
#include "solver/system.hpp"

namespace sfe::detail {
namespace {

SmallMatrix boundary_snapshots(const Job& job, const HeatTerms& terms, std::span<const Site> sites) {
    SmallMatrix result(count_of(sites), count_of(terms.boundary.times));
    for (Index j = 0; j < result.columns; ++j)
        std::ranges::copy(job.boundary->data(sites, terms.boundary.times[j]), result.column(j).begin());
    return result;
}

// result += given * weights, for a complex matrix with real and imaginary rows in turn.
void add_mixed(std::span<const double> given, Number weight, std::span<double> result) {
    for (std::size_t i = 0; i < given.size(); i += 2) {
        result[i] += weight.real() * given[i] - weight.imag() * given[i + 1];
        result[i + 1] += weight.real() * given[i + 1] + weight.imag() * given[i];
    }
}

void append_columns(SmallMatrix& matrix, const SmallMatrix& more) {
    matrix.rows = more.rows;
    matrix.columns += more.columns;
    matrix.entries.insert(matrix.entries.end(), more.entries.begin(), more.entries.end());
}

/// The right-hand sides of each shift are the times themselves, or the terms if those are fewer.
class Sides {
public:
    Sides(const HeatTerms& terms, const ShiftSum& sum)
        : sum_(sum), terms_(terms.count()), fields_(count_of(terms.fields)), times_(count_of(sum.bounds)) {}

    [[nodiscard]] bool by_term() const { return terms_ < times_; }
    [[nodiscard]] Index count() const { return std::min(terms_, times_); }
    [[nodiscard]] Number weight(std::size_t shift, Index side, Index term) const {
        return by_term() ? (side == term ? 1 : 0) : sum_.weights[shift][side * terms_ + term];
    }

    /// What the sources must make at the nodes: the weighted data, less the solution on the box.
    [[nodiscard]] std::vector<SmallMatrix> wanted(BoxFields& fields, const ConditionRows& rows,
                                                  const SmallMatrix& data) const {
        std::vector<std::vector<Number>> weights(sum_.shifts.size());
        for (std::size_t k = 0; k < weights.size(); ++k) {
            for (Index i = 0; i < count() * fields_; ++i) weights[k].push_back(-weight(k, i / fields_, i % fields_));
        }
        auto result = fields.read(sum_.shifts, weights, rows.readings);
        for (std::size_t k = 0; k < weights.size(); ++k) {
            for (Index entry = 0; entry < count() * data.columns; ++entry) {
                const Number own = weight(k, entry / data.columns, fields_ + entry % data.columns);
                const auto column = result[k].column(entry / data.columns);
                for (Index i = 0; i < data.rows && own != 0.0; ++i) {
                    const Number value = own * (rows.weights[i] * data(i, entry % data.columns));
                    column[2 * i] += value.real();
                    column[2 * i + 1] += value.imag();
                }
            }
        }
        return result;
    }

    /// From the columns that start at `first`, to each time's.
    [[nodiscard]] SmallMatrix strengths(const ShiftedSet& set, std::span<const SmallMatrix> found, Index first) const {
        SmallMatrix result(set.weights(), times_);
        for (Index k = 0; k < count_of(found); ++k) {
            for (Index time = 0; time < times_; ++time) {
                const auto own = result.column(time).subspan(set.first_weight(k), found[k].rows);
                if (!by_term()) add_mixed(found[k].column(first + time), 1, own);
                for (Index term = 0; term < terms_ && by_term(); ++term)
                    add_mixed(found[k].column(first + term), sum_.weights[k][time * terms_ + term], own);
            }
        }
        return result;
    }

private:
    const ShiftSum& sum_;
    Index terms_;
    Index fields_;
    Index times_;
};

// Two draws, since one may by chance miss the mode that matters.
SmallMatrix boundary_noise(Index nodes) {
    std::mt19937_64 generator(nodes);
    SmallMatrix noise(2 * nodes, 2);
    for (double& value : noise.entries) value = generator() % 2 == 0 ? 1 : -1;
    return noise;
}

}  // namespace

Index ShiftSolution::batch() const {
    return std::max<Index>(1, static_cast<Index>(tuning::expansion_doubles /
                                                 (1 + fields->doubles() + static_cast<double>(strengths.rows))));
}

std::vector<Expansion> ShiftSolution::expansions(const HeatTerms& terms, Index first, Index count,
                                                 std::span<const double> allowed) const {
    std::vector<Expansion> result;
    for (Index time = first; time < first + count; ++time) {
        std::vector<Number> weights;
        for (const auto& own : sum->weights)
            std::copy_n(own.begin() + time * terms.count(), terms.fields.size(), std::back_inserter(weights));
        Expansion& expansion = result.emplace_back(fields->expansion(sum->shifts, weights, allowed[time]));
        if (!sources) continue;
        expansion.shifted = sources;
        expansion.shifted_weights.assign(strengths.column(time).begin(), strengths.column(time).end());
    }
    return result;
}

ShiftSolves solve_shifts(const Job& job, const HeatTerms& terms, const std::shared_ptr<const ShiftSum>& sum,
                         const Layout& layout, std::span<const std::shared_ptr<BoxFields>> fields,
                         std::span<const Site> probes) {
    ShiftSolves result;
    for (const auto& own : fields) result.solutions.push_back({sum, own});
    if (layout.sources.empty()) return result;
    const ConditionRows rows(*job.boundary, layout.nodes);
    const SmallMatrix data = boundary_snapshots(job, terms, layout.nodes);
    const Sides sides(terms, *sum);
    std::vector<SmallMatrix> wanted(sum->shifts.size());
    for (const auto& own : fields) {
        const auto more = sides.wanted(*own, rows, data);
        for (std::size_t k = 0; k < more.size(); ++k) append_columns(wanted[k], more[k]);
    }
    // The shift that is nearest to the spectrum amplifies most.
    const Index nearest =
        std::ranges::min_element(sum->shifts, {}, [&](Number shift) { return std::abs(shift + terms.floor.lowest); }) -
        sum->shifts.begin();
    if (!probes.empty()) append_columns(wanted[nearest], boundary_noise(count_of(layout.nodes)));

    const auto set = std::make_shared<const ShiftedSet>(make_shifted_set(job, layout, sum->shifts));
    const auto found = fit_shifted(job, *set, layout, rows.readings, wanted);
    for (Index i = 0; i < count_of(fields); ++i) {
        result.solutions[i].sources = set;
        result.solutions[i].strengths = sides.strengths(*set, found, i * sides.count());
    }
    if (probes.empty()) return result;
    const Phase phase(job.resources.profile, "error estimate");
    std::vector<SmallMatrix> of_noise(found.size());
    of_noise[nearest] = SmallMatrix(found[nearest].rows, 2);
    std::ranges::copy(std::span(found[nearest].entries).last(of_noise[nearest].entries.size()),
                      of_noise[nearest].entries.begin());
    const SmallMatrix response = read_each_shift(*set, of_noise, value_readings(probes), job.options.threads)[nearest];
    for (Index i = 0; i < count_of(response.entries); ++i)
        result.amplification = std::max(
            result.amplification, std::abs(response.entries[i]) * job.boundary->relevance(probes[i % response.rows]));
    return result;
}

SmallMatrix summed_data(const Job& job, const HeatTerms& terms, const ShiftSum& sum, std::span<const Site> sites) {
    SmallMatrix totals(count_of(terms.boundary.times), count_of(sum.bounds));
    for (const auto& weights : sum.weights) {
        for (Index time = 0; time < totals.columns; ++time) {
            for (Index j = 0; j < totals.rows; ++j)
                totals(j, time) += weights[time * terms.count() + count_of(terms.fields) + j].real();
        }
    }
    return product(boundary_snapshots(job, terms, sites), totals);
}

}  // namespace sfe::detail
