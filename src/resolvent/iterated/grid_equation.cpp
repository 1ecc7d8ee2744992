#include "resolvent/iterated/grid_equation.hpp"

namespace sfe::detail {

void Quota::cover(const Quota& other) {
    for (const auto member : {&Quota::first_response, &Quota::passes, &Quota::steps, &Quota::responses})
        this->*member = std::max(this->*member, other.*member);
}

double GridEquation::Sizes::length(std::span<const double> units) const {
    double sum = 0;
    for (std::size_t k = 0; k < misses.size(); ++k) sum = std::hypot(sum, relative(misses[k], units[k]));
    return std::isnan(sum) ? infinity : sum;
}

GridEquation::GridEquation(Resolvents solvers)
    : terms(std::move(solvers)),
      reached(terms.count()),
      composite_(terms.solvers[0]->composite()),
      executor_(terms.executor),
      space_(executor_, terms.size * terms.count()),
      sizes_(executor_, 2, terms.count()),
      scales_(terms.count()) {}

void GridEquation::write_sizes() {
    for (Index k = 0; k < terms.count(); ++k) {
        const MatrixView own = terms.misses.some_columns(k, 1);
        executor_.multiply(1, own, Use::transposed, own, Use::plain, 0, sizes_.block(0, k, 1, 1));
        executor_.largest_magnitude(terms.u.some_columns(k, 1).data, terms.size, sizes_.block(1, k, 1, 1).data);
    }
}

GridEquation::Sizes GridEquation::look() {
    write_sizes();
    const SmallMatrix found = download(executor_, sizes_);
    Sizes result;
    for (Index k = 0; k < terms.count(); ++k) {
        // The squares of SI values may leave the range of a double.
        result.misses.push_back(std::isnormal(found(0, k))
                                    ? std::sqrt(found(0, k))
                                    : length_of(download(executor_, terms.misses.some_columns(k, 1)).entries));
        result.scales.push_back(std::max(found(1, k), reached[k]));
    }
    return result;
}

GridEquation::Sizes GridEquation::measure(MatrixView state, double time) {
    terms.load(state, time);
    terms.write_misses(state);
    return look();
}

std::vector<double> GridEquation::largest_of(MatrixView state) {
    terms.write_u(state, terms.u);
    for (Index k = 0; k < terms.count(); ++k)
        executor_.largest_magnitude(terms.u.some_columns(k, 1).data, terms.size, sizes_.data + k);
    return download(executor_, matrix_at(sizes_.data, terms.count(), 1)).entries;
}

void GridEquation::note_sizes(MatrixView state) {
    std::ranges::transform(largest_of(state), reached, scales_.begin(), std::ranges::max);
    if (terms.count() > 1) reached = scales_;
}

double GridEquation::relative_size(MatrixView state) {
    auto found = largest_of(state);
    std::ranges::transform(found, scales_, found.begin(), relative);
    return largest_magnitude(found);
}

void GridEquation::look_at_reactions(MatrixView state, double time) {
    terms.load(state, time);
    terms.linearise(time, scales_, 0, false);
}

Index GridEquation::respond(MatrixView state, std::span<const Given* const> given, Pace pace) {
    Index most = 0;
    for (Index k = 0; k < terms.count(); ++k) {
        GridResolvent& solver = *terms.solvers[k];
        most = std::max(most, solver.respond(state.block(0, k, terms.size, 1), given.empty() ? nullptr : given[k],
                                             state.block(terms.size, k, solver.response_rows(), 1), pace));
    }
    return most;
}

DeviceMatrix GridEquation::start(std::span<const double> forcing, const Given* given) {
    // No later step mends what this response misses of the conditions.
    constexpr double share_of_tolerance = 1e-2;
    DeviceMatrix state = terms.zero_state();
    if (!forcing.empty()) executor_.upload(state.data, forcing.data(), forcing.size_bytes());
    respond(state, {&given, 1}, {share_of_tolerance * composite_.whole.tolerance});
    return state;
}

void GridEquation::start_correction(std::span<const double> units) {
    for (Index k = 0; k < terms.count(); ++k)
        copy_matrix(executor_, terms.misses.some_columns(k, 1), terms.misses.some_columns(k, 1), 1 / units[k]);
    space_.start(matrix_at(terms.misses.data, terms.size * terms.count(), 1));
}

Index GridEquation::grow_correction(std::span<const double> units, Pace pace) {
    if (count_of(responses_) == space_.steps()) responses_.push_back(terms.zero_state());
    const MatrixView own = responses_[space_.steps()];
    for (Index k = 0; k < terms.count(); ++k)
        terms.add_remedy(k, space_.next().data + k * terms.size, units[k], own, 0);
    const Index steps = respond(own, {}, pace);
    terms.write_change(own);
    for (Index k = 0; k < terms.count(); ++k)
        copy_matrix(executor_, terms.misses.some_columns(k, 1), terms.misses.some_columns(k, 1), -1 / units[k]);
    space_.take(matrix_at(terms.misses.data, terms.size * terms.count(), 1));
    return steps;
}

void GridEquation::add_correction(MatrixView state, double share, Index steps) {
    const MatrixView weights = space_.weights();
    for (Index j = 0; j < steps; ++j) {
        // state += share * weight * response
        executor_.launch(
            AddMultiple{
                .result = state.data, .values = responses_[j].data, .scalar = weights.data + j, .factor = share},
            1, state.rows * state.columns);
    }
}

void GridEquation::correct(std::span<const double> units, double allowed, double lasting) {
    const Resources& resources = composite_.whole.resources;
    const Phase phase(resources.profile, "iterating");
    // GMRES keeps as many vectors as fit in memory, but no fewer than these, and each takes about this many arrays.
    constexpr double fewest_vectors = 20;
    constexpr double arrays_per_iteration = 5;
    const double affordable = static_cast<double>(responses_.size()) +
                              (resources.memory_limit - resources.bytes_held()) /
                                  bytes_of(arrays_per_iteration * static_cast<double>(terms.size * terms.count()));
    start_correction(units);
    for (space_.look(); space_.can_grow() && space_.residual() > allowed &&
                        static_cast<double>(space_.steps()) < std::max(affordable, fewest_vectors);
         space_.look()) {
        // What a response gets wrong counts in proportion to the residual that it is to remove.
        constexpr double roughest_response = 0.01;
        const Pace pace{std::min(roughest_response, relative(lasting, space_.residual()))};
        spent.responses = std::max(spent.responses, grow_correction(units, pace));
    }
    spent.steps = std::max(spent.steps, space_.steps());
    ++spent.passes;
}

std::string GridEquation::failure(double left, bool by_newton) const {
    const std::string stalled = text("which stalled with a residual of ", format_number(left, 2));
    if (by_newton) {
        return text("Newton's method, ", stalled, " and max |u| = ", format_number(largest_magnitude(scales_), 3),
                    composite_.whole.equation == Equation::heat
                        ? "; a forcing that grows with u may run away, or the step may be too long for it"
                        : "; there may be no steady state, as when a forcing that grows with u runs away");
    }
    double peclet = 0;
    double contrast = 1;
    for (Index body = 0; body < composite_.size(); ++body) {
        const BodyGrid* own = terms.solvers[0]->grids()[body].get();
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

std::optional<GridEquation::Sizes> GridEquation::search_line(MatrixView state, double time,
                                                             std::span<const double> units, double miss) {
    // A step that does not lessen the residual is halved up to this many times.
    constexpr int most_halvings = 24;
    if (terms.nonlinear && before_.columns == 0) before_ = terms.zero_state();
    if (terms.nonlinear) copy_matrix(executor_, state, before_);
    for (int halvings = 0; halvings <= most_halvings; ++halvings) {
        add_correction(state, std::ldexp(1.0, -halvings), space_.sound_steps());
        Sizes found = measure(state, time);
        if (!terms.nonlinear || found.length(units) < miss) return found;
        copy_matrix(executor_, before_, state);
    }
    return std::nullopt;
}

// Newton's method takes under ten steps from a fair start, and each is solved to at least this share.
constexpr int most_nonlinear_steps = 50;
constexpr double loosest_newton_step = 0.02;

Settled GridEquation::settle(MatrixView state, double time, double target) {
    // Where only the forcing holds the level of u, this share of the shift keeps the first steps finite.
    constexpr double newton_damping = 1e-3;
    const double damping = terms.nonlinear && terms.rate() == 0 && !composite_.is_held(true) ? newton_damping : 0;
    Sizes now = measure(state, time);
    const double first_miss = largest_magnitude(now.misses);
    if (first_miss == infinity) return {infinity, "the first response, which was not finite", true};
    for (int pass = 0;; ++pass) {
        scales_ = now.scales;
        double error = now.length(scales_);
        if (error <= target) return {error};
        if (pass == most_nonlinear_steps) return {error, failure(error, terms.nonlinear)};
        const bool was_stiff = terms.is_stiff();
        terms.linearise(time, scales_, damping * std::min(1.0, relative(now.misses[0], first_miss)), false);
        if (terms.nonlinear && (was_stiff || terms.is_stiff())) {
            terms.write_misses(state);
            now = look();
            if ((error = now.length(scales_)) <= target) return {error};
        }
        std::vector<double> units(scales_.size());
        std::ranges::transform(scales_, now.misses, units.begin(),
                               [](double a, double b) { return a + b > 0 ? std::max(a, b) : 1; });
        const double miss = now.length(units);
        // From nothing, u may be this share of what the residual suggests, as it is in a fast flow.
        constexpr double cold_start_share = 0.01;
        // Far from the solution the size of u is only a guess, and an exact step of Newton's would be wasted.
        const double lasting = target / 2 * (error < 1 ? 1 : cold_start_share);
        const double allowed =
            terms.nonlinear ? std::max(lasting, std::min(loosest_newton_step, error) * miss) : lasting;
        correct(units, allowed, lasting);
        if (space_.sound_steps() == 0) return {error, failure(error, false)};
        const auto next = search_line(state, time, units, miss);
        if (!next) return {error, failure(error, true)};
        now = *next;
        if (space_.residual() > std::max(allowed, miss / 2)) return {error, failure(error, false)};
    }
}

// The first response is to the forcing that the equation asks for, if v is as guessed.
void GridEquation::predict(MatrixView state, double time, bool quiet) {
    terms.load(state, time);
    if (terms.is_stiff()) terms.linearise(time, scales_, 0, quiet);
    terms.write_misses(state);
    for (Index k = 0; k < terms.count(); ++k) terms.add_remedy(k, terms.misses.some_columns(k, 1).data, 1, state, 1);
}

namespace {

std::vector<const Given*> given_for_step(const Resolvents& solvers, double time, bool quiet) {
    std::vector<const Given*> given;
    for (GridResolvent* solver : solvers) given.push_back(&solver->given_for_step(time, quiet));
    return given;
}

}  // namespace

Settled GridEquation::step(MatrixView state, double time, double target) {
    const auto given = given_for_step(terms.solvers, time, false);
    const bool plain = is_plain(target);
    plain ? terms.write_plain_forcing(time, state) : predict(state, time, false);
    spent = {.first_response = respond(state, given, {target})};
    return plain ? Settled{terms.mismatch()} : settle(state, time, target);
}

void GridEquation::step_blindly(MatrixView state, double time, const Quota& quota, double* sums) {
    const auto given = given_for_step(terms.solvers, time, true);
    std::vector<double> units = scales_;
    std::ranges::replace(units, 0.0, 1.0);
    predict(state, time, true);
    respond(state, given, {.steps = quota.first_response});
    for (Index pass = 0; pass < quota.passes; ++pass) {
        terms.load(state, time);
        terms.linearise(time, scales_, 0, true);
        terms.write_misses(state);
        for (start_correction(units); space_.steps() < quota.steps;) grow_correction(units, {.steps = quota.responses});
        add_correction(state, 1, quota.steps);
    }
    terms.load(state, time);
    terms.write_misses(state);
    write_sizes();
    for (Index k = 0; k < terms.count(); ++k) {
        const double* own = sizes_.some_columns(k, 1).data;
        // sum += the misses' length over the largest u
        executor_.launch(AddShare{.sum = sums, .square = own, .scale = own + 1, .least_scale = reached[k]}, 1, 1);
        terms.solvers[k]->add_miss(state.block(terms.size, k, terms.size, 1).data, *given[k], own + 1, reached[k],
                                   sums + 1);
    }
}

double GridEquation::measure_gain(MatrixView state) {
    // What a flow amplifies lies in a layer upstream, which is a small part of a uniform miss.
    constexpr Range shares_left{0.02, 0.2};
    const double left_over = composite_.composition.velocity.empty() ? shares_left.most : shares_left.least;
    terms.load(state, 0);
    terms.linearise(0, scales_, 0, false);
    // Each body's weights have its gain in them, and make its own residual a root mean square.
    const GridResolvent& solver = *terms.solvers[0];
    double bodies = 0;
    for (Index body = 0; body < composite_.size(); ++body) {
        const Index count = solver.first(body + 1) - solver.first(body);
        fill_matrix(executor_, terms.misses.some_rows(solver.first(body), count),
                    1 / std::sqrt(static_cast<double>(count)));
        bodies += count > 0 ? 1 : 0;
    }
    correct(std::array{std::sqrt(bodies)}, left_over, left_over);
    const DeviceMatrix moved = terms.zero_state();
    add_correction(moved, 1 / std::sqrt(bodies), space_.sound_steps());
    return std::max(1.0, largest_of(moved)[0]);
}

Settled GridEquation::settle_steady(MatrixView state, double target, double& gain) {
    double assumed = terms.nonlinear ? 1 : std::max(gain, 1.0);
    for (int round = 0;; ++round) {
        Settled settled = settle(state, 0, std::max(target / assumed, epsilon));
        if (settled.undefined) terms.refuse_undefined(0);
        // A grid's own errors leak, and so cap the gain that it shows.
        if (terms.nonlinear || gain == 0 || (round == 0 && gain > suspect_gain)) gain = measure_gain(state);
        settled.error *= gain;
        if (settled.error <= target || !settled.failure.empty() || gain <= assumed) return settled;
        if (round == most_nonlinear_steps) return {settled.error, failure(settled.error, true)};
        assumed = gain;
    }
}

void GridEquation::settle_perturbation(MatrixView state, double target) {
    const double allowed = target * largest_of(state)[0];
    terms.write_change(state);
    correct(std::array{1.0}, allowed, allowed);
    add_correction(state, 1, space_.sound_steps());
}

}  // namespace sfe::detail
