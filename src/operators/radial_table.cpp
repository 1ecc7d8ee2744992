#include "operators/radial_table.hpp"
#include <bit>
#include "operators/tuning.hpp"
#include "support/chebyshev.hpp"

namespace sfe::detail {
namespace {

constexpr int table_terms = TableView::terms;

}  // namespace

RadialTable::RadialTable(const Function& function, double smallest_radius, double largest_radius, double wavenumber)
    : smallest_(square(std::min(smallest_radius, largest_radius / 2))), largest_(square(largest_radius)) {
    // Waves need intervals of a radian or less.
    Index bits = tuning::least_table_bits;
    while (wavenumber * largest_radius > std::ldexp(2, static_cast<int>(bits)) && bits < tuning::most_table_bits)
        ++bits;
    low_bits_ = std::numeric_limits<double>::digits - 1 - bits;
    first_key_ = std::bit_cast<Index>(smallest_) >> low_bits_;
    intervals_ = (std::bit_cast<Index>(largest_) >> low_bits_) - first_key_ + 1;
    coefficients_.resize(2 * intervals_ * table_terms);
    const auto nodes = chebyshev_nodes(table_terms);
    for (Index index = 0; index < intervals_; ++index) {
        const auto [from, to] = interval(index);
        std::array<double, table_terms> values{};
        std::array<double, table_terms> slopes{};
        for (int i = 0; i < table_terms; ++i)
            std::tie(values[i], slopes[i]) = function((from + to) / 2 + nodes[i] * (to - from) / 2);
        store(index, false, values);
        store(index, true, slopes);
    }
}

std::pair<double, double> RadialTable::interval(Index index) const {
    return {std::bit_cast<double>((first_key_ + index) << low_bits_),
            std::bit_cast<double>((first_key_ + index + 1) << low_bits_)};
}

void RadialTable::store(Index index, bool slope, std::span<const double> values) {
    double* monomials = coefficients_.data() + ((slope ? intervals_ : 0) + index) * table_terms;
    std::fill_n(monomials, table_terms, 0.0);
    std::array<double, table_terms + 1> previous{0, 1};
    std::array<double, table_terms + 1> present{1};
    for (const double coefficient : chebyshev_series(values)) {
        std::array<double, table_terms + 1> next{-previous[0]};
        for (int power = 0; power < table_terms; ++power) {
            monomials[power] += coefficient * present[power];
            next[power + 1] = 2 * present[power] - previous[power + 1];
        }
        previous = present;
        present = next;
    }
}

TableView RadialTable::view(const double* coefficients) const {
    return {.values = coefficients,
            .slopes = coefficients + intervals_ * table_terms,
            .first_key = first_key_,
            .low_bits = low_bits_,
            .scale = std::ldexp(2.0, -static_cast<int>(low_bits_)),
            .smallest = smallest_,
            .largest = largest_};
}

RadialTable RadialTable::antidivergence(int dimension, bool compact) const {
    RadialTable result = *this;
    result.smallest_ = interval(0).first;
    const TableView own = result.view(coefficients_.data());
    const auto nodes = chebyshev_nodes(table_terms);
    double mass = 0;
    for (Index step = 0; step < intervals_; ++step) {
        const Index index = compact ? intervals_ - 1 - step : step;
        const auto [from, to] = interval(index);
        std::array<double, table_terms> squares{};
        std::array<double, table_terms> values{};
        for (int i = 0; i < table_terms; ++i) {
            squares[i] = (from + to) / 2 + nodes[i] * (to - from) / 2;
            values[i] =
                own.look_up(own.values, squares[i]) * std::pow(squares[i], dimension / 2.0 - 1) * (to - from) / 4;
        }
        const auto integral = chebyshev_antiderivative(chebyshev_series(values));
        if (compact) mass -= chebyshev_value(integral, 1);
        for (int i = 0; i < table_terms; ++i)
            values[i] = (mass + chebyshev_value(integral, nodes[i])) * std::pow(squares[i], -dimension / 2.0);
        if (!compact) mass += chebyshev_value(integral, 1);
        result.store(index, true, values);
    }
    return result;
}

}  // namespace sfe::detail
