#include "resolvent/iterated/grid_equation.hpp"

#include "backend/krylov.hpp"

namespace sfe::detail {

void Iterate::add(double weight, const Iterate& other) {
    for (const auto member : {&Iterate::forcing, &Iterate::values, &Iterate::drifts}) {
        (this->*member).resize((other.*member).size());
        for (std::size_t i = 0; i < (other.*member).size(); ++i) (this->*member)[i] += weight * (other.*member)[i];
    }
}

GridEquation::GridEquation(GridResolvent& solver) : solver_(solver), composite_(solver.composite()) {
    for (std::vector<double>* each : {&factor, &inertia, &potential, &mass, &weights_}) each->reserve(solver.size());
    for (Index body = 0; body < composite_.size(); ++body) {
        const BodyGrid* own = solver.grids()[body].get();
        if (own == nullptr) continue;
        const Grid& grid = own->grid.lattice().grid;
        const double cell = volume(grid.box, grid.dimension) / static_cast<double>(grid.size());
        for (Index i = 0; i < own->grid.size(); ++i) {
            factor.push_back(own->factor[i]);
            inertia.push_back(own->inertia[i]);
            potential.push_back(own->potential[i] - solver.shift(body));
            mass.push_back(own->inertia[i] * own->conductivity[i] * cell);
            weights_.push_back(composite_.bodies[body].gain * own->factor[i] /
                               std::sqrt(static_cast<double>(own->grid.size())));
        }
    }
}

Iterate GridEquation::start(std::vector<double> forcing, const Given* given) {
    SmallMatrix column(solver_.size(), 1);
    if (!forcing.empty()) column.entries = std::move(forcing);
    const auto response = solver_.respond(column, given).entries;
    const auto middle = response.begin() + solver_.size();
    return {std::move(column.entries), {response.begin(), middle}, {middle, response.end()}};
}

std::vector<double> GridEquation::forcing_for(const Iterate& predicted, double time, double rate,
                                              std::span<const double> history) {
    auto result = residual(predicted, rate, history, load(time, predicted.values, false));
    for (std::size_t i = 0; i < result.size(); ++i) result[i] = predicted.forcing[i] + result[i] / weights_[i];
    return std::isfinite(largest_magnitude(result)) ? result : predicted.forcing;
}

void GridEquation::give_forcing(std::vector<double> values) {
    fixed_loads_ = std::move(values);
    for (Index body = 0; body < composite_.size(); ++body) {
        const BodyGrid& own = *solver_.grids()[body];
        for (Index i = 0; i < own.grid.size(); ++i)
            fixed_loads_[solver_.first(body) + i] /= own.conductivity[i] * own.factor[i];
    }
}

double GridEquation::largest(std::span<const double> values) const {
    double result = 0;
    for (std::size_t i = 0; i < values.size(); ++i) result = std::max(result, std::abs(factor[i] * values[i]));
    return result;
}

std::vector<double> GridEquation::load(double time, std::span<const double> values, bool must_be_finite) {
    if (!fixed_loads_.empty()) return fixed_loads_;
    const Phase phase(composite_.whole.resources.profile, "sampling data");
    std::vector<double> result(solver_.size());
    bool fixed = true;
    for (Index body = 0; body < composite_.size(); ++body) {
        BodyGrid* own = solver_.grids()[body].get();
        if (own == nullptr) continue;
        const Material& material = *composite_.bodies[body].material;
        fixed = fixed && material.forcing.steady() && !material.forcing.uses_u();
        const Index first = solver_.first(body);
        for (Index i = 0; i < own->grid.size(); ++i) {
            own->samples[i].t = time;
            own->samples[i].u = own->factor[i] * values[first + i];
        }
        const auto found = std::span(result).subspan(first, own->grid.size());
        material.forcing.evaluate(own->samples, found);
        for (Index i = 0; i < own->grid.size(); ++i) found[i] /= own->conductivity[i] * own->factor[i];
        own->grid.complete(found);
        for (Index i = 0; i < own->grid.size(); ++i) {
            if (std::isfinite(found[i]) || !must_be_finite) continue;
            throw InputError(text("the forcing", material.place, " is not finite at ",
                                  describe(own->samples[i], composite_.whole.dimension()),
                                  time == 0 ? "" : text(", t = ", time),
                                  material.forcing.uses_u() ? text(", with u = ", own->samples[i].u) : ""));
        }
    }
    if (fixed) fixed_loads_ = result;
    return result;
}

std::vector<double> GridEquation::residual(const Iterate& state, double rate, std::span<const double> history,
                                           std::span<const double> loads) const {
    std::vector<double> result(loads.size());
    for (std::size_t i = 0; i < result.size(); ++i) {
        const double left = state.forcing[i] + (potential[i] + rate * inertia[i]) * state.values[i] +
                            (state.drifts.empty() ? 0 : state.drifts[i]);
        result[i] = weights_[i] * (loads[i] + (history.empty() ? 0 : history[i]) - left);
    }
    return result;
}

// The forcing's slope in u is a difference. `damping` is the share of each shift that is added to it, which keeps the
// equation regular where only that slope holds the level of u.
void GridEquation::linearise(const Iterate& state, double time, double rate, std::span<const double> loads,
                             double damping) {
    diagonal_.resize(loads.size());
    for (std::size_t i = 0; i < loads.size(); ++i) diagonal_[i] = potential[i] + rate * inertia[i];
    if (!composite_.composition.nonlinear()) return;
    const double size = largest(state.values);
    std::vector<double> moved = state.values;
    // The difference that gives the forcing's slope in u is over this share of max |u|: about the root of rounding.
    constexpr double slope_step = 1e-7;
    for (std::size_t i = 0; i < moved.size(); ++i) moved[i] += slope_step * (size > 0 ? size : 1) / factor[i];
    const auto beside = load(time, moved, false);
    for (Index body = 0; body < composite_.size(); ++body) {
        for (Index i = solver_.first(body); i < solver_.first(body + 1); ++i) {
            const double slope = (beside[i] - loads[i]) / (moved[i] - state.values[i]);
            diagonal_[i] += damping * solver_.shift(body) - (std::isfinite(slope) ? slope : 0);
        }
    }
}

std::pair<Iterate, double> GridEquation::correction(std::span<const double> misses, double allowed, double rate,
                                                    std::optional<double> lasting) {
    const Resources& resources = composite_.whole.resources;
    const Phase phase(resources.profile, "iterating");
    Executor& executor = *resources.executor;
    const Index size = solver_.size();
    SmallMatrix table(size, 3);
    for (Index i = 0; i < size; ++i)
        std::tie(table(i, 0), table(i, 1), table(i, 2)) =
            std::tuple(1 / weights_[i], weights_[i] * diagonal_[i], weights_[i]);
    const DeviceMatrix factors(executor, table);
    // Each forcing is kept with its response, so that their sum needs no solve.
    std::vector<DeviceMatrix> responses;
    const DeviceMatrix image(executor, size, 1);
    Krylov space(executor, DeviceMatrix::column_of(executor, misses), length_of(misses));
    // image = weights (s + diagonal v + drift . grad v)
    const auto apply = [&](MatrixView weighted) {
        const MatrixView own = responses.emplace_back(executor, size + solver_.response_rows(), 1);
        scale_rows(executor, weighted, factors.data, own.some_rows(0, size));
        // What a response gets wrong counts in proportion to the residual that it is to remove.
        constexpr double roughest_response = 0.01;
        solver_.precision = std::min(roughest_response, relative(lasting.value_or(allowed), space.residual()));
        solver_.precondition(own.some_rows(0, size), rate, own.rows_from(size));
        scale_rows(executor, own, factors.some_columns(2, 1).data, image);
        for (Index part = 1; part * size < own.rows; ++part)
            scale_rows(executor, own.rows_from(part * size), factors.some_columns(part, 1).data, image, 1);
    };
    // GMRES keeps as many vectors as fit in memory, within these, and each takes about this many arrays.
    static constexpr Range krylov_vectors{20, 400};
    constexpr double arrays_per_iteration = 5;
    const double affordable = (resources.memory_limit - resources.bytes_held()) /
                              bytes_of(arrays_per_iteration * static_cast<double>(misses.size()));
    while (space.can_grow() && space.residual() > allowed &&
           count_of(responses) < static_cast<Index>(krylov_vectors.clamp(affordable))) {
        apply(space.next());
        Krylov::take(std::array{&space}, image);
    }
    std::vector<Addend> terms;
    for (const Number weight : space.weights()) terms.push_back({weight.real(), responses[terms.size()].data});
    if (terms.empty()) return {{}, space.residual()};
    combine(executor, responses[0].data, responses[0].rows, terms);
    const auto sum = download(executor, responses[0]).entries;
    const auto values = sum.begin() + size;
    return {{{sum.begin(), values}, {values, values + size}, {values + size, sum.end()}}, space.residual()};
}

std::string GridEquation::failure(double left, bool by_newton, double scale) const {
    const std::string stalled = text("which stalled with a residual of ", format_number(left, 2));
    if (by_newton) {
        return text("Newton's method, ", stalled, " and max |u| = ", format_number(scale, 3),
                    composite_.whole.equation == Equation::heat
                        ? "; a forcing that grows with u may run away, or the step may be too long for it"
                        : "; there may be no steady state, as when a forcing that grows with u runs away");
    }
    double peclet = 0;
    double contrast = 1;
    for (Index body = 0; body < composite_.size(); ++body) {
        const BodyGrid* own = solver_.grids()[body].get();
        if (own == nullptr) continue;
        for (const Point drift : own->drift)
            peclet = std::max(peclet, norm(drift) * composite_.bodies[body].context->region().size());
        const auto [least, most] = std::minmax_element(own->conductivity.begin(), own->conductivity.end());
        contrast = std::max(contrast, *most / *least);
    }
    return text("the iteration on the varying coefficients, ", stalled, "; the Peclet number is ",
                format_number(peclet, 2), " and the conductivity varies by a factor of ", format_number(contrast, 2),
                ", or the problem is near an eigenvalue");
}

// Newton's method takes under ten steps from a fair start, and each is solved to at least this share.
constexpr int most_nonlinear_steps = 50;
constexpr double loosest_newton_step = 0.02;

Settled GridEquation::settle(Iterate& state, double time, double rate, std::span<const double> history, double target) {
    const bool nonlinear = composite_.composition.nonlinear();
    // Where only the forcing holds the level of u, this share of the shift keeps the first steps finite.
    constexpr double newton_damping = 1e-3;
    const double damping = nonlinear && rate == 0 && !composite_.is_held(true) ? newton_damping : 0;
    auto loads = load(time, state.values, true);
    auto misses = residual(state, rate, history, loads);
    const double first_miss = length_of(misses);
    // From nothing, u may be this share of what the residual suggests, as it is in a fast flow.
    constexpr double cold_start_share = 0.01;
    // A step that does not lessen the residual is halved up to this many times.
    constexpr int most_step_halvings = 24;
    for (int pass = 0;; ++pass) {
        const double miss = length_of(misses);
        const double scale = largest(state.values);
        const double error = relative(miss, scale);
        if (error <= target && (pass > 0 || !diagonal_.empty())) return {error};
        if (pass == most_nonlinear_steps) return {error, failure(error, nonlinear, scale)};
        linearise(state, time, rate, loads, damping * std::min(1.0, relative(miss, first_miss)));
        // Far from the solution the size of u is only a guess, and an exact step of Newton's would be wasted.
        const double lasting = target / 2 * (error < 1 ? scale : cold_start_share * miss);
        const double allowed = nonlinear ? std::max(lasting, std::min(loosest_newton_step, error) * miss) : lasting;
        const auto [step, left] = correction(misses, allowed, rate, lasting);
        if (step.values.empty()) return {error, error <= target ? "" : failure(error, false, scale)};
        Iterate trial;
        double share = 1;
        for (int halvings = 0;; ++halvings, share /= 2) {
            trial = state;
            trial.add(share, step);
            loads = load(time, trial.values, false);
            misses = residual(trial, rate, history, loads);
            if (!nonlinear || length_of(misses) < miss) break;
            if (halvings == most_step_halvings) return {error, failure(error, true, scale)};
        }
        state = std::move(trial);
        if (left > allowed && left > miss / 2) return {error, failure(error, false, scale)};
    }
}

double GridEquation::measure_gain(const Iterate& state) {
    // What a flow amplifies lies in a layer upstream, which is a small part of a uniform miss.
    constexpr Range shares_left{0.02, 0.2};
    const double left_over = composite_.composition.velocity.empty() ? shares_left.most : shares_left.least;
    linearise(state, 0, 0, load(0, state.values, false), 0);
    // Each body's weights have its gain in them, and make its own residual a root mean square.
    std::vector<double> misses(weights_.size());
    for (Index body = 0; body < composite_.size(); ++body) {
        const Index count = solver_.first(body + 1) - solver_.first(body);
        std::fill_n(misses.begin() + solver_.first(body), count, 1 / std::sqrt(static_cast<double>(count)));
    }
    const double length = length_of(misses);
    return std::max(1.0, largest(correction(misses, left_over * length).first.values) / length);
}

Settled GridEquation::settle_steady(Iterate& state, double target, double& gain) {
    const bool nonlinear = composite_.composition.nonlinear();
    double assumed = nonlinear ? 1 : std::max(gain, 1.0);
    for (int round = 0;; ++round) {
        Settled settled = settle(state, 0, 0, {}, std::max(target / assumed, epsilon));
        // A grid's own errors leak, and so cap the gain that it shows.
        if (nonlinear || gain == 0 || (round == 0 && gain > suspect_gain)) gain = measure_gain(state);
        settled.error *= gain;
        if (settled.error <= target || !settled.failure.empty() || gain <= assumed) return settled;
        if (round == most_nonlinear_steps) return {settled.error, failure(settled.error, true, largest(state.values))};
        assumed = gain;
    }
}

Settled GridEquation::settle_perturbation(Iterate& state, double target) {
    std::vector<double> misses(state.values.size());
    for (std::size_t i = 0; i < misses.size(); ++i)
        misses[i] = -weights_[i] *
                    (state.forcing[i] + diagonal_[i] * state.values[i] + (state.drifts.empty() ? 0 : state.drifts[i]));
    const auto [step, left] = correction(misses, target * largest(state.values));
    if (!step.values.empty()) state.add(1, step);
    return {relative(left, largest(state.values))};
}

}  // namespace sfe::detail
