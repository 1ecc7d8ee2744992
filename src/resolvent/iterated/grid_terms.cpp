#include "resolvent/iterated/grid_terms.hpp"

namespace sfe::detail {
namespace {

double* start_of(MatrixView matrix, Index column) {
    return matrix.data != nullptr ? matrix.some_columns(column, 1).data : nullptr;
}

double largest_in(Executor& executor, MatrixView matrix) {
    const Array<double> result(executor, 1);
    executor.largest_magnitude(matrix.data, matrix.rows * matrix.columns, result.data());
    return result.download()[0];
}

// A weak hold magnifies only the level. With its gain, a point's matrix would be singular where its diagonal is near 0.
double local_gain(const GridResolvent& solver, Index body) {
    const double conduction = 1 / square(solver.composite().bodies[body].thickness());
    return std::min(solver.gain(body), 1 / (std::abs(solver.shift(body)) + conduction));
}

}  // namespace

PointTerms::PointTerms(const GridResolvent& solver) {
    for (Index body = 0; body < solver.composite().size(); ++body) {
        const BodyGrid* own = solver.grids()[body].get();
        if (own == nullptr) continue;
        const Grid& grid = own->grid.lattice().grid;
        const double cell = volume(grid.box, grid.dimension) / static_cast<double>(grid.size());
        for (Index i = 0; i < own->grid.size(); ++i) {
            factor.push_back(own->factor[i]);
            inertia.push_back(own->inertia[i]);
            potential.push_back(own->potential[i] - solver.shift(body));
            mass.push_back(own->inertia[i] * own->conductivity[i] * cell);
        }
    }
}

template <class Visit>
void GridTerms::for_bodies(MatrixView matrix, const Visit& visit) const {
    for (Index k = 0; k < count(); ++k) {
        const GridResolvent& solver = *solvers[k];
        for (Index body = 0; body < solver.composite().size(); ++body) {
            if (solver.grids()[body])
                visit(k, body, matrix.block(solver.first(body), k, solver.first(body + 1) - solver.first(body), 1));
        }
    }
}

GridTerms::GridTerms(Resolvents given)
    : solvers(std::move(given)),
      executor(solvers[0]->composite().whole.executor()),
      size(solvers[0]->size()),
      nonlinear(std::ranges::any_of(solvers, [](auto* own) { return own->composite().composition.nonlinear(); })),
      state_rows_(size + std::ranges::max(solvers, {}, &GridResolvent::response_rows)->response_rows()) {
    for (DeviceMatrix* each :
         {&u, &misses, &factor_, &inertia_, &potential_, &load_factors_, &diagonal_, &weights_, &loads_, &left_})
        *each = {executor, size, count()};
    for (const GridResolvent* solver : solvers) forcings_.emplace_back(*solver);
    for_bodies(factor_, [&](Index k, Index body, MatrixView rows) {
        const BodyGrid& own = *solvers[k]->grids()[body];
        const auto send = [&](const std::vector<double>& values, MatrixView to) {
            executor.upload(to.data + (rows.data - factor_.data), values.data(), values.size() * sizeof(double));
        };
        std::vector<double> of_loads(own.factor.size());
        std::ranges::transform(own.conductivity, own.factor, of_loads.begin(),
                               [](double a, double b) { return 1 / (a * b); });
        send(own.factor, factor_);
        send(own.inertia, inertia_);
        send(own.potential, potential_);
        send(of_loads, load_factors_);
    });
    weigh();
}

void GridTerms::weigh() {
    for_bodies(left_,
               [&](Index k, Index body, MatrixView rows) { fill_matrix(executor, rows, solvers[k]->shift(body)); });
    combine(executor, diagonal_.data, size * count(), {{1, potential_.data}, {rate_, inertia_.data}, {-1, left_.data}});
    copy_matrix(executor, factor_, weights_);
    for_bodies(weights_, [&](Index k, Index body, MatrixView rows) {
        copy_matrix(executor, rows, rows, solvers[k]->gain(body) / std::sqrt(static_cast<double>(rows.rows)));
    });
    if (rate_ == 0) return;
    copy_matrix(executor, diagonal_, left_);
    for_bodies(left_, [&](Index k, Index body, MatrixView rows) {
        copy_matrix(executor, rows, rows, local_gain(*solvers[k], body));
    });
    mismatch_ = largest_in(executor, left_);
    gains_ = {};
    stiff_ = mismatch_ > 1 || reaction_rate > rate_ / 2;
    if (stiff_) invert_points();
}

// A response does the rest well: what is left has eigenvalues between 1 and the shift over the grid's largest.
void GridTerms::invert_points() {
    if (gains_.columns == 0) {
        gains_ = {executor, size, count()};
        for_bodies(gains_, [&](Index k, Index body, MatrixView rows) {
            fill_matrix(executor, rows, local_gain(*solvers[k], body));
        });
    }
    if (inverses_.columns == 0) inverses_ = {executor, size, count() * count()};
    if (spare_.columns == 0) spare_ = {executor, size, count()};
    // inverses = inverse(1 + (diagonal - slopes) gains)
    executor.launch(InvertAtPoints{.inverses = inverses_.data,
                                   .slopes = slopes_.data,
                                   .diagonal = diagonal_.data,
                                   .gains = gains_.data,
                                   .count = count(),
                                   .size = size},
                    1, size);
}

void GridTerms::take_rate(double rate, std::span<const MatrixView> states) {
    if (rate == rate_) return;
    const auto add_shifts = [&](double sign) {
        for (const MatrixView state : states) {
            for_bodies(forcings_of(state), [&](Index k, Index body, MatrixView rows) {
                copy_matrix(executor, matrix_at(rows.data + size, rows.rows, 1), rows, sign * solvers[k]->shift(body),
                            1);
            });
        }
    };
    add_shifts(-1);
    for (GridResolvent* solver : solvers) solver->follow_rate(rate);
    add_shifts(1);
    rate_ = rate;
    weigh();
}

void GridTerms::take_past(std::span<const Addend> states) {
    if (history_.columns == 0) history_ = {executor, size, count()};
    for (Index k = 0; k < count(); ++k) {
        std::vector<Addend> terms;
        for (const auto [weight, state] : states) terms.push_back({rate_ * weight, state + k * state_rows_ + size});
        combine(executor, start_of(history_, k), size, terms);
        scale_rows(executor, history_.some_columns(k, 1), start_of(inertia_, k), history_.some_columns(k, 1));
    }
}

double* GridTerms::given_forcing() {
    forcings_.clear();
    return loads_.data;
}

void GridTerms::write_plain_forcing(double time, MatrixView state) {
    for (Index k = 0; k < count(); ++k) {
        forcings_[k].write(time, u, start_of(loads_, k));
        scale_rows(executor, loads_.some_columns(k, 1), start_of(load_factors_, k), state.block(0, k, size, 1));
    }
    for_bodies(state, [&](Index k, Index body, MatrixView rows) {
        solvers[k]->grids()[body]->grid.complete(rows.data, nullptr);
    });
    copy_matrix(executor, history_, forcings_of(state), 1, 1);
}

void GridTerms::write_u(MatrixView state, MatrixView result) const {
    for (Index k = 0; k < count(); ++k)
        scale_rows(executor, state.block(size, k, size, 1), start_of(factor_, k), result.some_columns(k, 1));
}

void GridTerms::load(MatrixView state, double time) {
    write_u(state, u);
    for (Index k = 0; k < count_of(forcings_); ++k) forcings_[k].write(time, u, start_of(loads_, k));
}

void GridTerms::refuse_undefined(double time) const {
    for (Index k = 0; k < count_of(forcings_); ++k) forcings_[k].refuse_undefined(time, u, start_of(loads_, k));
}

// At a ghost the left side must be the extrapolation of its neighbours', so that no forcing is read there.
void GridTerms::write_residuals(MatrixView state, MatrixView loads, bool whole) {
    const MatrixView raw = stiff_ ? spare_ : misses;
    for (Index k = 0; k < count(); ++k) {
        const double* own = start_of(state, k);
        // left = s + diagonal v + drifts - history, and raw = loads - left
        executor.launch(GridResidual{.left = start_of(left_, k),
                                     .residual = start_of(raw, k),
                                     .forcing = own,
                                     .diagonal = start_of(diagonal_, k),
                                     .values = own + size,
                                     .drifts = state_rows_ > 2 * size ? own + 2 * size : nullptr,
                                     .history = whole ? start_of(history_, k) : nullptr,
                                     .loads = start_of(loads, k),
                                     .load_factors = whole ? start_of(load_factors_, k) : nullptr},
                        1, size);
    }
    if (stiff_) {
        // misses = inverses * raw
        executor.launch(
            MultiplyAtPoints{
                .result = misses.data, .matrices = inverses_.data, .values = raw.data, .count = count(), .size = size},
            count(), size);
    }
    for_bodies(misses, [&](Index k, Index body, MatrixView rows) {
        solvers[k]->grids()[body]->grid.complete(rows.data, left_.data + (rows.data - misses.data));
    });
    const MatrixView all = matrix_at(misses.data, size * count(), 1);
    scale_rows(executor, all, weights_.data, all);
}

void GridTerms::write_misses(MatrixView state) { write_residuals(state, loads_, true); }

void GridTerms::write_change(MatrixView change) {
    if (slopes_.columns == 0) return write_residuals(change, slopes_, false);
    // spare = slopes * v
    executor.launch(MultiplyAtPoints{.result = spare_.data,
                                     .matrices = slopes_.data,
                                     .values = change.data + size,
                                     .count = count(),
                                     .size = size,
                                     .values_stride = change.stride},
                    count(), size);
    write_residuals(change, spare_, false);
}

void GridTerms::add_remedy(Index unknown, const double* of, double factor, MatrixView state, double keep) const {
    // s = keep s + factor misses / weights
    executor.launch(Quotient{.result = start_of(state, unknown),
                             .values = of,
                             .divisors = start_of(weights_, unknown),
                             .stride = 1,
                             .factor = factor,
                             .keep = keep},
                    1, size);
}

void GridTerms::linearise(double time, std::span<const double> scales, double damping, bool quiet) {
    if (!nonlinear) return;
    if (slopes_.columns == 0) slopes_ = {executor, size, count() * count()};
    if (spare_.columns == 0) spare_ = {executor, size, count()};
    copy_matrix(executor, loads_, spare_);
    for (Index l = 0; l < count(); ++l) {
        // About the root of rounding.
        constexpr double slope_step = 1e-7;
        const double step = slope_step * (scales[l] > 0 ? scales[l] : 1);
        const MatrixView moved = u.some_columns(l, 1);
        const MatrixView kept = left_.some_columns(0, 1);
        copy_matrix(executor, moved, kept);
        fill_matrix(executor, moved, step);
        copy_matrix(executor, kept, moved, 1, 1);
        for (Index k = 0; k < count(); ++k) {
            forcings_[k].write(time, u, start_of(spare_, k));
            // slope = (beside - loads) / step, in terms of v
            executor.launch(DifferenceSlopes{.slopes = start_of(slopes_, k * count() + l),
                                             .beside = start_of(spare_, k),
                                             .loads = start_of(loads_, k),
                                             .load_factors = start_of(load_factors_, k),
                                             .factors = start_of(factor_, l),
                                             .step = step},
                            1, size);
        }
        copy_matrix(executor, kept, moved);
    }
    if (damping > 0) {
        for_bodies(left_,
                   [&](Index k, Index body, MatrixView rows) { fill_matrix(executor, rows, solvers[k]->shift(body)); });
        for (Index k = 0; k < count(); ++k)
            copy_matrix(executor, left_.some_columns(k, 1), slopes_.some_columns(k * (count() + 1), 1), -damping, 1);
    }
    if (rate_ > 0 && !quiet) {
        // left = the fastest reaction at each point
        executor.launch(
            ReactionRates{
                .rates = left_.data, .slopes = slopes_.data, .inertia = inertia_.data, .count = count(), .size = size},
            1, size);
        reaction_rate = largest_in(executor, left_.some_columns(0, 1));
        stiff_ = mismatch_ > 1 || reaction_rate > rate_ / 2;
    }
    if (stiff_) invert_points();
}

}  // namespace sfe::detail
