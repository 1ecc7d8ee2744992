#include "equations/shifts/shift_fit.hpp"

#include "equations/shifts/tuning.hpp"

namespace sfe::detail {

Index ShiftSolution::batch() const {
    return std::max<Index>(
        1, static_cast<Index>(tuning::expansion_doubles / (1 + fields->doubles() + static_cast<double>(weights.rows))));
}

std::vector<Expansion> ShiftSolution::expansions(const HeatTerms& terms, Index first, Index count,
                                                 std::span<const double> allowed) const {
    std::vector<Expansion> result;
    for (Index time = first; time < first + count; ++time) {
        std::vector<Number> of_fields;
        for (const auto& own : sum->weights)
            std::copy_n(own.begin() + time * terms.count(), terms.fields.size(), std::back_inserter(of_fields));
        Expansion& expansion = result.emplace_back(fields->expansion(sum->shifts, of_fields, allowed[time]));
        if (!sources && !layers) continue;
        expansion.shifted = sources;
        expansion.layers = layers;
        (sources ? expansion.shifted_weights : expansion.layer_weights)
            .assign(weights.column(time).begin(), weights.column(time).end());
    }
    return result;
}

}  // namespace sfe::detail
