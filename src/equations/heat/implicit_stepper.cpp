#include "equations/heat/implicit_stepper.hpp"

#include "equations/shifts/shift_sum.hpp"

namespace sfe::detail {
namespace {

/// rate (U - base) = u_t at a stage U, where base = u + the sum of weight * (an earlier stage - u).
struct Stage {
    double place;  ///< In the step.
    std::array<double, 5> weights;
};

// An L-stable scheme of fourth order, with 12/25 on its diagonal, whose last stage is its result. Its free numbers were
// chosen to keep the stages within the step, and to lose little order to boundary data that change: for stiff terms its
// defect is 8e-4 of dt^2 u_tt at most.
constexpr std::array<Stage, 6> start_tableau{
    {{0.48, {}},
     {0.9700510564770018, {1.020939700993754}},
     {0.05253720019268471, {-0.292464455387127, -0.295943042693135}},
     {0.8727570589414102, {-1.055990640216065, 0.915860922057668, 0.213195815079592}},
     {0.54502952521811, {0.81530998443666, -0.972002246038722, -0.073461122774599, 0.710887381217542}},
     {1, {0.911909431569181, -0.154704063440991, 0.460755966670164, -0.392632479464178, 1.010624612253235}}}};

// The polynomial goes through this many states. BDF-4 needs one fewer.
constexpr std::size_t states_kept = 5;
// A step of the leg is halved no more often.
constexpr int most_halvings_of_step = 36;

}  // namespace

ImplicitStepper::ImplicitStepper(Resolvents solvers, StepGoals goals, std::span<const double> times)
    : equation(std::move(solvers)),
      goals_(goals),
      times_(times),
      origin_(terms_.zero_state()),
      blind_(terms_.executor) {
    for (Index k = 0; k < terms_.count(); ++k) {
        const GridResolvent& solver = *terms_.solvers[k];
        essences.push_back(DeviceMatrix::zeros(terms_.executor, terms_.size, count_of(times)));
        for (Index index = 0; index < solver.composite().size(); ++index) {
            const Body& body = solver.composite().bodies[index];
            BodyGrid& grid = *solver.grids()[index];
            auto values = coefficient_values(body, body.material->initial, "initial value", false, grid.grid.samples());
            grid.grid.complete(values);
            std::ranges::transform(values, grid.factor, values.begin(), std::divides<>());
            const MatrixView own = origin_.block(terms_.size + solver.first(index), k, count_of(values), 1);
            terms_.executor.upload(own.data, values.data(), values.size() * sizeof(double));
            // Its Laplacian is not known, and is guessed to be 0.
            copy_matrix(terms_.executor, own, origin_.block(solver.first(index), k, own.rows, 1), solver.shift(index));
        }
    }
    equation.note_sizes(origin_);
}

void ImplicitStepper::start_leg(const Leg& leg) {
    confirm();
    if (!recent_.empty()) origin_ = std::move(recent_.back().state);
    recent_.clear();
    std::tie(leg_, done_, halvings_) = std::tuple(leg, 0, 0);
    blind_.unlearn();
}

double ImplicitStepper::time_ahead(double ahead) const {
    return std::min(time(static_cast<double>(done_) + (part_ + ahead)), just_before(leg_.to, goals_.end));
}

DeviceMatrix ImplicitStepper::new_state() {
    if (spare_.empty()) return terms_.zero_state();
    DeviceMatrix state = std::move(spare_.back());
    spare_.pop_back();
    return state;
}

std::vector<Addend> ImplicitStepper::polynomial_at(double ahead) const {
    const auto place = [&](const Past& past) { return static_cast<double>(past.done - done_) + (past.part - part_); };
    std::vector<Addend> terms;
    for (const Past& own : recent_) {
        double weight = 1;
        for (const Past& other : recent_)
            weight *= &other == &own ? 1 : (ahead - place(other)) / (place(own) - place(other));
        terms.push_back({weight, own.state.data});
    }
    return terms;
}

void ImplicitStepper::write_sum(std::span<const Addend> terms, MatrixView state) const {
    combine(terms_.executor, state.data, state.rows * state.columns, terms);
}

bool ImplicitStepper::is_controlled() const { return halvings_ > 0 || terms_.reaction_rate * step() > 1; }

int ImplicitStepper::halvings_for_reaction() const {
    const double ratio = terms_.reaction_rate * step() / std::pow(goals_.local, 1.0 / states_kept);
    return static_cast<int>(std::clamp<double>(std::ceil(std::log2(ratio)), 0, most_halvings_of_step));
}

double ImplicitStepper::iteration_goal() const {
    // An iteration's error must not pass for a step's, in which it shows thirty times over.
    constexpr double share_of_local = 2e-3;
    return std::min(goals_.iteration, is_controlled() ? share_of_local * goals_.local : 1);
}

Settled ImplicitStepper::start_step(MatrixView state) {
    std::vector<DeviceMatrix> stages;
    Settled settled;
    double sum = 0;
    for (const auto& [place, weights] : start_tableau) {
        std::vector<Addend> past{{1, last().data}};
        std::pair<double, MatrixView> nearest{place, last()};
        for (std::size_t j = 0; j < stages.size(); ++j) {
            past.push_back({weights[j], stages[j].data});
            past[0].weight -= weights[j];
            if (const double apart = std::abs(start_tableau[j].place - place); apart < nearest.first)
                nearest = {apart, stages[j]};
        }
        terms_.take_past(past);
        const MatrixView own = place == 1 ? state : stages.emplace_back(new_state());
        copy_matrix(terms_.executor, nearest.second, own);
        settled = equation.step(own, time_ahead(place * length()), iteration_goal());
        settled.error = sum += settled.error;
        if (!settled.failure.empty()) break;
    }
    if (recent_.size() + 2 < states_kept) std::ranges::move(stages, std::back_inserter(spare_));
    return settled;
}

// rate (u - past) = u_t
void ImplicitStepper::prepare_bdf_step(MatrixView state) {
    // From the newest step back.
    constexpr std::array weights{48.0 / 25, -36.0 / 25, 16.0 / 25, -3.0 / 25};
    std::vector<Addend> past = polynomial_at(0);
    for (Addend& term : past) term.weight = 0;
    for (std::size_t k = 0; k < weights.size(); ++k) {
        const auto own = polynomial_at(-static_cast<double>(k) * length());
        for (std::size_t j = 0; j < past.size(); ++j) past[j].weight += weights[k] * own[j].weight;
    }
    std::erase_if(past, [](const Addend& term) { return term.weight == 0; });
    terms_.take_past(past);
    if (!equation.is_plain(goals_.iteration)) write_sum(polynomial_at(length()), state);
}

double ImplicitStepper::local_error(MatrixView state) {
    // BDF-4's error is this share of what a quartic through the past misses.
    constexpr double error_constant = 0.1;
    auto terms = polynomial_at(length());
    terms.push_back({-1, state.data});
    DeviceMatrix miss = new_state();
    write_sum(terms, miss);
    const double size = equation.relative_size(miss);
    spare_.push_back(std::move(miss));
    return error_constant * size / goals_.local;
}

void ImplicitStepper::try_step() {
    terms_.take_rate(bdf_leading / (length() * step()), recent_.empty() ? std::vector{last()} : recent_states());
    const bool starting = recent_.size() + 1 < states_kept;
    const auto shorten = [&](int halvings) {
        std::tie(halvings_, alike_, has_divided) = std::tuple(halvings, 0, true);
        blind_.unlearn();
    };
    if (terms_.nonlinear && (recent_.empty() || (is_controlled() && !terms_.is_stiff())))
        equation.look_at_reactions(last(), time_ahead(starting ? start_tableau[2].place * length() : 0));
    // A start has no estimate of its own. It must follow a fast reaction, since where that ends may depend on its path.
    const auto is_rash = [&] { return starting && is_controlled() && halvings_for_reaction() > halvings_; };
    if (is_rash()) return shorten(halvings_for_reaction());

    DeviceMatrix state = new_state();
    if (!starting) prepare_bdf_step(state);
    const Settled settled = starting ? start_step(state) : equation.step(state, time_ahead(length()), iteration_goal());
    // Shorter steps are tried this many times running for an iteration that fails.
    constexpr int most_setbacks = 6;
    if (!settled.failure.empty()) {
        if (terms_.nonlinear && halvings_ < most_halvings_of_step && ++setbacks_ <= most_setbacks)
            return shorten(halvings_ + 1);
        if (settled.undefined) terms_.refuse_undefined(time_ahead(length()));
        failure = text("at t = ", time_ahead(length()), ", ", settled.failure);
    }
    // A step is taken again if its error is this many goals. Twice the step would make 32 times the error.
    constexpr Range local_errors{1.0 / 48, 4};
    const double local = is_controlled() && recent_.size() == states_kept && failure.empty() ? local_error(state) : 1;
    if (failure.empty() && is_rash()) return shorten(halvings_for_reaction());
    if (local > local_errors.most && halvings_ < halvings_for_reaction()) return shorten(halvings_ + 1);

    error += settled.error;
    if (terms_.count() > 1) equation.note_sizes(state);
    accept(std::move(state));
    starting || halvings_ > 0 ? blind_.unlearn() : blind_.learn(equation.spent);
    const bool is_needless = local < local_errors.least || halvings_ > halvings_for_reaction();
    if (halvings_ > 0 && alike_ >= 4 && is_needless && std::fmod(part_, 2 * length()) == 0)
        std::tie(halvings_, alike_) = std::pair(halvings_ - 1, 0);
}

void ImplicitStepper::accept(DeviceMatrix state) {
    part_ += length();
    if (part_ == 1) std::tie(done_, part_) = std::pair(done_ + 1, 0);
    std::tie(alike_, setbacks_) = std::pair(std::min(alike_ + 1, 4), 0);
    recent_.push_back({done_, part_, std::move(state)});
    origin_ = {};
    if (recent_.size() > states_kept) {
        spare_.push_back(std::move(recent_.front().state));
        recent_.pop_front();
    }
    // A time is read once the steps around it are as many as they will be.
    const double now = done_ == leg_.steps             ? leg_.to
                       : recent_.size() == states_kept ? time(static_cast<double>(done_) + part_)
                                                       : -1;
    for (; next_time_ < count_of(times_) && times_[next_time_] <= now; ++next_time_) {
        DeviceMatrix own = new_state();
        write_sum(polynomial_at((times_[next_time_] - leg_.from) / step() - static_cast<double>(done_) - part_), own);
        for (Index k = 0; k < terms_.count(); ++k)
            terms_.solvers[k]->write_essence(own.some_columns(k, 1), essences[k].some_columns(next_time_, 1));
        spare_.push_back(std::move(own));
    }
}

std::vector<MatrixView> ImplicitStepper::recent_states() const {
    std::vector<MatrixView> states;
    for (const Past& past : recent_) states.push_back(past.state);
    return states;
}

void ImplicitStepper::advance_blindly() {
    if (blind_.taken() == 0) {
        blind_.keep_copies(recent_states());
        next_time_before_ = next_time_;
    }
    DeviceMatrix state = new_state();
    prepare_bdf_step(state);
    blind_.take(equation, state, time_ahead(1));
    accept(std::move(state));
    if (blind_.is_due()) confirm();
}

void ImplicitStepper::confirm() {
    const Index count = blind_.taken();
    if (count == 0) return;
    if (const auto left = blind_.look(iteration_goal(), recent_states())) {
        error += *left;
        return equation.note_sizes(last());
    }
    done_ -= count;
    for (Past& past : recent_) past.done -= count;
    next_time_ = next_time_before_;
    for (Index again = 0; again < count && failure.empty(); ++again) advance();
}

void ImplicitStepper::advance() {
    if (blind_.is_ready()) return advance_blindly();
    // More would take hours, and would hardly be asked for by a reaction that is sound.
    constexpr int most_tries = 50000;
    const Index before = done_;
    for (int tries = 0; done_ == before && failure.empty(); ++tries) {
        try_step();
        if (halvings_ > 0) terms_.solvers[0]->composite().whole.resources.tell_again();
        if (tries == most_tries)
            failure = text("at t = ", time_ahead(0), ", the control of the step, which stays as short as ",
                           format_number(length() * step(), 2));
    }
}

Stepped take_steps(const Resolvents& solvers, std::span<const Leg> legs, std::span<const double> times,
                   double iteration, double local) {
    double steps = 0;
    for (const Leg& leg : legs) steps += static_cast<double>(leg.steps);
    const Resources& resources = solvers[0]->composite().whole.resources;
    resources.require_memory(bytes_of(static_cast<double>(solvers[0]->size() * count_of(solvers) * count_of(times))),
                             text(times.size(), " snapshots"));
    ImplicitStepper stepper(solvers, {legs.back().to, iteration / steps, local}, times);
    const std::string stage = text("stepping on ", solvers[0]->size(), " grid points with ", steps, " steps");
    for (const Leg& leg : legs) {
        if (stepper.failure.empty()) stepper.start_leg(leg);
        for (Index step = 0; step < leg.steps && stepper.failure.empty(); ++step) {
            resources.tell(stage, stepper.time(static_cast<double>(step)) / legs.back().to);
            stepper.advance();
        }
        stepper.confirm();
    }
    Stepped result{{}, stepper.equation.reached, stepper.error, stepper.failure, stepper.has_divided};
    for (const DeviceMatrix& own : stepper.essences) result.essences.push_back(download(*resources.executor, own));
    return result;
}

}  // namespace sfe::detail
