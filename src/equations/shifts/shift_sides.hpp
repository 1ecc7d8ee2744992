// The right-hand sides of each shift: the times themselves, or the terms if those are fewer.
#pragma once

#include "equations/shifts/shift_sum.hpp"
#include "solver/shifted/box_fields.hpp"

namespace sfe::detail {

/// Complex matrices have real and imaginary rows in turn.
class ShiftSides {
public:
    /// The sum must outlive it.
    ShiftSides(const HeatTerms& terms, const ShiftSum& sum)
        : sum_(sum), terms_(terms.count()), fields_(count_of(terms.fields)), times_(count_of(sum.bounds)) {}

    [[nodiscard]] Index count() const { return std::min(terms_, times_); }
    /// For each shift: the readings of its solutions on the box, times a factor.
    [[nodiscard]] std::vector<SmallMatrix> on_box(BoxFields& fields, std::span<const Reading> readings,
                                                  double factor) const;
    /// Adds one shift's boundary data, given a column for each snapshot of them.
    void add_data(std::size_t shift, const SmallMatrix& snapshots, SmallMatrix& sides) const;
    /// Each time's weights, from those that each shift has found for the sides that start at `first`.
    [[nodiscard]] SmallMatrix of_times(std::span<const SmallMatrix> found, Index first) const;

private:
    [[nodiscard]] bool by_term() const { return terms_ < times_; }
    [[nodiscard]] Number weight(std::size_t shift, Index side, Index term) const {
        return by_term() ? (side == term ? 1 : 0) : sum_.weights[shift][side * terms_ + term];
    }

    const ShiftSum& sum_;
    Index terms_;
    Index fields_;
    Index times_;
};

/// A column for each of the boundary's snapshots.
SmallMatrix boundary_snapshots(const Job& job, const HeatTerms& terms, std::span<const Site> sites);
/// The boundary data that the sum stands for, with a column for each time.
SmallMatrix summed_data(const Job& job, const HeatTerms& terms, const ShiftSum& sum, std::span<const Site> sites);
void append_columns(SmallMatrix& matrix, const SmallMatrix& more);

}  // namespace sfe::detail
