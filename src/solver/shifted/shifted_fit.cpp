#include "solver/shifted/shifted_fit.hpp"

#include <numeric>

#include "solver/hierarchy/hierarchical_fit.hpp"
#include "solver/hierarchy/tuning.hpp"
#include "solver/shifted/tuning.hpp"
#include "support/threads.hpp"

namespace sfe::detail {
namespace {

/// A step of the QR: it takes in some rows, which reach the columns up to `last`, and is then done with `count`
/// columns.
struct Front {
    Index first;
    Index count;
    Index last;
    Index first_row;
    Index rows;

    [[nodiscard]] Index width() const { return last - first; }
};

struct Sweep {
    std::vector<Index> sources;  ///< In order.
    std::vector<Index> readings;
    std::vector<Front> fronts{};
    double work = 0;
    double doubles = 0;  ///< For one shift, less its right-hand sides.
};

// Sorts the keys, and gives where each came from.
std::vector<Index> sort_keys(std::vector<double>& keys) {
    std::vector<Index> order(keys.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return keys[a] < keys[b]; });
    std::sort(keys.begin(), keys.end());
    return order;
}

Sweep sweep_along(Point direction, const ShiftedSet& set, std::span<const Reading> readings, double reach) {
    std::vector<double> columns;
    std::vector<double> rows;
    for (const Site& source : set.sources) columns.push_back(dot(direction, source.position()));
    for (const Reading& reading : readings) rows.push_back(dot(direction, reading.anchor + reading.offset));
    Sweep sweep{sort_keys(columns), sort_keys(rows)};
    const auto up_to = [](const std::vector<double>& keys, double key) {
        return std::upper_bound(keys.begin(), keys.end(), key) - keys.begin();
    };
    for (Index first = 0, first_row = 0; first < count_of(columns);) {
        const Index band = up_to(columns, columns[first] + 2 * reach) - first;
        Index done = first + std::max(tuning::least_front, round_up(tuning::front_share * static_cast<double>(band)));
        // Once a front would span all that is left, more of them would save nothing.
        if (done >= count_of(columns) || up_to(columns, columns[done - 1] + 2 * reach) == count_of(columns))
            done = count_of(columns);
        const Index last_row = up_to(rows, columns[done - 1] + reach);
        const Front front{first, done - first, up_to(columns, columns[done - 1] + 2 * reach), first_row,
                          last_row - first_row};
        sweep.fronts.push_back(front);
        const auto width = static_cast<double>(front.width());
        sweep.work += static_cast<double>(front.rows) * square(width);
        sweep.doubles += 2 * width * static_cast<double>(front.rows + 2 * front.width() + 2 * front.count);
        std::tie(first, first_row) = std::pair(done, last_row);
    }
    return sweep;
}

Sweep best_sweep(const Context& context, const ShiftedSet& set, std::span<const Reading> readings, double reach) {
    if (context.region().periodic() || 2 * reach > context.region().size())
        return sweep_along({}, set, readings, infinity);
    std::optional<Sweep> best;
    for (int turn = 0; turn < tuning::sweep_directions; ++turn) {
        Point direction = rotated({1}, pi * (turn + 0.5) / tuning::sweep_directions);
        direction.z = set.dimension == 3 ? 0.5 : 0;
        Sweep sweep = sweep_along(unit(direction), set, readings, reach);
        if (!best || sweep.work < best->work) best = std::move(sweep);
    }
    return *best;
}

/// The problem for one shift, with its rows and columns in a sweep's order.
class FrontalFit {
public:
    FrontalFit(const Context& context, const Sweep& sweep, const ShiftedGreen& green, const SmallMatrix& wanted)
        : executor_(context.executor()),
          sweep_(sweep),
          green_(green),
          table_(executor_, green.coefficients),
          sides_(wanted.columns),
          squares_(sweep.sources.size()) {
        for (const Front& front : sweep.fronts) {
            SmallMatrix own(2 * front.rows, sides_);
            for (Index j = 0; j < sides_; ++j) {
                for (Index i = 0; i < own.rows; ++i)
                    own(i, j) = wanted(2 * sweep.readings[front.first_row + i / 2] + i % 2, j);
            }
            const auto& block = blocks_.emplace_back(executor_, own.rows * (front.width() + sides_));
            if (own.rows > 0)
                executor_.upload(block.data() + own.rows * front.width(), own.entries.data(),
                                 own.entries.size() * sizeof(double));
        }
    }

    void fill(std::span<const Reading> readings, const DeviceReadings& points, const DeviceReadings& sources) {
        for (std::size_t step = 0; step < blocks_.size(); ++step) {
            const Front& front = sweep_.fronts[step];
            if (front.rows == 0) continue;
            const MatrixView block = matrix_at(blocks_[step].data(), 2 * front.rows, front.width());
            // block(i, j) = reading i of g(|x - source j|)
            const ShiftedMatrix kernel{.result = block.data,
                                       .source_stride = block.rows,
                                       .reading_stride = 2,
                                       .imaginary_offset = 1,
                                       .count = front.rows,
                                       .readings = points.view(front.first_row),
                                       .sources = sources.view(front.first),
                                       .field = green_.field(table_.data())};
            executor_.launch(kernel, block.columns * kernel.runs(), ShiftedMatrix::lanes);
            if (!green_.modes.empty()) add_far_part(readings, sources, block);
            const Array<double> sums(executor_, block.columns * PartialSquares::lanes);
            // sums = the squares in each column
            executor_.launch(PartialSquares{.sums = sums.data(), .matrix = block.data, .height = block.rows},
                             block.columns, PartialSquares::lanes);
            const auto found = sums.download();
            for (Index i = 0; i < count_of(found); ++i) squares_[front.first + i / PartialSquares::lanes] += found[i];
        }
    }

    /// The next front's triangle is what the last one left, and then the damping of the columns that are new.
    Stack open(std::size_t step) {
        const Front& front = sweep_.fronts[step];
        Array<double> storage(executor_, 2 * front.width() * (2 * front.width() + sides_));
        storage.clear();
        const MatrixView triangle = matrix_at(storage.data(), 2 * front.width(), 2 * front.width() + sides_);
        const Index kept = step == 0 ? 0 : 2 * (sweep_.fronts[step - 1].last - front.first);
        if (kept > 0) {
            const Index done = triangle_.rows - kept;
            copy(triangle_.block(done, done, kept, kept), triangle.block(0, 0, kept, kept));
            copy(triangle_.block(done, triangle_.rows, kept, sides_), triangle.block(0, triangle.rows, kept, sides_));
        }
        const double share =
            green_.modes.empty() ? tuning::shifted_damping : tuning::shifted_split_damping * tuning::shifted_damping;
        std::vector<double> damping;
        for (Index j = kept; j < triangle.rows; ++j)
            damping.push_back(squares_[front.first + j / 2] > 0 ? share * std::sqrt(squares_[front.first + j / 2]) : 1);
        const Array<double> diagonal(executor_, damping);
        copy({diagonal.data(), 1, diagonal.size(), 1},
             {triangle.block(kept, kept, 0, 0).data, 1, diagonal.size(), triangle.stride + 1});
        triangle_storage_ = std::move(storage);
        triangle_ = triangle;
        return {triangle, matrix_at(blocks_[step].data(), 2 * front.rows, front.width() + sides_)};
    }

    /// Keeps the rows of R that are finished, transposed.
    void close(std::size_t step) {
        const Index done = 2 * sweep_.fronts[step].count;
        blocks_[step] = Array<double>(executor_, triangle_.columns * done);
        // kept = the top of the triangle, transposed
        executor_.launch(CopyBlock{.result = blocks_[step].data(),
                                   .result_stride = triangle_.columns,
                                   .values = triangle_.data,
                                   .row_stride = 1,
                                   .column_stride = triangle_.stride},
                         done, triangle_.columns);
    }

    SmallMatrix substitute() {
        SmallMatrix result(2 * count_of(sweep_.sources), sides_);
        const Array<double> storage(executor_, result.rows * sides_);
        const MatrixView unknowns = matrix_at(storage.data(), result.rows, sides_);
        for (std::size_t step = blocks_.size(); step-- > 0;) {
            const Front& front = sweep_.fronts[step];
            const Index done = 2 * front.count;
            const Index rest = 2 * front.width() - done;
            const MatrixView kept = matrix_at(blocks_[step].data(), done + rest + sides_, done);
            const MatrixView own = unknowns.block(2 * front.first, 0, done, sides_);
            // own = the rotated right-hand sides
            executor_.launch(CopyBlock{.result = own.data,
                                       .result_stride = own.stride,
                                       .values = kept.data + done + rest,
                                       .row_stride = 1,
                                       .column_stride = kept.stride},
                             sides_, done);
            executor_.multiply(-1, kept.block(done, 0, rest, done), Use::transposed,
                               unknowns.block(2 * front.first + done, 0, rest, sides_), Use::plain, 1, own);
            executor_.solve_lower(kept.block(0, 0, done, done), Use::transposed, own);
        }
        const auto found = storage.download();
        for (Index j = 0; j < sides_; ++j) {
            for (Index i = 0; i < result.rows; ++i)
                result(2 * sweep_.sources[i / 2] + i % 2, j) = found[j * result.rows + i];
        }
        return result;
    }

private:
    void copy(MatrixView from, MatrixView to) {
        // to = from
        executor_.launch(
            CopyBlock{.result = to.data, .result_stride = to.stride, .values = from.data, .row_stride = from.stride},
            from.columns, from.rows);
    }

    // A periodic problem has one front. Each part of the factors is read by rows that are zero for the other.
    void add_far_part(std::span<const Reading> readings, const DeviceReadings& sources, MatrixView block) {
        const Index count = count_of(green_.modes);
        const Array<double> left(executor_, block.rows * count);
        const Array<double> right(executor_, block.columns * count);
        for (const std::size_t part : {0, 1}) {
            std::vector<Reading> spaced(2 * readings.size(), {.weight = 0});
            for (std::size_t i = 0; i < readings.size(); ++i) spaced[2 * i + part] = readings[i];
            std::vector<Mode> own = green_.modes;
            for (Index k = 0; k < count; ++k)
                own[k].factor = part == 0 ? green_.factors[k].real() : green_.factors[k].imag();
            const DeviceReadings points(executor_, green_.dimension, spaced);
            const Array<Mode> modes(executor_, own);
            // left(i, k) = reading i of mode k, and right(j, k) = factor k * mode k at source j
            executor_.launch(ModeMatrix{.result = left.data(),
                                        .stride = block.rows,
                                        .readings = points.view(),
                                        .modes = modes.data(),
                                        .lower = {}},
                             count, block.rows);
            executor_.launch(ModeMatrix{.result = right.data(),
                                        .stride = block.columns,
                                        .readings = sources.view(),
                                        .modes = modes.data(),
                                        .lower = {},
                                        .with_factors = 1},
                             count, block.columns);
            executor_.multiply(1, matrix_at(left.data(), block.rows, count), Use::plain,
                               matrix_at(right.data(), block.columns, count), Use::transposed, 1, block);
        }
    }

    Executor& executor_;
    const Sweep& sweep_;
    const ShiftedGreen& green_;
    Array<double> table_;
    Index sides_;
    std::vector<double> squares_;        ///< Of each column's length.
    std::vector<Array<double>> blocks_;  ///< Each front's rows, and later its part of R.
    Array<double> triangle_storage_;
    MatrixView triangle_{};
};

void factor_side_by_side(const Context& context, const Sweep& sweep, std::vector<FrontalFit>& fits) {
    const Phase phase = context.resources.phase("source factorisation");
    for (std::size_t step = 0; step < sweep.fronts.size(); ++step) {
        std::vector<Stack> stacks;
        for (FrontalFit& fit : fits) stacks.push_back(fit.open(step));
        for (const Stack& stack : stacks)
            if (sweep.fronts[step].rows > 0) context.executor().absorb(stack);
        for (FrontalFit& fit : fits) fit.close(step);
    }
}

std::vector<SmallMatrix> fit_by_hierarchy(const Context& context, const ShiftedSet& set, const Layout& layout,
                                          std::span<const Reading> readings, std::span<const SmallMatrix> wanted) {
    const Phase phase = context.resources.phase("source hierarchy");
    const TeamSize team(context.options.threads);
    const double each = bytes_of(tuning::hierarchy_doubles * static_cast<double>(set.sources.size()));
    context.resources.require_memory(each,
                                     text(set.sources.size(), " sources on ", readings.size(), " boundary nodes"));
    const auto clusters = make_clusters(layout);
    const auto sources = value_readings(set.sources);
    std::vector<SmallMatrix> result(wanted.size());
    const auto fit = [&](Index k) {
        const HierarchicalFit<Number> factors(clusters, kernel_of(set.greens[k]), readings, sources, {},
                                              far_field_cut(context.tolerance * layout.strictness));
        result[k] = split_parts(factors.solve(joined_parts(wanted[k])));
    };
    // Small hierarchies go side by side. A large one has enough clusters for all the threads.
    const Index together = each < bytes_of(tuning::shift_batch_doubles) ? count_of(wanted) : 1;
    for (Index first = 0; first < count_of(wanted); first += together) {
        context.resources.tell(text("fitting ", set.sources.size(), " sources"),
                               static_cast<double>(first) / static_cast<double>(wanted.size()));
        in_parallel(together, [&](Index k) { fit(first + k); });
    }
    return result;
}

}  // namespace

std::vector<SmallMatrix> fit_shifted(const Context& context, const ShiftedSet& set, const Layout& layout,
                                     std::span<const Reading> readings, std::span<const SmallMatrix> wanted) {
    const double most_dense = tuning::most_dense_shifted_sources * context.executor().traits().dense_advantage;
    if (set.dimension == 2 && static_cast<double>(set.sources.size()) > most_dense &&
        std::ranges::all_of(set.greens, [](const ShiftedGreen& green) { return green.modes.empty(); }))
        return fit_by_hierarchy(context, set, layout, readings, wanted);
    const Phase phase = context.resources.phase("source matrix");
    std::vector<double> keys;
    for (const ShiftedGreen& green : set.greens) keys.push_back(-green.reach());
    const auto order = sort_keys(keys);
    std::vector<SmallMatrix> result(order.size());
    for (std::size_t first = 0; first < order.size();) {
        context.resources.tell(text("fitting ", set.sources.size(), " sources"),
                               static_cast<double>(first) / static_cast<double>(order.size()));
        const Sweep sweep = best_sweep(context, set, readings, -keys[first]);
        context.resources.require_memory(bytes_of(sweep.doubles) * context.executor().traits().qr_footprint,
                                         text(set.sources.size(), " sources on ", readings.size(), " boundary nodes"));
        const double room = std::min(tuning::shift_batch_doubles,
                                     (context.resources.memory_limit - context.resources.bytes_held()) / bytes_of(2));
        const std::size_t count =
            std::clamp<std::size_t>(static_cast<std::size_t>(room / sweep.doubles), 1, order.size() - first);
        std::vector<Reading> rows;
        std::vector<Reading> columns;
        for (const Index i : sweep.readings) rows.push_back(readings[i]);
        for (const Index j : sweep.sources) columns.push_back({set.sources[j].anchor, set.sources[j].offset});
        const DeviceReadings points(context.executor(), set.dimension, rows);
        const DeviceReadings sources(context.executor(), set.dimension, columns);
        std::vector<FrontalFit> fits;
        fits.reserve(count);
        for (const Index k : std::span(order).subspan(first, count))
            fits.emplace_back(context, sweep, set.greens[k], wanted[k]).fill(rows, points, sources);
        factor_side_by_side(context, sweep, fits);
        const Stopwatch watch(context.executor());
        for (FrontalFit& fit : fits) result[order[first++]] = fit.substitute();
    }
    return result;
}

}  // namespace sfe::detail
