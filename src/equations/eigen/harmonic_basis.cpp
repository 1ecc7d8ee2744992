#include "equations/eigen/harmonic_basis.hpp"

#include <numeric>
#include <random>

#include "backend/krylov.hpp"
#include "equations/eigen/gram.hpp"

namespace sfe::detail {
namespace {

void subtract_product(const SmallMatrix& a, const SmallMatrix& b, SmallMatrix& result) {
    if (a.columns > 0)
        std::ranges::transform(result.entries, product(a, b).entries, result.entries.begin(), std::minus<>());
}

// Orthonormal columns, of which the first few always span what those of the matrix do.
SmallMatrix orthonormal_in_turn(SmallMatrix matrix) {
    for (int pass = 0; pass < 2; ++pass)
        matrix = solve_upper(triangle_of(matrix), matrix.transposed(), true).transposed();
    return matrix;
}

// The combinations of some columns that are orthonormal, less those that rounding has made.
SmallMatrix independent_combinations(const SmallMatrix& columns) {
    SmallMatrix gram = product(columns, columns, true);
    check_finite(gram);
    std::vector<double> scales;
    for (Index j = 0; j < gram.columns; ++j) scales.push_back(gram(j, j) > 0 ? 1 / std::sqrt(gram(j, j)) : 0);
    for (Index i = 0; i < count_of(gram.entries); ++i) gram.entries[i] *= scales[i % gram.rows] * scales[i / gram.rows];
    const SmallEigensystem system = symmetric_eigensystem(std::move(gram));
    SmallMatrix result(columns.columns, 0);
    for (Index j = 0; j < columns.columns; ++j) {
        if (system.values[j] < dependent_direction) continue;
        ++result.columns;
        for (Index i = 0; i < result.rows; ++i)
            result.entries.push_back(scales[i] * system.vectors(i, j) / std::sqrt(system.values[j]));
    }
    return result;
}

}  // namespace

// The basis starts again from its best two blocks when it has this many.
constexpr Index basis_blocks = 6;

HarmonicBasis::HarmonicBasis(GridResolvent& solver, double pivot, Index block)
    : solver_(solver),
      terms_(solver),
      pivot_(pivot),
      block_(block),
      forcings_(solver.size(), 0),
      images_(forcings_),
      functions_(forcings_) {
    const Index most = basis_blocks * block;
    if (solver.size() < most) throw LimitError(text("the grid is too coarse for ", block, " eigenfunctions"));
    solver.composite().whole.resources.require_memory(bytes_of(4 * static_cast<double>(solver.size() * most)),
                                                      text("a basis of ", most, " functions"));
    for (Index i = 0; i < solver.size(); ++i) weights_.push_back(std::sqrt(terms_.mass[i]) * terms_.factor[i]);
}

void HarmonicBasis::start(const SmallMatrix* forcings) {
    if (forcings != nullptr) return extend(*forcings);
    SmallMatrix noise(solver_.size(), block_);
    std::mt19937_64 generator(noise.rows);
    for (double& value : noise.entries) value = generator() % 2 == 0 ? 1 : -1;
    // A solve smooths it, which keeps the continuation's rounding out of the basis.
    for (int pass = 0; pass < 2; ++pass) {
        if (pass > 0) noise = solver_.respond(noise, nullptr);
        for (Index j = 0; j < block_; ++j) {
            const double size = largest_magnitude(noise.column(j));
            for (Index i = 0; i < noise.rows; ++i) noise(i, j) *= terms_.inertia[i] / size;
        }
    }
    // Good conductors that are weakly held have a slow mode of their own, in which they are all at one level. A solver
    // with a hold of its own on them would never bring that out.
    for (const Balance& balance : solver_.composite().balances) {
        if (noise.columns + 2 * block_ > basis_blocks * block_) break;
        SmallMatrix level(solver_.size(), 1);
        for (const Index body : balance.members) {
            if (body >= solver_.composite().size()) continue;
            for (Index i = solver_.first(body); i < solver_.first(body + 1); ++i)
                level(i, 0) = (std::abs(solver_.shift(body)) + 1 / solver_.gain(body)) / terms_.factor[i];
        }
        noise.append(level);
    }
    extend(std::move(noise));
}

void HarmonicBasis::extend(SmallMatrix forcings) {
    SmallMatrix functions = solver_.respond(forcings, nullptr);
    const Phase phase(solver_.composite().whole.resources.profile, "iterating");
    SmallMatrix images = forcings;
    for (Index j = 0; j < images.columns; ++j) {
        for (Index i = 0; i < images.rows; ++i) {
            const double rest = terms_.potential[i] - pivot_ * terms_.inertia[i];
            images(i, j) = weights_[i] * (forcings(i, j) + rest * functions(i, j)) / terms_.inertia[i];
            functions(i, j) *= weights_[i];
        }
    }
    // The forcings and the functions follow the images, all at once.
    SmallMatrix shares(images_.columns, images.columns);
    SmallMatrix mix(images.columns, images.columns);
    for (Index j = 0; j < mix.columns; ++j) mix(j, j) = 1;
    for (int pass = 0; pass < 2 && images.columns > 0; ++pass) {
        const SmallMatrix more = images_.columns > 0 ? product(images_, images, true) : SmallMatrix(0, images.columns);
        subtract_product(images_, more, images);
        std::ranges::transform(shares.entries, more.entries, shares.entries.begin(), std::plus<>());
        const SmallMatrix own = independent_combinations(images);
        images = product(images, own);
        mix = product(mix, own);
        shares = shares.rows > 0 ? product(shares, own) : SmallMatrix(0, own.columns);
    }
    for (const auto& [old, added] : {std::pair(&forcings_, &forcings), {&functions_, &functions}}) {
        *added = product(*added, mix);
        subtract_product(*old, shares, *added);
    }
    const SmallMatrix before =
        std::exchange(projected_, {images_.columns + images.columns, images_.columns + images.columns});
    const SmallMatrix new_rows = before.columns > 0 ? product(images, functions_, true) : SmallMatrix();
    for (const auto& [old, added] :
         {std::pair(&forcings_, &forcings), {&images_, &images}, {&functions_, &functions}}) {
        old->entries.insert(old->entries.end(), added->entries.begin(), added->entries.end());
        old->columns += added->columns;
    }
    for (Index j = 0; j < before.columns; ++j)
        std::ranges::copy(new_rows.column(j), std::ranges::copy(before.column(j), projected_.column(j).begin()).out);
    std::ranges::copy(product(images_, functions, true).entries,
                      projected_.entries.begin() + before.columns * projected_.rows);
}

SmallEigensystem HarmonicBasis::leading(Index count) const {
    check_finite(projected_);
    const SmallEigensystem system = general_eigensystem(projected_);
    std::vector<Index> order(system.values.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](Index j) { return -std::abs(system.values[j]); });
    SmallEigensystem result{{}, {projected_.rows, std::min(count, count_of(order))}};
    for (Index j = 0; j < result.vectors.columns; ++j) {
        result.values.push_back(system.values[order[j]]);
        std::ranges::copy(system.vectors.column(order[j]), result.vectors.column(j).begin());
    }
    return result;
}

double HarmonicBasis::iterate(Index wanted, double target) {
    const Resources& resources = solver_.composite().whole.resources;
    double best = infinity;
    // The iteration ends after this many steps that do not halve its residual: the fewer once that is small.
    static constexpr Range basis_patience{6, 30};
    for (int idle = 0;; ++idle) {
        const Phase phase(resources.profile, "iterating");
        const SmallEigensystem system = leading(2 * block_);
        const SmallMatrix kept = orthonormal_in_turn(system.vectors);
        // What the inverse makes of the leading images, less the part that is among them.
        const SmallMatrix own = first_columns(kept, block_);
        SmallMatrix residuals = product(functions_, own);
        subtract_product(images_, product(kept, product(kept, product(projected_, own), true)), residuals);
        SmallMatrix next(residuals.rows, 0);
        double worst = 0;
        for (Index j = 0; j < own.columns; ++j) {
            const double length = length_of(residuals.column(j));
            const double residual = length / std::abs(system.values[j]);
            if (j < wanted) worst = std::max(worst, residual);
            if (residual <= (j < wanted ? target : std::max(target, spare_residual))) continue;
            ++next.columns;
            for (Index i = 0; i < next.rows; ++i)
                next.entries.push_back(terms_.inertia[i] * residuals(i, j) / (weights_[i] * length));
        }
        if (worst < best / 2) std::tie(best, idle) = std::pair(worst, 0);
        const double patience = worst < spare_residual ? basis_patience.least : basis_patience.most;
        if (next.columns == 0 || idle > patience || (worst <= target && idle > 2)) return worst;
        resources.tell(
            text("iterating on ", solver_.size(), " grid points, at a residual of ", format_number(worst, 1)));
        if (images_.columns + next.columns > basis_blocks * block_) {
            for (SmallMatrix* each : {&forcings_, &images_, &functions_}) *each = product(*each, kept);
            projected_ = product(kept, product(projected_, kept), true);
        }
        extend(std::move(next));
    }
}

HarmonicBasis::Pairs HarmonicBasis::pairs() const {
    const SmallEigensystem system = leading(block_);
    Pairs result{{}, product(forcings_, system.vectors), product(functions_, system.vectors)};
    for (const double value : system.values) result.values.push_back(pivot_ + 1 / value);
    for (Index body = 0; body < solver_.composite().size(); ++body) {
        const Grid& grid = solver_.grids()[body]->grid.lattice().grid;
        const double root = std::sqrt(volume(grid.box, grid.dimension) / static_cast<double>(grid.size()));
        for (Index j = 0; j < result.functions.columns; ++j) {
            for (Index i = solver_.first(body); i < solver_.first(body + 1); ++i) result.functions(i, j) /= root;
        }
    }
    return result;
}

}  // namespace sfe::detail
