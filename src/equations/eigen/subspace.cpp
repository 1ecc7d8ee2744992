#include "equations/eigen/subspace.hpp"

#include <numeric>
#include <random>
#include <utility>

namespace sfe::detail {

SmallMatrix inverse_square_root(SmallMatrix gram) {
    const Index size = gram.rows;
    std::vector<double> scales(size);
    for (Index i = 0; i < size; ++i) {
        require(std::isfinite(gram(i, i)), "the eigenvalue iteration overflowed; try a finer grid or another method");
        scales[i] = gram(i, i) > 0 ? 1 / std::sqrt(gram(i, i)) : 0;
    }
    for (Index j = 0; j < size; ++j) {
        for (Index i = 0; i < size; ++i) gram(i, j) *= scales[i] * scales[j];
    }
    const auto [values, vectors] = symmetric_eigensystem(std::move(gram));
    SmallMatrix left(size, size);
    SmallMatrix right(size, size);
    for (Index k = 0; k < size; ++k) {
        for (Index i = 0; i < size; ++i) {
            // A direction lost to rounding comes back as noise, which the next pass makes orthonormal.
            left(i, k) = scales[i] * vectors(i, k) / std::sqrt(std::max(values[k], 1e-15));
            right(k, i) = vectors(i, k);
        }
    }
    return product(left, right);
}

Subspace::Subspace(const Context& context, GridSolver& solver, Index size)
    : context_(context),
      solver_(solver),
      executor_(*context.executor),
      length_(solver.lattice().inside.size()),
      size_(size),
      vectors_(executor_, length_ * size),
      images_(executor_, length_ * size),
      spare_(executor_, length_ * size),
      small_(executor_, size * size),
      values_(size),
      residuals_(size) {
    require(2 * size <= length_, "the grid has only ", length_,
            " points in the domain, too few for this many eigenvalues");
}

void Subspace::start_at_random() {
    std::mt19937_64 generator(size_);
    std::vector<double> noise(length_ * size_);
    for (double& value : noise) value = std::ldexp(static_cast<double>(generator() >> 11U), -52) - 1;
    vectors_.upload(noise);
    for (int pass = 0; pass < 2; ++pass) {
        apply(vectors_, images_);
        std::swap(vectors_, images_);
        orthonormalise();
    }
}

void Subspace::start_from(std::span<const Expansion> functions) {
    vectors_.upload(evaluate(functions, solver_.lattice().inside_readings(), context_.options.threads).entries);
}

void Subspace::load(const double* vectors, Index count) {
    const Lattice& lattice = solver_.lattice();
    executor_.clear(solver_.forcing(), count * lattice.stride() * sizeof(double));
    executor_.launch(Scatter{solver_.forcing(), vectors, lattice.inside.data(), lattice.stride(), length_}, count,
                     length_);
    solver_.solve(count, nullptr);
}

void Subspace::apply(const Array<double>& vectors, Array<double>& images) {
    for (Index first = 0; first < size_; first += solver_.capacity()) {
        const Index count = std::min(solver_.capacity(), size_ - first);
        load(vectors.data() + first * length_, count);
        for (Index slot = 0; slot < count; ++slot) {
            executor_.launch(Gather{images.data() + (first + slot) * length_, solver_.raw_values(slot),
                                    solver_.lattice().inside.data()},
                             1, length_);
        }
    }
}

SmallMatrix Subspace::inner_products(const Array<double>& a, const Array<double>& b) {
    executor_.multiply(1, view(a), Use::transposed, view(b), Use::plain, 0, matrix_at(small_.data(), size_, size_));
    SmallMatrix result(size_, size_);
    result.entries = small_.download();
    return result;
}

void Subspace::mix(const Array<double>& vectors, const SmallMatrix& weights, double keep, Array<double>& result) {
    small_.upload(weights.entries);
    executor_.multiply(1, view(vectors), Use::plain, matrix_at(small_.data(), size_, size_), Use::plain, keep,
                       view(result));
}

// Twice, because a Gram matrix squares the condition number.
void Subspace::orthonormalise() {
    for (int pass = 0; pass < (size_ > 1 ? 2 : 1); ++pass) {
        mix(vectors_, inverse_square_root(inner_products(vectors_, vectors_)), 0, spare_);
        std::swap(vectors_, spare_);
    }
}

// The discrete inverse is not quite symmetric in the grid's inner product, hence the general eigensolver.
// The residual is the part of each image outside the subspace, so it ignores the flips of sign that a
// shift above the eigenvalue causes.
void Subspace::project() {
    orthonormalise();
    apply(vectors_, images_);
    const SmallMatrix projection = inner_products(vectors_, images_);
    require(std::isfinite(largest_magnitude(projection.entries)),
            "the eigenvalue iteration overflowed; try a finer grid or another method");
    const SmallEigensystem system = general_eigensystem(projection);
    std::vector<Index> order(size_);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return std::abs(system.values[a]) > std::abs(system.values[b]); });
    SmallMatrix rotation(size_, size_);
    for (Index j = 0; j < size_; ++j) {
        values_[j] = system.values[order[j]];
        double length = 0;
        for (Index i = 0; i < size_; ++i) length = std::hypot(length, system.vectors(i, order[j]));
        for (Index i = 0; i < size_; ++i) rotation(i, j) = system.vectors(i, order[j]) / length;
    }
    mix(images_, rotation, 0, spare_);
    std::swap(images_, spare_);
    mix(vectors_, product(projection, rotation), 0, spare_);
    combine(executor_, spare_.data(), length_ * size_, {{-1, spare_.data()}, {1, images_.data()}});
    const SmallMatrix squares = inner_products(spare_, spare_);
    for (Index j = 0; j < size_; ++j) residuals_[j] = std::sqrt(squares(j, j)) / std::abs(values_[j]);
    mix(vectors_, rotation, 0, spare_);
    std::swap(vectors_, spare_);
}

// A Chebyshev polynomial in the inverse, small on the part of the spectrum that the block does not hold.
void Subspace::filter(bool definite, double wanted_degree) {
    const double edge = std::abs(values_.back());
    const double centre = definite ? 0.48 * edge : 0;
    const double radius = edge - centre;
    // The dominant vector must not swamp the rest beyond what orthonormalising can undo.
    const double swamping = std::acosh(std::max(1.1, (std::abs(values_.front()) - centre) / radius));
    const int degree = static_cast<int>(std::clamp(std::min(std::ceil(wanted_degree), 15 / swamping), 1.0, 16.0));
    const Index total = length_ * size_;
    combine(executor_, images_.data(), total, {{1 / radius, images_.data()}, {-centre / radius, vectors_.data()}});
    for (int k = 1; k < degree; ++k) {
        apply(images_, spare_);
        combine(executor_, vectors_.data(), total,
                {{2 / radius, spare_.data()}, {-2 * centre / radius, images_.data()}, {-1, vectors_.data()}});
        std::swap(vectors_, images_);
    }
    std::swap(vectors_, images_);
}

void Subspace::iterate(Index wanted, double target, bool definite) {
    const std::string stage = text("iterating on ", longest_axis(solver_.lattice().grid), " points a side");
    double best = infinity;
    for (int round = 0, idle = 0;; ++round) {
        project();
        const double worst = largest_magnitude(std::span(residuals_).first(wanted));
        idle = worst < (size_ > 1 ? 0.8 : 0.999) * best ? 0 : idle + 1;
        best = std::min(best, worst);
        // Early on, a residual can rise while a hidden eigenvector emerges.
        const int patience = size_ == 1 ? (best < 1e-7 ? 10 : 300) : best < 1e-5 ? 2 : 6;
        if (worst <= target || idle >= patience || round == (size_ > 1 ? 100 : 5000)) return;
        context_.tell(stage, std::clamp(std::log(worst) / std::log(target), 0.0, 1.0));
        if (size_ == 1) {
            std::swap(vectors_, images_);
            continue;
        }
        const double ratio = std::abs(values_[wanted - 1] / values_.back());
        filter(definite,
               std::log(3 * worst / target) / std::acosh(std::max(1.001, definite ? (ratio - 0.48) / 0.52 : ratio)));
    }
}

void Subspace::extract(std::vector<Expansion>& functions, std::vector<Expansion>* forcings) {
    for (Index first = 0; first < size_; first += solver_.capacity()) {
        const Index count = std::min(solver_.capacity(), size_ - first);
        load(vectors_.data() + first * length_, count);
        for (Index slot = 0; slot < count; ++slot) {
            functions.push_back(solver_.expansion(slot));
            if (forcings != nullptr) forcings->push_back(solver_.forcing_expansion(slot));
        }
    }
}

}  // namespace sfe::detail
