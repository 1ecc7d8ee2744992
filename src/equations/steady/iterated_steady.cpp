#include "equations/steady/iterated_steady.hpp"

#include "adapt/grid_choice.hpp"

namespace sfe::detail {
namespace {

// No finer grid lessens this, and two may agree on it. With a gain of 750, errors stay between 2e-8 and 4e-7.
constexpr double continuation_noise = 2e-10;
constexpr double vast_gain = 1e4;

}  // namespace

IteratedSteady::IteratedSteady(Assembly& given)
    : BodySearch(given),
      shifts_(choose_shifts()),
      grids_(std::array{&assembly}, start_fields()),
      boundary_(assembly, goals()) {
    take_particulars();
}

std::vector<double> IteratedSteady::choose_shifts() {
    Composite& composite = assembly.composite;
    if (!composite.composition.nonlinear()) composite.find_singularity();
    composite.weigh(0);
    const bool loose = !composite.singular && !composite.is_held(false);
    std::vector<double> shifts;
    for (const Body& body : composite.bodies) {
        double& shift = shifts.emplace_back(body.shift(0.0));
        // Where only a varying reaction or the forcing holds u, the solver that is iterated on needs a hold of its own.
        const bool holds = body.material->forcing.uses_u() || !body.material->reaction.constant();
        if (loose && holds) shift = std::max(std::abs(shift), 1 / square(body.thickness()));
        assembly.jobs[shifts.size() - 1]->coefficients = {1, shift};
        check_wavelengths(*assembly.jobs[shifts.size() - 1], shift);
    }
    return shifts;
}

std::vector<std::optional<double>> IteratedSteady::start_fields() {
    fields_ = steady_fields(assembly, [&](const Body& body) {
        return body.is_direct() && !assembly.shared_grid && !assembly.has_ghosts();
    });
    std::vector<std::optional<double>> wavenumbers(assembly.size());
    for (Index body = 0; body < assembly.size(); ++body) {
        if (!fields_[body]) {
            wavenumbers[body] = std::sqrt(std::abs(shifts_[body]));
        } else if (fields_[body]->refinement.refinement() != nullptr) {
            refinements_.push_back(&fields_[body]->refinement);
        }
    }
    return wavenumbers;
}

std::vector<PlacementGoal> IteratedSteady::goals() const {
    auto result = grids_.goals(shifts_);
    for (Index body = 0; body < assembly.size(); ++body) {
        if (fields_[body]) result[body].zones = [fields = fields_[body].get()] { return fields->refinement.zones(); };
    }
    return result;
}

void IteratedSteady::take_particulars() {
    for (std::size_t level = 0; level < 2; ++level) {
        particulars_[level].resize(assembly.size());
        means_[level].resize(assembly.size());
        for (Index body = 0; body < assembly.size(); ++body) {
            if (!fields_[body]) continue;
            const auto& boxes = fields_[body]->refinement.boxes();
            BoxFields& box = level == 0 ? *boxes.front() : *boxes.back();
            means_[level][body] = box.take_means()[0];
            const std::array<Number, 2> shift_and_weight{shifts_[body], 1};
            particulars_[level][body] = box.expansion({shift_and_weight.data(), 1}, {&shift_and_weight[1], 1}, 0);
        }
    }
}

IteratedSteady::Trial IteratedSteady::solve(GridResolvent& solver, std::size_t level, const Trial* start,
                                            bool try_noise) {
    const Given given = solver.given_with(particulars_[level], means_[level]);
    Trial trial{solver.grids(), {}, {}, {}};
    GridEquation equation({&solver});
    const auto as_function = [&](MatrixView state, const Given& own) {
        return solver.functions_of(solver.essence_of(state), {&own, 1});
    };
    // The share of the tolerance that an iteration may leave, since a near resonance would magnify it.
    constexpr double iteration_share = 0.01;
    job.resources.tell(text("iterating on ", solver.size(), " grid points"));
    const DeviceMatrix state = equation.start(
        start != nullptr ? carried(start->forcing, start->grids, solver.grids()) : std::vector<double>{}, &given);
    const Settled settled = equation.settle_steady(state, iteration_share * job.tolerance, gain_);
    std::tie(trial.forcing, trial.error) =
        std::pair(download(job.executor(), equation.terms.forcings_of(state)).entries, settled.error);
    trial.gain = gain_;
    failure = settled.error > job.tolerance ? settled.failure : "";
    trial.function = std::make_shared<Functions>(as_function(state, given));
    trial.probed = assembly.probe(*trial.function).entries;
    if (try_noise) amplification_ = 0;
    // The response to noise is wanted only to within this share.
    constexpr double noise_iteration_error = 0.3;
    for (int draw = 0; draw < 2 && try_noise && failure.empty(); ++draw) {
        const Given noise{noise_at(dynamic_cast<BodySolver&>(solver).nodes(), draw)};
        const DeviceMatrix response = equation.start({}, &noise);
        equation.settle_perturbation(response, noise_iteration_error);
        amplification_ =
            std::max(amplification_, assembly.relevant_size(assembly.probe(as_function(response, noise)).entries));
    }
    return trial;
}

double IteratedSteady::boundary_error(BodySolver& solver, const Functions& function, double scale) {
    BodySources& sources = *boundary_.sources();
    auto misses = function.read(sources.checks()).entries;
    std::ranges::transform(misses, sources.checks().data(0), misses.begin(), std::minus<>());
    sources.forget();
    const double effect =
        sources.effect_of(misses, solver.layouts(), solver.nodes(), std::bind_front(response_to, std::ref(solver)));
    return sources.heed(misses, scale, amplification_, effect) + relative(function.balance_misses[0], scale);
}

Attempt<BodyResult> IteratedSteady::attempt() {
    const Composite& composite = assembly.composite;
    if (kept_layouts_ != boundary_.layouts()) kept_ = {};
    kept_layouts_ = boundary_.layouts();
    const auto solver_for = [&](std::size_t level) {
        if (kept_[level]) return kept_[level];
        auto made = boundary_.resolvent(level == 0 ? grids_.present() : grids_.coarser(), shifts_);
        if (assembly.shared_grid) kept_[level] = made;
        return made;
    };
    // With one material, a maximum principle and only Dirichlet conditions, noise on the boundary is not amplified.
    const bool amplifies = assembly.size() > 1 || job.reads_slopes() || !composite.floating.empty() ||
                           composite.composition.nonlinear() ||
                           !(composite.bodies[0].material->reaction.constant() >= 0.0);
    const bool known = last_ && last_->grids == grids_.coarser() && last_can_judge;
    const Trial coarse =
        known ? *last_ : solve(*solver_for(1), 1, last_ ? &*last_ : nullptr, amplifies && !assembly.has_ghosts());
    const auto present = solver_for(0);
    const bool same_grids = last_ && last_->grids == grids_.present();
    last_ = solve(*present, 0, !failure.empty() ? nullptr : same_grids ? &*last_ : &coarse, false);

    const Phase phase(job.resources.profile, "error estimate");
    const Functions& function = *last_->function;
    const auto total = [&](const Trial& trial) {
        return composite.singular ? trial.function->constants.entries.back() * composite.leaking_measure() : 0;
    };
    const double least = composite.singular ? composite.scale_of_imbalance(total(*last_)) : 0;
    const double scale = std::max(largest_magnitude(last_->probed), least);
    Errors errors{.boundary =
                      assembly.has_ghosts() ? 0 : boundary_error(dynamic_cast<BodySolver&>(*present), function, scale)};
    const double difference = relative(assembly.difference(last_->probed, coarse.probed),
                                       std::clamp(largest_magnitude(coarse.probed), least, scale));
    grids_.follow(range_of(last_->probed));
    const bool suspect = gain_ > suspect_gain;
    // A grid's errors cap the gain that it shows. One that is near that cap, or still moves, may be far higher.
    const bool moves = difference > first_digit || std::abs(std::log2(gain_ / coarse.gain)) > 1;
    const bool capped = continuation_noise * gain_ > first_digit || (gain_ > vast_gain && moves);
    const double noise = capped ? infinity : continuation_noise * gain_;
    errors.grid = std::max(
        grids_.error_of(difference, suspect) + (suspect ? noise : 0) + grids_.unseen({scale, 0, true}) + last_->error,
        error_of_fields(refinements_, difference, scale));
    if (!failure.empty()) errors.grid = infinity;
    if (composite.singular && !rehearsal_)
        errors.imbalance = judge_imbalance(job, total(*last_), total(coarse), size_of_data(assembly), errors.total());
    return {{.functions = [own = last_->function](Index, Index) { return *own; },
             .layouts = boundary_.layouts(),
             .grids = grids_.present(),
             .scales = {scale}},
            errors};
}

void IteratedSteady::keep_solver() {
    kept_layouts_ = boundary_.layouts();
    kept_[0] = boundary_.resolvent(grids_.present(), shifts_);
}

void IteratedSteady::take_new_data(bool on_grid, bool rehearsal) {
    last_.reset();
    failure.clear();
    watch = {};
    rehearsal_ = rehearsal;
    for (Index body = 0; body < assembly.size(); ++body) grids_.survey_again(body, on_grid);
}

std::optional<Stop> IteratedSteady::refine_grids(double excess) {
    if (!refine_fields(refinements_, excess)) take_particulars();
    return grids_.refine(excess);
}

}  // namespace sfe::detail
