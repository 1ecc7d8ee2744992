// Runs kernels on the host's threads.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>

#include "host/instruction_sets.hpp"

#ifdef SFE_HAS_CLONES
// glibc has vector forms of these, but declares them only under -ffast-math.
extern "C" {
__attribute__((simd("notinbranch"))) double cos(double) noexcept;
__attribute__((simd("notinbranch"))) double exp(double) noexcept;
__attribute__((simd("notinbranch"))) double log(double) noexcept;
}
#endif

#include "host/parts.hpp"
#include "support/threads.hpp"

namespace sfe::detail::host {
namespace {

// Roughly how many cheap elements one element of a kernel costs. It decides only how work is shared among threads.
template <class Body>
constexpr Index cost = LaneKernel<Body> ? 16 : 1;
template <>
constexpr Index cost<SourceMatrix> = 16;
template <>
constexpr Index cost<ApplyRuns> = 64;
template <>
constexpr Index cost<ResolveSpectra> = 16;
template <int Dimension>
constexpr Index cost<LaplaceMatrix<Dimension>> = 4;
template <>
constexpr Index cost<BuildStencils> = 8;
template <>
constexpr Index cost<ModeMatrix> = 8;
template <>
constexpr Index cost<BuildRuns> = 64;
template <>
constexpr Index cost<SumRuns> = 4096;
template <>
constexpr Index cost<AxisSpectrum> = 4;
template <>
constexpr Index cost<LineDepths> = 512;
template <>
constexpr Index cost<FlagStrip> = 8;
template <>
constexpr Index cost<WendlandKernel> = 16;
template <>
constexpr Index cost<PlanRules> = 256;
template <>
constexpr Index cost<LiftUnknowns> = 64;
template <>
constexpr Index cost<ApplyCouplings> = 32;
template <>
constexpr Index cost<PlaceCouplings> = 64;
template <>
constexpr Index cost<SparseProduct> = 32;
template <>
constexpr Index cost<InvertAtPoints> = 8;
template <>
constexpr Index cost<SumListed> = 8;
template <>
constexpr Index cost<NearIntegrals> = 2048;
template <>
constexpr Index cost<NodeSums> = 32768;
template <>
constexpr Index cost<SpreadToProxies> = 32768;
template <>
constexpr Index cost<GatherFromProxies> = 32768;

// Below this many cheap elements of a kernel, waking a second thread costs more than it saves.
constexpr Index parallel_threshold = 1 << 16;
// Cheap elements in one thread's task: enough to hide its scheduling.
constexpr Index task_size = 1 << 13;

template <int Passes, class Body>
SFE_EACH_INSTRUCTION_SET void run_in_passes(const Body& shared, Index first_row, Index last_row, Index first_column,
                                            Index last_column) {
    // A local copy tells the compiler that stores cannot change the kernel's arguments.
    const Body body = shared;
    for (Index row = first_row; row < last_row; ++row) {
        if constexpr (LaneKernel<Body>) {
            constexpr int width = Body::lanes / Passes;
            for (Index lane = 0; lane < Body::lanes; lane += width) body.template run<width>(row, lane);
        } else {
#ifndef __clang__
#pragma GCC ivdep
#endif
            for (Index column = first_column; column < last_column; ++column) body(row, column);
        }
    }
}

/// A processor is a team of one, which takes its lanes as one vector or as two.
template <int Width>
struct LoneTeam {
    using Vector = typename LaneTypes<Width>::Values;
    using Lanes = std::conditional_t<Width == vector_lanes, Vector, LanePair<Vector>>;
    static constexpr bool alone = true;

    template <int Step = 1, class Work>
    SFE_KERNEL void each(int rows, int columns, const Work& work) const {
        for (int row = 0; row < rows; ++row) {
            for (int column = 0; column < columns; column += Step) work(row, column);
        }
    }
    template <class Work>
    SFE_KERNEL void each_lanes(int rows, int columns, const Work& work) const {
        each<vector_lanes>(rows, columns, work);
    }
    SFE_KERNEL Tile stage(Tile tile, int /*rows*/, int /*columns*/, double* /*room*/) const { return tile; }
};

template <int Passes, TeamKernel Body>
SFE_EACH_INSTRUCTION_SET void run_in_passes(const Body& shared, Index first_block, Index last_block,
                                            Index /*first_column*/, Index /*last_column*/) {
    const Body body = shared;
    alignas(vector_lanes * sizeof(double)) typename Body::Shared room;  // NOLINT(*-member-init): as on a GPU
    for (Index block = first_block; block < last_block; ++block)
        body.run(LoneTeam<vector_lanes / Passes>{}, block, room);
}

template <class Body>
void run_block(const Body& body, Index first_row, Index last_row, Index first_column, Index last_column) {
    if constexpr (VectorKernel<Body> || TeamKernel<Body>) {
        // GCC keeps a vector that is wider than the registers in memory, which is several times as slow.
        if (!has_widest_vectors()) return run_in_passes<2>(body, first_row, last_row, first_column, last_column);
    }
    run_in_passes<1>(body, first_row, last_row, first_column, last_column);
}

template <class Body>
void run(const Body& body, Index rows, Index columns, int threads) {
    if (threads == 1 || rows * columns * cost<Body> < parallel_threshold) {
        run_block(body, 0, rows, 0, columns);
        return;
    }
    const Index width = std::min(columns, task_size);
    const Index height = std::max<Index>(1, task_size / (width * cost<Body>));
    const Index across = (columns + width - 1) / width;
    const Index tasks = across * ((rows + height - 1) / height);
    const auto run_task = [&](Index task, int /*member*/) {
        const Index row = task / across * height;
        const Index column = task % across * width;
        run_block(body, row, std::min(rows, row + height), column, std::min(columns, column + width));
    };
    share_tasks(tasks, threads, std::cref(run_task));
}

// Magnitudes order as their bit patterns do, with NaN above infinity.
SFE_EACH_INSTRUCTION_SET Index largest_bits(const double* values, Index count) {
    Index result = 0;
    for (Index i = 0; i < count; ++i) {
        Index bits = 0;
        std::memcpy(&bits, values + i, sizeof bits);
        result = std::max(result, bits & std::numeric_limits<Index>::max());
    }
    return result;
}

}  // namespace

void launch(const Kernel& kernel, Index rows, Index columns, Index layers, int threads) {
    for (Index layer = 0; layer < layers && rows > 0 && columns > 0; ++layer) {
        std::visit(
            [&](auto body) {
                if constexpr (LayeredKernel<decltype(body)>) body.move_to(layer);
                run(body, rows, columns, threads);
            },
            kernel);
    }
}

double largest_magnitude(const double* values, Index count, int threads) {
    std::atomic<Index> largest = 0;
    in_ranges(count, count > parallel_threshold ? threads : 1, [&](Index first, Index last, int /*member*/) {
        const Index own = largest_bits(values + first, last - first);
        for (Index known = largest; known < own && !largest.compare_exchange_weak(known, own);) {
        }
    });
    const Index bits = largest;
    double result = 0;
    std::memcpy(&result, &bits, sizeof result);
    return std::isnan(result) ? std::numeric_limits<double>::infinity() : result;
}

}  // namespace sfe::detail::host
