#include "equations/shifts/shift_sides.hpp"

namespace sfe::detail {
namespace {

// result += given * weight
void add_mixed(std::span<const double> given, Number weight, std::span<double> result) {
    for (std::size_t i = 0; i < given.size(); i += 2) {
        result[i] += weight.real() * given[i] - weight.imag() * given[i + 1];
        result[i + 1] += weight.real() * given[i + 1] + weight.imag() * given[i];
    }
}

}  // namespace

std::vector<SmallMatrix> ShiftSides::on_box(BoxFields& fields, std::span<const Reading> readings, double factor) const {
    std::vector<std::vector<Number>> weights(sum_.shifts.size());
    for (std::size_t k = 0; k < weights.size(); ++k) {
        for (Index i = 0; i < count() * fields_; ++i)
            weights[k].push_back(factor * weight(k, i / fields_, i % fields_));
    }
    return fields.read(sum_.shifts, weights, readings);
}

void ShiftSides::add_data(std::size_t shift, const SmallMatrix& snapshots, SmallMatrix& sides) const {
    for (Index entry = 0; entry < count() * snapshots.columns; ++entry) {
        const Number own = weight(shift, entry / snapshots.columns, fields_ + entry % snapshots.columns);
        const auto column = sides.column(entry / snapshots.columns);
        for (Index i = 0; i < snapshots.rows && own != 0.0; ++i) {
            const Number value = own * snapshots(i, entry % snapshots.columns);
            column[2 * i] += value.real();
            column[2 * i + 1] += value.imag();
        }
    }
}

SmallMatrix ShiftSides::of_times(std::span<const SmallMatrix> found, Index first) const {
    SmallMatrix result(found.empty() ? 0 : count_of(found) * found[0].rows, times_);
    for (Index k = 0; k < count_of(found); ++k) {
        for (Index time = 0; time < times_; ++time) {
            const auto own = result.column(time).subspan(k * found[k].rows, found[k].rows);
            if (!by_term()) add_mixed(found[k].column(first + time), 1, own);
            for (Index term = 0; term < terms_ && by_term(); ++term)
                add_mixed(found[k].column(first + term), sum_.weights[k][time * terms_ + term], own);
        }
    }
    return result;
}

SmallMatrix boundary_snapshots(const Job& job, const HeatTerms& terms, std::span<const Site> sites) {
    SmallMatrix result(count_of(sites), count_of(terms.boundary.times));
    for (Index j = 0; j < result.columns; ++j)
        std::ranges::copy(job.boundary->data(sites, terms.boundary.times[j]), result.column(j).begin());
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

void append_columns(SmallMatrix& matrix, const SmallMatrix& more) {
    matrix.rows = more.rows;
    matrix.columns += more.columns;
    matrix.entries.insert(matrix.entries.end(), more.entries.begin(), more.entries.end());
}

}  // namespace sfe::detail
