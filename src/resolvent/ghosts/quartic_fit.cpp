#include "resolvent/ghosts/quartic_fit.hpp"

#include <vector>

#include "backend/kernels/common.hpp"
#include "host/instruction_sets.hpp"

namespace sfe::detail {
namespace {

constexpr int monomials_up_to(int degree, int dimension) {
    int count = 1;
    for (int k = 1; k <= dimension; ++k) count = count * (degree + k) / k;
    return count;
}

/// An earlier one, times a coordinate.
struct Monomial {
    int earlier;
    int axis;
};

// By rising degree. The first is 1, and the coordinates come next.
std::vector<Monomial> monomials_in(int dimension) {
    std::vector<Monomial> all{{}};
    for (int earlier = 0; earlier < monomials_up_to(QuarticFit::top_degree - 1, dimension); ++earlier) {
        for (int axis = all[earlier].axis; axis < dimension; ++axis) all.push_back({earlier, axis});
    }
    return all;
}

// A reading of x p is x times that of p, and p times the direction's part along x.
SFE_EACH_INSTRUCTION_SET void read_monomials(std::span<const Monomial> monomials, const QuarticFit::Readings* places,
                                             const QuarticFit::Readings* directions, int length,
                                             QuarticFit::Readings* readings) {
    std::array<QuarticFit::Readings, QuarticFit::term_room> values;  // NOLINT(*-member-init): it is filled in turn
    values[0].fill(1);
    for (std::size_t m = 1; m < monomials.size(); ++m) {
        const int earlier = monomials[m].earlier;
        const int axis = monomials[m].axis;
        SFE_VECTOR_LOOP
        for (int k = 0; k < length; ++k) {
            readings[m][k] = readings[earlier][k] * places[axis][k] + values[earlier][k] * directions[axis][k];
            values[m][k] = values[earlier][k] * places[axis][k];
        }
    }
}

// Cholesky's upper triangle of A A', by rows. It gives the count of leading terms that are independent.
SFE_EACH_INSTRUCTION_SET int factor_leading(const QuarticFit::Readings* readings, int terms, int length,
                                            QuarticFit::Terms* triangle) {
    constexpr double least_pivot = 1e-12;
    for (int i = 0; i < terms; ++i) {
        QuarticFit::Terms row{};
        // Four sums share each load. Those past the last term are not used.
        for (int j = i; j < terms; j += 4) {
            double first = 0;
            double second = 0;
            double third = 0;
            double fourth = 0;
#pragma omp simd reduction(+ : first, second, third, fourth)
            for (int k = 0; k < length; ++k) {
                first += readings[i][k] * readings[j][k];
                second += readings[i][k] * readings[j + 1][k];
                third += readings[i][k] * readings[j + 2][k];
                fourth += readings[i][k] * readings[j + 3][k];
            }
            std::tie(row[j], row[j + 1], row[j + 2], row[j + 3]) = std::tuple(first, second, third, fourth);
        }
        const double whole = row[i];
        for (int above = 0; above < i; ++above) {
            SFE_VECTOR_LOOP
            for (int j = 0; j < QuarticFit::term_room; ++j) row[j] -= triangle[above][i] * triangle[above][j];
        }
        if (!(row[i] > least_pivot * whole)) return i;
        const double scale = 1 / std::sqrt(row[i]);
        SFE_VECTOR_LOOP
        for (int j = 0; j < QuarticFit::term_room; ++j) triangle[i][j] = j < i ? 0 : scale * row[j];
    }
    return terms;
}

// result = A' inverse(R' R) wanted
SFE_EACH_INSTRUCTION_SET void write_weights(const QuarticFit::Readings* readings, const QuarticFit::Terms* triangle,
                                            int terms, int length, QuarticFit::Terms wanted, double* result) {
    QuarticFit::Terms halfway{};
    for (int i = 0; i < terms; ++i) {
        halfway[i] = wanted[i] / triangle[i][i];
        SFE_VECTOR_LOOP
        for (int j = 0; j < QuarticFit::term_room; ++j) wanted[j] -= halfway[i] * triangle[i][j];
    }
    std::fill_n(result, length, 0.0);
    for (int j = terms - 1; j >= 0; --j) {
        const double share = halfway[j] / triangle[j][j];
        for (int i = 0; i < j; ++i) halfway[i] -= share * triangle[i][j];
        SFE_VECTOR_LOOP
        for (int k = 0; k < length; ++k) result[k] += share * readings[j][k];
    }
}

int whole_vectors(int count) { return (count + 7) / 8 * 8; }

}  // namespace

void QuarticFit::add(Point place, double of_value, Point direction) {
    for (int axis = 0; axis < 3; ++axis)
        std::tie(places_[axis][count_], directions_[axis][count_]) = std::pair(place[axis], direction[axis]);
    of_values_[count_++] = of_value;
}

void QuarticFit::factor() {
    static const std::array monomials{monomials_in(1), monomials_in(2), monomials_in(3)};
    const int terms = monomials_up_to(top_degree, dimension_);
    readings_[0] = of_values_;
    std::fill_n(&readings_[terms], 3, Readings{});
    read_monomials(monomials[dimension_ - 1], places_.data(), directions_.data(), whole_vectors(count_),
                   readings_.data());
    rank_ = factor_leading(readings_.data(), terms, whole_vectors(count_), triangle_.data());
}

std::span<const double> QuarticFit::weights(int degree, double of_value, Point direction) {
    const int terms = monomials_up_to(degree, dimension_);
    if (terms > rank_) return {};
    Terms wanted{of_value};
    for (int axis = 0; axis < dimension_; ++axis) wanted[axis + 1] = direction[axis];
    write_weights(readings_.data(), triangle_.data(), terms, whole_vectors(count_), wanted, result_.data());
    return std::span(result_).first(count_);
}

}  // namespace sfe::detail
