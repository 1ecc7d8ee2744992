// The steady solves of a sum over shifts, for bodies with constant coefficients:
//     (A + z_k) v_k = weights on the initial values and on forcing / capacity, with the same weights on the data.
#pragma once

#include "equations/materials/coupled_sources.hpp"
#include "equations/shifts/field_ladder.hpp"
#include "equations/shifts/shift_sum.hpp"
#include "solver/coupled/coupled_fit.hpp"

namespace sfe::detail {

/// A body's initial values, and then its forcing: once if that is steady, and otherwise at each snapshot.
class BodyFields {
public:
    /// `scale` is the size of u. The job must outlive it.
    BodyFields(Job& job, const Body& body, const HeatTerms& terms, double first_time, double scale,
               double largest_shift);

    /// The weights on its fields that these on the terms come to.
    [[nodiscard]] std::vector<Number> weights(std::span<const Number> of_terms) const;

private:
    const Body& body_;
    std::vector<Snapshot> snapshots_;

public:
    FieldLadder ladder;
};

class CoupledShifts {
public:
    /// It solves for the fields on their present grids, and with two `levels` on the coarser ones too.
    CoupledShifts(const Assembly& assembly, const HeatTerms& terms, std::shared_ptr<const ShiftSum> sum,
                  const CoupledSources& sources, std::span<const std::unique_ptr<BodyFields>> fields, Index levels);

    /// The solution at some of the sum's times.
    [[nodiscard]] Functions functions(Index first, Index count, Index level = 0) const;
    /// The responses to two draws of noise, for the shift that is nearest to the spectrum.
    [[nodiscard]] Functions of_noise() const;
    /// How many times to take at once, which bounds the memory.
    [[nodiscard]] Index batch() const;

private:
    struct Solved {
        DenseBlock<Number> unknowns;  ///< For each level its sides, and then any noise.
        std::vector<double> balance_misses;
        std::vector<FlatSolutions<Number>> flats{};
        std::vector<Index> levels{};
        std::vector<Index> firsts{};
    };
    /// One shift's share in one function.
    struct Share {
        std::vector<Number> unknowns;
        std::vector<Number> of_terms;
        double balance_miss = 0;
    };

    /// The right-hand sides are the times themselves, or the terms if those are fewer.
    [[nodiscard]] bool by_term() const { return terms_.count() < count_of(sum_->bounds); }
    [[nodiscard]] Index side_count() const { return std::min(terms_.count(), count_of(sum_->bounds)); }
    [[nodiscard]] std::vector<Number> weights_at(std::size_t shift, Index time) const;
    [[nodiscard]] std::vector<Number> side_weights(std::size_t shift, Index side) const;
    [[nodiscard]] Number mean_forcing(Index body, Index level, std::span<const Number> of_fields) const;
    void solve_shift(std::size_t shift, const CoupledRows& nodes, std::span<const std::vector<double>> data);
    void append(std::span<const Share> shares, Index level, Functions& functions) const;

    const Composite& composite_;
    const HeatTerms& terms_;
    std::shared_ptr<const ShiftSum> sum_;
    std::shared_ptr<const Layouts> layouts_;
    std::span<const std::unique_ptr<BodyFields>> fields_;
    std::vector<std::vector<std::shared_ptr<BoxFields>>> boxes_;  ///< By level and by body.
    std::vector<std::vector<Number>> shifts_;                     ///< By body.
    std::vector<std::shared_ptr<const ShiftedSet>> sets_;
    std::size_t nearest_;
    std::vector<Solved> solved_;
};

}  // namespace sfe::detail
