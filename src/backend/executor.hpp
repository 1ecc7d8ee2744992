// What a back end offers: memory, a kernel launcher, FFTs and dense algebra. It knows no equations.
// Work may be queued; only `download`, `wait` and calls that return a result wait for it.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <variant>
#include <vector>

#include "backend/kernels/adjoint.hpp"
#include "backend/kernels/formulas.hpp"
#include "backend/kernels/layer_rows.hpp"
#include "backend/kernels/node_sums.hpp"
#include "backend/kernels/nufft.hpp"
#include "backend/kernels/pointwise.hpp"
#include "backend/kernels/reactions.hpp"
#include "backend/kernels/shifted.hpp"
#include "backend/kernels/sources.hpp"
#include "backend/kernels/spectral.hpp"
#include "backend/kernels/strip.hpp"
#include "sfe/options.hpp"

namespace sfe::detail {

using Kernel =
    std::variant<Fill, Combine<1>, Combine<2>, Combine<3>, Combine<4>, Combine<5>, Combine<6>, KeepSide, AddOutside,
                 Gather, MixRows, Scatter, CopyBlock, KeepLower, AddMultiple, PartialSquares, InverseNorms, WatchGrowth,
                 BuildSymbol, MultiplySpectrum, Differentiate, MakeHermitian, InvertSpectra, SetModes, ReadModes,
                 PadSpectrum, BuildStencils, StencilStarts, Interpolate, FinishReadings, BuildPhases,
                 AdjointSpectrum<true>, AdjointSpectrum<false>, AxisSpectrum, SumRuns, ModeMatrix, SourceMatrix,
                 LaplaceMatrix<2>, LaplaceMatrix<3>, BuildRuns, ApplyRuns, LineDepths, FlagStrip, WendlandKernel,
                 RepeatSpectrum, SplitIndices, StripPanel, ShiftedMatrix, ResolveSpectra, SumListed, PickEntries,
                 TimesI, RandomSigns, PlanRules, NearIntegrals, NodeSums, SpreadToProxies, GatherFromProxies,
                 LiftUnknowns, NodeMatrix, ApplyCouplings, PlaceCouplings, EvaluateFormula, KeepLargest, SparseProduct,
                 Quotient, AddShare, TurnHessenberg, SolveHessenberg, AdmitVector, FactorMixes, GridResidual,
                 DifferenceSlopes, MultiplyAtPoints, ReactionRates, InvertAtPoints>;

template <class Type, class... Others>
concept one_of = (std::is_same_v<Type, Others> || ...);

/// A kernel with a fixed number of columns, which a back end may run one by one or as a vector.
template <class Body>
concept LaneKernel = requires {
    Body::lanes;
};

/// A kernel that can run on several like sets of arrays in one launch. `move_to` points it at one of those layers.
template <class Body>
concept LayeredKernel = requires(Body body) {
    body.move_to(Index{});
};

/// Unnormalised real FFTs of `count` grids, back to back. Where batches are whole, both arrays must start on
/// 16-byte boundaries. A back end may make a plan when it first meets a count.
class Transform {
public:
    virtual ~Transform() = default;
    virtual void forward(const double* values, Complex* spectrum, Index count = 1) = 0;
    /// Destroys the spectrum, which must be Hermitian.
    virtual void inverse(Complex* spectrum, double* values, Index count = 1) = 0;
    /// Whether `inverse` leaves the zeros past its band as they are.
    [[nodiscard]] virtual bool keeps_zeros() const { return false; }
    /// result = inverse(symbol * forward(values)), for a symbol that is even. They may be one array.
    virtual void convolve(const double* values, const double* symbol, Complex* work, double* result,
                          Index count = 1) = 0;
};

/// A column-major matrix in the back end's memory, or several layers of one shape, which a call treats alike.
struct MatrixView {
    double* data;
    Index rows;
    Index columns;
    Index stride;
    Index layers = 1;
    Index step = 0;   ///< From one layer to the next. An input with none serves every layer.
    Index parts = 1;  ///< The doubles in an entry, which is complex if it has two. All the sizes count entries.

    [[nodiscard]] MatrixView block(Index row, Index column, Index height, Index width) const {
        return {data + (column * stride + row) * parts, height, width, stride, layers, step, parts};
    }
    [[nodiscard]] MatrixView rows_from(Index row) const { return block(row, 0, rows - row, columns); }
    [[nodiscard]] MatrixView some_rows(Index first, Index count) const { return block(first, 0, count, columns); }
    [[nodiscard]] MatrixView some_columns(Index first, Index count) const { return block(0, first, rows, count); }
    [[nodiscard]] MatrixView layer(Index index) const {
        return {data + index * step * parts, rows, columns, stride, 1, 0, parts};
    }
    /// With real and imaginary rows in turn.
    [[nodiscard]] MatrixView as_real() const {
        return {data, rows * parts, columns, stride * parts, layers, step * parts};
    }
    /// The inverse of that.
    [[nodiscard]] MatrixView with_parts(Index count) const {
        return {data, rows / count, columns, stride / count, layers, step / count, count};
    }
};

inline MatrixView matrix_at(const double* data, Index rows, Index columns) {
    return {const_cast<double*>(data), rows, columns, rows};  // NOLINT(*-const-cast): views serve inputs too
}

/// Matrices that lie back to back.
inline MatrixView layers_at(const double* data, Index rows, Index columns, Index layers) {
    return {matrix_at(data, rows, columns).data, rows, columns, rows, layers, rows * columns};
}

enum class Use { plain, transposed };

/// Minimises |A x - b|^2 + damping^2 |x|^2 by a QR factorisation made once.
class LeastSquares {
public:
    virtual ~LeastSquares() = default;
    /// Destroys the right-hand sides. Neither matrix may have gaps between its columns.
    virtual void solve(MatrixView right_hand_sides, MatrixView solutions) = 0;
};

/// Rows of a complex least-squares problem, and the triangle that stands for the rows before. In both, the right-hand
/// sides are the last columns, and a column's real and imaginary parts alternate.
struct Stack {
    /// Real: each unknown has two columns, for its real and its imaginary part. It is zero below the diagonal.
    MatrixView triangle;
    MatrixView rows;
};

struct Transfer {
    void* target;
    const void* source;
    std::size_t bytes;
};

/// Calls that were recorded once, and can be made again as one.
class Recording {
public:
    virtual ~Recording() = default;
    /// False if it cannot be played just now, and nothing was done.
    [[nodiscard]] virtual bool play() = 0;
};

/// A GPU, as a model of time sees it.
struct Card {
    int number = -1;   ///< Negative for none.
    double flops = 0;  ///< Its peak in double precision, outside matrix products.
};

/// All that an algorithm may know of where it runs.
struct BackendTraits {
    Backend kind;            ///< For the report alone.
    bool host_memory;        ///< Host code can read and write its arrays.
    bool immediate;          ///< Work is done when a call returns, so that waiting costs nothing.
    Index panel_width;       ///< A good width for the panels of a blocked factorisation.
    Index batch_lines;       ///< A good number of independent sets of line transforms to do at once.
    Index batch_points;      ///< A good number of grid points to transform at once.
    bool whole_batches;      ///< It takes the grids of several solves at once. A cache wants them one at a time.
    bool slow_substitution;  ///< A triangular solve, whose rows wait for one another, is far slower than a product.
    double qr_footprint;     ///< The peak memory of `factor`, in matrices stacked on their damping rows.
    double dense_advantage;  ///< Times the sources up to which the host's dense QR beats its hierarchy.
};

template <class Value>
class Array;

class Executor {
public:
    virtual ~Executor() = default;

    [[nodiscard]] virtual const BackendTraits& traits() const = 0;
    [[nodiscard]] virtual Card card() const { return {}; }
    /// All of a host's; what is free on a device, which others may share.
    [[nodiscard]] virtual std::size_t usable_memory() const = 0;

    [[nodiscard]] virtual void* allocate(std::size_t bytes) = 0;
    /// Work that is already queued may still use it.
    virtual void release(void* memory) noexcept = 0;
    virtual void clear(void* memory, std::size_t bytes) = 0;
    /// The source may be freed as soon as this returns.
    virtual void upload(void* target, const void* source, std::size_t bytes) = 0;
    /// Waits once for them all.
    virtual void download_all(std::initializer_list<Transfer> transfers) = 0;
    void download(void* target, const void* source, std::size_t bytes) { download_all({{target, source, bytes}}); }
    virtual void wait() = 0;
    /// Waits only so that the work can be timed. It is not counted, and does nothing while calls are being recorded.
    virtual void catch_up() {}

    /// Runs jobs that do not depend on each other: on a processor's threads, or on a GPU with their like calls joined
    /// in one launch. They may allocate, clear, upload, launch on one layer, multiply, use the routines for small
    /// matrices below, and `fetch_later`.
    virtual void side_by_side(Index count, const std::function<void(Index)>& job) = 0;
    /// In a job: a download of whole doubles, which has arrived when `side_by_side` returns.
    virtual void fetch_later(Transfer transfer) = 0;

    /// Records the calls that `work` makes, without running them. They must not allocate, transfer or wait, and must
    /// have been made once before. Null if this back end cannot, or would gain nothing.
    [[nodiscard]] virtual std::unique_ptr<Recording> record(const std::function<void()>& work) = 0;
    /// How long the work took that was asked for under a `Stopwatch`.
    [[nodiscard]] virtual double clocked_seconds() = 0;

    /// Runs a kernel for each (row, column) of a range. Only a `LayeredKernel` takes more layers than one. A
    /// `TeamKernel` has a row for each block, and one column.
    virtual void launch(const Kernel& kernel, Index rows, Index columns, Index layers = 1) = 0;
    /// max |values|, infinite if any is NaN, into the back end's memory.
    virtual void largest_magnitude(const double* values, Index count, double* result) = 0;
    /// The positions of the flags that are set, ascending. It waits, unless it is told how many there are.
    [[nodiscard]] virtual Array<Index> compact(const Flag* flags, Index count, std::optional<Index> set = {}) = 0;
    /// A stable sort of both arrays by the keys.
    virtual void sort(Array<double>& keys, Array<Index>& values) = 0;

    /// Plans transforms of a grid padded in front to three axes, usually `batch` at once. `band` is how many leading
    /// modes of the last axis can be non-zero in `inverse`; a back end may skip the rest.
    [[nodiscard]] virtual std::unique_ptr<Transform> plan(Axes<Index> shape, Index batch, Index band) = 0;

    /// c = alpha a b + beta c. With beta = 0, c may hold anything. All may be complex, and none is conjugated.
    virtual void multiply(double alpha, MatrixView a, Use use_a, MatrixView b, Use use_b, double beta,
                          MatrixView c) = 0;
    /// b = inverse(lower) b, with the triangle transposed if asked.
    virtual void solve_lower(MatrixView lower, Use use, MatrixView b) = 0;
    /// Factors the square top of a panel as L L', and replaces the rest, B, by B inverse(L').
    /// `failure`, in the back end's memory, becomes 0 unless the top is not positive definite.
    virtual void cholesky_panel(MatrixView panel, int* failure) = 0;
    /// The thin SVD of a matrix with no more columns than rows, which it destroys.
    virtual void decompose(MatrixView a, MatrixView u, double* values, MatrixView v_transposed) = 0;
    [[nodiscard]] virtual std::unique_ptr<LeastSquares> factor(Array<double> matrix, Index rows, Index columns,
                                                               double damping) = 0;

    /// Rotates each layer's rows into its triangle, by QR, and destroys them.
    virtual void absorb(const Stack& stack) = 0;

    // These take real or complex matrices of one layer, and work in place.

    /// b = inverse(upper) b
    virtual void solve_upper(MatrixView upper, MatrixView b) = 0;
    /// Householder's QR, which leaves R on and above the diagonal. `couplings` has a column for each reflector, and a
    /// row for each that a panel may have.
    virtual void triangulate(MatrixView matrix, MatrixView couplings) = 0;
    /// sides = Q' sides, conjugated.
    virtual void rotate(MatrixView factors, MatrixView couplings, MatrixView sides) = 0;
    /// QR with pivots, until no column is missed by more than `cut` in length. `order` gets the columns' first places,
    /// and after those the rank.
    virtual void pivot(MatrixView matrix, double cut, Index* order) = 0;
    /// `record` has two places for each row.
    virtual void factor_square(MatrixView matrix, Index* record) = 0;
    virtual void solve_square(MatrixView factors, const Index* record, MatrixView sides) = 0;

    /// What the arrays that are alive on this back end take.
    [[nodiscard]] std::size_t bytes_held() const { return bytes_held_; }

private:
    template <class Value>
    friend class Array;
    friend class Stopwatch;

    virtual void start_clock() = 0;
    virtual void stop_clock() noexcept = 0;

    std::atomic<std::size_t> bytes_held_ = 0;
    int stopwatches_ = 0;
};

/// Times the work that is asked for in its lifetime, whenever that runs. It never waits. One may be within another.
class Stopwatch {
public:
    explicit Stopwatch(Executor& executor) : executor_(executor) {
        if (executor_.stopwatches_ == 0) executor_.start_clock();
        ++executor_.stopwatches_;
    }
    Stopwatch(const Stopwatch&) = delete;
    Stopwatch& operator=(const Stopwatch&) = delete;
    ~Stopwatch() {
        if (--executor_.stopwatches_ == 0) executor_.stop_clock();
    }

private:
    Executor& executor_;
};

/// Uninitialised memory on a back end, which must outlive it.
template <class Value>
class Array {
public:
    Array() = default;
    Array(Executor& executor, Index size)
        : memory_(size > 0 ? static_cast<Value*>(executor.allocate(size * sizeof(Value))) : nullptr,
                  {&executor, size * sizeof(Value)}),
          size_(size) {
        if (memory_) executor.bytes_held_ += size * sizeof(Value);
    }
    Array(Executor& executor, std::span<const Value> values) : Array(executor, static_cast<Index>(values.size())) {
        upload(values);
    }
    Array(Executor& executor, const std::vector<Value>& values) : Array(executor, std::span(values)) {}

    [[nodiscard]] Value* data() const { return memory_.get(); }
    [[nodiscard]] Index size() const { return memory_ ? size_ : 0; }

    void clear() {
        if (size() > 0) executor().clear(data(), size() * sizeof(Value));
    }

    void upload(std::span<const Value> values) {
        if (!values.empty()) executor().upload(data(), values.data(), values.size_bytes());
    }

    /// The first `count` values, or all.
    [[nodiscard]] std::vector<Value> download(Index count = -1) const {
        std::vector<Value> values(count < 0 ? size() : count);
        if (!values.empty()) executor().download(values.data(), data(), values.size() * sizeof(Value));
        return values;
    }

private:
    struct Release {
        Executor* executor;
        std::size_t bytes;
        void operator()(Value* memory) const noexcept {
            executor->release(memory);
            executor->bytes_held_ -= bytes;
        }
    };

    [[nodiscard]] Executor& executor() const { return *memory_.get_deleter().executor; }

    std::unique_ptr<Value, Release> memory_{nullptr, Release{nullptr, 0}};
    Index size_ = 0;
};

/// A host's values where a back end can read them, copied only if it has its own memory. They must outlive it.
template <class Value>
class Lent {
public:
    Lent(Executor& executor, std::span<const Value> values)
        : copy_(executor, executor.traits().host_memory ? std::span<const Value>() : values),
          data_(executor.traits().host_memory ? values.data() : copy_.data()) {}

    [[nodiscard]] const Value* data() const { return data_; }

private:
    Array<Value> copy_;
    const Value* data_;
};

std::unique_ptr<Executor> make_host_executor(int threads);

}  // namespace sfe::detail
