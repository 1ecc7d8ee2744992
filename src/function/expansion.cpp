#include "function/expansion.hpp"

#include "function/piecewise.hpp"
#include "spectral/edge_terms.hpp"

namespace sfe::detail {
namespace {

void add_multiple(double weight, std::span<const double> values, std::vector<double>& sum) {
    sum.resize(std::max(sum.size(), values.size()));
    for (std::size_t i = 0; i < values.size(); ++i) sum[i] += weight * values[i];
}

}  // namespace

const SurfaceEdges* Expansion::edge_zone() const {
    if (const EdgeTerms* own = term<EdgeTerms>().basis) return &own->zone;
    return layers() != nullptr ? &layers()->mesh->edges : nullptr;
}

bool Expansion::has_edge_terms() const {
    return pieces ? pieces->portions[0].v.has_edge_terms() : term<EdgeTerms>().basis != nullptr;
}

Expansion Expansion::without(const Basis* basis) const {
    Expansion result = *this;
    std::erase_if(result.terms, [&](const Term& each) { return each.basis.get() == basis; });
    return result;
}

std::vector<double>& Expansion::weights_on(const std::shared_ptr<const Basis>& basis, Index count) {
    const auto found = std::ranges::find(terms, basis, &Term::basis);
    return (found != terms.end() ? *found : terms.emplace_back(Term{basis, std::vector<double>(count)})).weights;
}

SmallMatrix evaluate(std::span<const Expansion> expansions, std::span<const Reading> readings, int threads) {
    SmallMatrix result(count_of(readings), count_of(expansions));
    if (result.entries.empty()) return result;
    struct Shared {
        const Basis* basis;
        SmallMatrix weights{};
        std::vector<Index> columns{};
    };
    std::vector<Shared> bases;
    std::vector<const Spectrum*> spectra;
    for (Index j = 0; j < result.columns; ++j) {
        const Expansion& own = expansions[j];
        spectra.push_back(own.spectrum.get());
        for (const auto& [basis, weights] : own.terms) {
            const auto found = std::ranges::find(bases, basis.get(), &Shared::basis);
            Shared& shared = found != bases.end() ? *found : bases.emplace_back(Shared{basis.get()});
            shared.weights.append(SmallMatrix::column_of(weights));
            shared.columns.push_back(j);
        }
        for (Index i = 0; i < result.rows; ++i) result(i, j) = read_even_powers(own.polynomial, readings[i]);
        if (own.pieces) add_pieces(*own.pieces, readings, result.column(j), threads);
    }
    add_spectra(spectra, readings, threads, result);
    for (const auto& [basis, weights, columns] : bases) {
        const SmallMatrix found = basis->read(weights, readings, threads);
        for (Index k = 0; k < found.columns; ++k) {
            for (Index i = 0; i < found.rows; ++i) result(i, columns[k]) += found(i, k);
        }
    }
    return result;
}

std::pair<SmallMatrix, SmallMatrix> evaluate_both(std::span<const Expansion> first, std::span<const Expansion> second,
                                                  std::span<const Reading> readings, int threads) {
    std::vector<Expansion> all(first.begin(), first.end());
    all.insert(all.end(), second.begin(), second.end());
    const SmallMatrix found = evaluate(all, readings, threads);
    return {first_columns(found, count_of(first)), found.part(0, count_of(first), found.rows, count_of(second))};
}

Expansion combination(std::span<const Expansion> expansions, std::span<const double> weights) {
    Expansion result{.grid = expansions.front().grid};
    const auto sum = std::make_shared<Spectrum>();
    for (std::size_t k = 0; k < expansions.size(); ++k) {
        if (weights[k] == 0) continue;
        add_multiple(weights[k], expansions[k].polynomial, result.polynomial);
        for (const auto& [basis, own] : expansions[k].terms) add_multiple(weights[k], own, result.weights_on(basis, 0));
        const Spectrum* own = expansions[k].spectrum.get();
        if (own == nullptr) continue;
        std::tie(result.spectrum, sum->card, sum->grid, sum->fine) = std::tie(sum, own->card, own->grid, own->fine);
        add_multiple(weights[k], own->oversampled, sum->oversampled);
        sum->modes.resize(own->modes.size());
        for (std::size_t i = 0; i < own->modes.size(); ++i) {
            sum->modes[i].real += weights[k] * own->modes[i].real;
            sum->modes[i].imaginary += weights[k] * own->modes[i].imaginary;
        }
    }
    return result;
}

}  // namespace sfe::detail
