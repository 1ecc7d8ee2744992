// Dense algebra on each back end, against plain loops.
#include "backend/krylov.hpp"
#include "backend/skeletons.hpp"
#include "equations/eigen/dominant_pairs.hpp"
#include "unit/blocks.hpp"

namespace sfe::detail::test {
namespace {

template <class Scalar>
void check_skeletons(Executor& executor) {
    const auto matrix = plain_product(noise_block<Scalar>(70, 23), noise_block<Scalar>(23, 90));
    const auto columns = skeleton_of(matrix, 1e-10);
    EXPECT_EQ(columns.kept.size(), 23);
    EXPECT_LT(block_error(plain_product(matrix.columns_at(columns.kept), columns.whole()), matrix), 1e-12);
    // The first guess is too low, and the last leaves nothing to gain by a sketch.
    const auto found = skeletons_of_rows(executor, 3, 1e-10, [&](Index i) {
        return GuessedRank{{executor, matrix}, std::array{5, 23, 60}[i]};
    });
    for (const DeviceSkeleton& rows : found) {
        EXPECT_EQ(rows.kept().size(), 23);
        EXPECT_LT(
            block_error(plain_product(download<Scalar>(executor, rows.mix).transposed(), matrix.rows_at(rows.kept())),
                        matrix.rows_at(rows.dropped())),
            1e-12);
    }
}

TEST_P(Unit, TeamsFindTheSkeletonsOfMatricesSideBySide) {
    const Bench bench(here());
    check_skeletons<double>(bench.executor());
    check_skeletons<Number>(bench.executor());
}

template <class Scalar>
void check_solves(Executor& executor, Index size) {
    const auto unknowns = noise_block<Scalar>(size, 11);
    const auto tall = noise_block<Scalar>(size + 35, size);
    EXPECT_LT(block_error(solved_by_qr(executor, tall, plain_product(tall, unknowns)), unknowns), 1e-12);
    const DeviceMatrix square(executor, tall.rows_from(0, size));
    const DeviceMatrix sides = product(executor, square, DeviceMatrix(executor, unknowns));
    EXPECT_LT(block_error(download<Scalar>(executor, sides), plain_product(tall.rows_from(0, size), unknowns)), 1e-14);
    const Array<Index> record(executor, 2 * size);
    executor.factor_square(square, record.data());
    executor.solve_square(square, record.data(), sides);
    EXPECT_LT(block_error(download<Scalar>(executor, sides), unknowns), 1e-10);
}

TEST_P(Unit, TeamsFactorSmallMatrices) {
    const Bench bench(here());
    check_solves<double>(bench.executor(), 70);
    check_solves<Number>(bench.executor(), 37);
}

TEST_P(Unit, LibrariesFactorLargeMatrices) {
    const Bench bench(here());
    check_solves<double>(bench.executor(), 290);
    check_solves<Number>(bench.executor(), 260);
}

// Job k doubles its own numbers k times, through arrays that it releases as it goes.
TEST_P(Unit, JobsSideBySideKeepTheirOwnOrderAndMemory) {
    const Bench bench(here());
    Executor& executor = bench.executor();
    std::vector<Values> found(9);
    executor.side_by_side(9, [&](Index k) {
        DeviceMatrix own = DeviceMatrix::column_of(executor, Values(k + 1, static_cast<double>(k)));
        for (Index step = 0; step < k; ++step) {
            DeviceMatrix next = DeviceMatrix::zeros(executor, k + 1, 1);
            combine(executor, next.data, k + 1, {{1, own.data}, {1, next.data}});
            copy_matrix(executor, own, next, 1, 1);
            own = std::move(next);
        }
        found[k].resize(k + 1);
        executor.fetch_later({found[k].data(), own.data, found[k].size() * sizeof(double)});
    });
    for (int k = 0; k < 9; ++k) EXPECT_EQ(found[k], Values(k + 1, std::ldexp(k, k)));
    EXPECT_THROW(
        executor.side_by_side(2, [&](Index) { throw InputError(text(DeviceMatrix::zeros(executor, 3, 3).rows)); }),
        InputError);
    EXPECT_EQ(executor.bytes_held(), 0);
}

TEST_P(Unit, GmresSolvesAComplexSystem) {
    const Bench bench(here());
    Executor& executor = bench.executor();
    auto matrix = noise_block<Number>(60, 60);
    for (Index i = 0; i < 60; ++i) matrix(i, i) += Number(9, 12);
    const auto wanted = noise_block<Number>(60, 1);
    const DeviceMatrix sent(executor, matrix);
    const DeviceMatrix side(executor, plain_product(matrix, wanted));
    Krylov space(executor, 60, 2);
    space.start(side);
    space.look();
    const double length = space.residual();
    EXPECT_NEAR(length / length_of(download(executor, side).entries), 1, 1e-14);
    for (; space.steps() < 45 && space.residual() > 1e-13 * length; space.look())
        space.take(product(executor, sent, space.next()));
    space.write_solution(side);
    EXPECT_LT(block_error(download<Number>(executor, side), wanted), 1e-12);
}

// A triangular matrix has its diagonal as its eigenvalues. The smaller block cannot hold all that are wanted.
TEST_P(Unit, EveryDominantEigenvalueIsFound) {
    const Bench bench(here());
    SmallMatrix matrix = noise_block<double>(120, 120);
    for (Index j = 0; j < 120; ++j) {
        for (Index i = 0; i < 120; ++i)
            matrix(i, j) = i == j ? 1 / (static_cast<double>(i) - 59.999) : i < j ? 1e-3 * matrix(i, j) : 0;
    }
    for (const Index block : {8, 34}) {
        const auto system = dominant_pairs(bench.executor(), DeviceMatrix(bench.executor(), matrix), 0.15, block, 1e-7);
        EXPECT_EQ(count_of(system.values), block == 8 ? 120 : block);
        Values found;
        std::ranges::copy_if(system.values, std::back_inserter(found),
                             [](double value) { return std::abs(value) > 0.15; });
        for (double& value : found) value = 1 / value;
        std::ranges::sort(found);
        expect_close(found, tabulate(13, [](Index i) { return static_cast<double>(i) - 5.999; }), 1e-7);
    }
}

}  // namespace
}  // namespace sfe::detail::test
