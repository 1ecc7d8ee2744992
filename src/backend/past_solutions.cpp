#include "backend/past_solutions.hpp"

namespace sfe::detail {

// The span has room for this many vectors, and shrinks to that of so many solutions when it is full.
constexpr Index past_room = 16;
constexpr Index past_kept = 10;

PastSolutions::PastSolutions(Executor& executor, Index rows)
    : executor_(executor),
      vectors_(executor, rows, past_room),
      images_(executor, rows, past_room),
      mixes_(executor, past_room, past_kept),
      shares_(executor, past_room, 3),
      turn_(executor, past_room, past_kept),
      spare_(executor, rows, past_kept) {
    forget();
}

void PastSolutions::forget() {
    for (const MatrixView each : {MatrixView(vectors_), MatrixView(images_), MatrixView(mixes_)})
        fill_matrix(executor_, each, 0);
    used_ = 0;
}

void PastSolutions::project(MatrixView side, MatrixView solution) {
    const MatrixView shares = shares_.some_columns(0, 1);
    executor_.multiply(1, images_, Use::transposed, side, Use::plain, 0, shares);
    add_product(executor_, -1, images_, shares, side);
    executor_.multiply(1, vectors_, Use::plain, shares, Use::plain, 0, solution);
}

void PastSolutions::remember(MatrixView change, MatrixView image) {
    const MatrixView more = shares_.some_columns(1, 1);
    const MatrixView length = shares_.block(0, 2, 1, 1);
    const MatrixView mix = mixes_.some_columns(solves_++ % past_kept, 1);
    executor_.multiply(1, images_, Use::transposed, image, Use::plain, 0, more);
    add_product(executor_, -1, images_, more, image);
    add_product(executor_, -1, vectors_, more, change);
    executor_.multiply(1, image, Use::transposed, image, Use::plain, 0, length);
    copy_matrix(executor_, shares_.some_columns(0, 1), mix);
    // mix += more, with the new vector's length in its slot
    executor_.launch(
        AdmitVector{.mix = mix.data, .square = length.data, .more = more.data, .count = past_room, .slot = used_}, 1,
        1);
    for (const auto& [from, to] : {std::pair<MatrixView, MatrixView>(change, vectors_), {image, images_}}) {
        // slot = from / length
        executor_.launch(
            Quotient{.result = to.some_columns(used_, 1).data, .values = from.data, .divisors = length.data}, 1,
            from.rows);
    }
    if (++used_ == past_room) make_room();
}

// The turn is orthogonal, so the vectors and their images still agree, however alike the solutions are.
void PastSolutions::make_room() {
    // mixes = turn * mixes
    executor_.launch(FactorMixes{.mixes = mixes_.data, .q = turn_.data, .rows = past_room, .columns = past_kept}, 1, 1);
    for (const MatrixView each : {MatrixView(vectors_), MatrixView(images_)}) {
        executor_.multiply(1, each, Use::plain, turn_, Use::plain, 0, spare_);
        copy_matrix(executor_, spare_, each.some_columns(0, past_kept));
        fill_matrix(executor_, each.some_columns(past_kept, past_room - past_kept), 0);
    }
    used_ = past_kept;
}

}  // namespace sfe::detail
