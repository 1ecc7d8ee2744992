#include "backend/krylov.hpp"

namespace sfe::detail {

// Scaled, since the squares of SI values may leave the range of a double.
double length_of(std::span<const double> vector) {
    const double largest = largest_magnitude(vector);
    if (largest == 0 || largest == infinity) return largest;
    double sum = 0;
    for (const double value : vector) sum += square(value / largest);
    return largest * std::sqrt(sum);
}

Krylov::Krylov(Executor& executor, Index rows, Index parts)
    : executor_(executor),
      parts_(parts),
      basis_(executor, rows * parts, 0),
      scalars_(executor, KrylovTables::slots),
      entries_(executor, (most_steps + 1) * (most_steps / 2 + 3)),
      shares_(executor, 2 * most_steps * parts + 1, 1) {}

KrylovTables Krylov::tables() const {
    Complex* first = entries_.data();
    return {scalars_.data(), first, first + most_steps + 1, first + 3 * most_steps + 1};
}

bool Krylov::reserve(Index steps) {
    if ((steps + 1) * parts_ <= basis_.columns) return false;
    constexpr Index least_room = 4;
    DeviceMatrix larger(executor_, basis_.rows, std::max({2 * basis_.columns, (steps + 1) * parts_, least_room}));
    const Index used = std::min(basis_.columns, (steps_ + 1) * parts_);
    copy_matrix(executor_, basis_.some_columns(0, used), larger.some_columns(0, used));
    basis_ = std::move(larger);
    return true;
}

// Its largest entry is taken out first, since the squares of SI values may leave the range of a double.
void Krylov::start(MatrixView side) {
    side = side.as_real();
    reserve(steps_ = 0);
    double* largest = scalars_.data() + KrylovTables::largest;
    const MatrixView first = basis_.some_columns(0, 1);
    executor_.largest_magnitude(side.data, side.rows, largest);
    // first = side / largest
    executor_.launch(Quotient{.result = first.data, .values = side.data, .divisors = largest}, 1, side.rows);
    append(first);
}

// Gram and Schmidt's, twice.
void Krylov::take(MatrixView image) {
    image = image.as_real();
    reserve(++steps_);
    const MatrixView basis = basis_.some_columns(0, steps_ * parts_);
    for (Index pass = 0; pass < 2; ++pass) {
        const MatrixView shares = shares_.some_rows(pass * basis.columns, basis.columns);
        executor_.multiply(1, basis, Use::transposed, image, Use::plain, 0, shares);
        add_product(executor_, -1, basis, shares, image);
    }
    append(image);
}

void Krylov::append(MatrixView vector) {
    const Index used = steps_ * parts_;
    executor_.multiply(1, vector, Use::transposed, vector, Use::plain, 0, shares_.some_rows(2 * used, 1));
    // The triangle gains a column.
    executor_.launch(TurnHessenberg{.tables = tables(), .shares = shares_.data, .step = steps_ - 1, .parts = parts_}, 1,
                     1);
    // next = vector / its length
    executor_.launch(
        Quotient{.result = next().data, .values = vector.data, .divisors = scalars_.data() + KrylovTables::length}, 1,
        vector.rows);
    if (parts_ == 2) times_i(executor_, basis_.some_columns(used, 1), basis_.some_columns(used + 1, 1));
}

void Krylov::look(std::span<Krylov* const> spaces) {
    Executor& executor = spaces[0]->executor_;
    const DeviceMatrix table(executor, KrylovTables::slots, count_of(spaces));
    for (Index j = 0; j < table.columns; ++j)
        copy_matrix(executor, matrix_at(spaces[j]->scalars_.data(), table.rows, 1), table.some_columns(j, 1));
    const SmallMatrix found = download(executor, table);
    for (Index j = 0; j < table.columns; ++j) std::ranges::copy(found.column(j), spaces[j]->seen_.begin());
}

MatrixView Krylov::weights() {
    // weights = inverse(triangle) turned
    executor_.launch(SolveHessenberg{.tables = tables(), .weights = shares_.data, .steps = steps_, .parts = parts_}, 1,
                     1);
    return shares_.some_rows(0, steps_ * parts_);
}

void Krylov::write_solution(MatrixView result) {
    executor_.multiply(1, basis_.some_columns(0, steps_ * parts_), Use::plain, weights(), Use::plain, 0,
                       result.as_real());
}

}  // namespace sfe::detail
