#include "resolvent/ghosts/ghost_solver.hpp"

namespace sfe::detail {

GhostSolver::GhostSolver(const Composite& composite, const std::shared_ptr<const GhostRows>& rows,
                         std::span<const double> shifts)
    : GridResolvent(composite, rows->grids(), shifts),
      executor_(composite.whole.executor()),
      shared_rows_(rows),
      spread_(executor_, rows_),
      boxes_(executor_, rows_.first_point(composite.size()), 2),
      columns_(executor_, rows_.size(), columns),
      data_(DeviceMatrix::zeros(executor_, count_of(rows_.sites()), 1)),
      data_factors_(DeviceMatrix::column_of(executor_, rows_.data_factors())),
      leaks_(executor_, rows_.balances.count(), 1),
      sizes_(executor_, 2, 1),
      space_(executor_, rows_.size()),
      past_{PastSolutions(executor_, rows_.size()), PastSolutions(executor_, rows_.size())},
      reader_(*composite.whole.boundary, rows_.sites()) {
    std::vector<Index> places;
    Index modes = 0;
    for (Index body = 0; body < composite.size(); ++body) {
        const GhostGrid& grid = rows_.grid(body);
        modes = std::max(modes, grid.lattice().modes);
        symbols_.emplace_back(executor_, grid.lattice().modes, 2);
        for (const Index place : grid.places()) places.push_back(rows_.first_point(body) + place);
    }
    places_ = {executor_, places};
    work_ = {executor_, modes};
    if (response_rows() > size()) drifts_ = drift_rows(executor_, rows_);
    use_shifts({shifts.begin(), shifts.end()});
    prepare_shifts();
}

// The box's own mean has no other hold than the shift. The iteration on the equation takes any excess off again.
void GhostSolver::use_shifts(std::vector<double> shifts) {
    for (Index body = 0; body < composite().size(); ++body)
        shifts[body] = std::max(shifts[body], 2 / square(composite().bodies[body].context->region().size()));
    if (take_shifts(shifts)) prepare_shifts();
}

void GhostSolver::prepare_shifts() {
    strictness_ = 1;
    for (Index body = 0; body < composite().size(); ++body) {
        const GhostGrid& grid = rows_.grid(body);
        grid.write_symbols(shift(body), symbols_[body].data, symbols_[body].some_columns(1, 1).data);
        spread_.take_shift(body, shift(body));
        // A ghost's misfit is a flux of itself over a cell, which acts as a forcing does by the body's gain. That of
        // a fin which is held at one end goes by its length.
        const Body& own = composite().bodies[body];
        const double along = 1 / (shift(body) + square(pi / 2 / own.context->region().size()));
        strictness_ = std::min(strictness_, grid.spacing() * own.thickness() / (3 * std::max(gain(body), along)));
    }
    for (PastSolutions& each : past_) each.forget();
    remedies_ = {};
}

Given GhostSolver::given(double time) const {
    auto values = reader_.at(time, composite().replacements);
    std::ranges::transform(values, rows_.data_factors(), values.begin(), std::multiplies<>());
    return {std::move(values)};
}

std::vector<Site> GhostSolver::data_sites() const {
    std::vector<Site> sites = rows_.sites();
    std::erase_if(sites, [](const Site& site) { return site.condition < 0; });
    return sites;
}

Given GhostSolver::given_values(std::span<const double> values) const {
    Given result{rows_.data_factors()};
    for (std::size_t i = 0, next = 0; i < result.sides.size(); ++i)
        result.sides[i] *= rows_.sites()[i].condition < 0 ? 0 : values[next++];
    return result;
}

std::vector<DeviceField> GhostSolver::data_on_back_end(double time) const {
    const Boundary& boundary = *composite().whole.boundary;
    const auto all = boundary.samples(rows_.sites(), time);
    std::vector<DeviceField> fields;
    for (int index = 0; index < count_of(boundary.conditions()); ++index) {
        std::vector<Sample> samples;
        std::vector<Index> places;
        for (Index i = 0; i < data_.rows; ++i) {
            if (rows_.sites()[i].condition == index) samples.push_back(all[places.emplace_back(i)]);
        }
        if (samples.empty()) continue;
        auto field = DeviceField::of(executor_, boundary.conditions()[index].value, samples, places);
        if (!field) return {};
        fields.push_back(std::move(*field));
    }
    return fields;
}

const Given& GhostSolver::given_for_step(double time, bool quiet) {
    if (holds_data_ && composite().whole.boundary->steady()) return held_;
    if (!varying_data_ && !executor_.traits().host_memory) varying_data_ = data_on_back_end(time);
    if (quiet && holds_data_ && varying_data_ && !varying_data_->empty()) {
        for (const DeviceField& field : *varying_data_) field.evaluate(time, nullptr, data_.data);
        scale_rows(executor_, data_, data_factors_.data, data_);
    } else {
        executor_.upload(data_.data, given(time).sides.data(), data_.rows * sizeof(double));
    }
    holds_data_ = true;
    return held_;
}

void GhostSolver::load(const double* vector, const Given* given) {
    executor_.clear(box(0), boxes_.rows * sizeof(double));
    // box[places] = vector
    executor_.launch(Scatter{.result = box(0), .values = vector, .indices = places_.data()}, 1, size());
    if (given == nullptr || given->sides.empty()) return;
    executor_.upload(data_.data, given->sides.data(), data_.rows * sizeof(double));
    holds_data_ = false;
}

void GhostSolver::invert(int kind) {
    for (Index body = 0; body < composite().size(); ++body) {
        double* own = box(kind) + rows_.first_point(body);
        rows_.grid(body).lattice().transform->convolve(own, symbols_[body].some_columns(kind, 1).data, work_.data(),
                                                       own);
    }
}

void GhostSolver::write_field(MatrixView of) {
    executor_.clear(box(1), boxes_.rows * sizeof(double));
    spread_.apply(of.data, box(1));
    invert(1);
}

void GhostSolver::write_image(MatrixView of) {
    write_field(of);
    rows_.write_misfit(box(1), nullptr, column(image).data);
    if (rows_.edges.size() > 0)
        copy_matrix(executor_, of.rows_from(rows_.ghosts()), column(image).rows_from(rows_.ghosts()), -1, 1);
}

// The unknowns are found with the wrong sign: their misfit is to equal the forcing's.
void GhostSolver::begin(bool with_data) {
    invert(0);
    rows_.write_misfit(box(0), with_data ? data_.data : nullptr, column(left).data);
    copy_matrix(executor_, column(left), column(explained));
    past_[with_data ? 1 : 0].project(column(left), column(unknowns));
    space_.start(column(left));
}

void GhostSolver::step() {
    write_image(space_.next());
    space_.take(column(image));
}

// The change's image is found afresh, so that no error builds up among the past solutions.
void GhostSolver::finish() {
    if (space_.steps() == 0) return write_field(column(unknowns));
    space_.write_solution(column(change));
    copy_matrix(executor_, column(change), column(unknowns), 1, 1);
    write_image(column(unknowns));
    combine(executor_, column(image).data, rows_.size(),
            {{1, column(image).data}, {-1, column(explained).data}, {1, column(left).data}});
}

void GhostSolver::iterate(double precision, bool with_data) {
    begin(with_data);
    executor_.largest_magnitude(box(0), boxes_.rows, sizes_.data);
    executor_.largest_magnitude(column(explained).data, rows_.size(), sizes_.data + 1);
    // Rounding leaves about this share of v.
    constexpr double least_share = 1e-13;
    const double allowed = std::max(least_share, strictness_ * precision) *
                           largest_magnitude(download(executor_, sizes_).entries) *
                           std::sqrt(static_cast<double>(rows_.size()));
    for (space_.look(); space_.can_grow() && space_.residual() > allowed; space_.look()) {
        if (space_.reserve(space_.steps() + 1)) replays_.clear();
        step();
    }
    // A digit takes two to four.
    if (space_.steps() == Krylov::most_steps)
        throw NumericalError("the iteration on the boundary's ghost points did not converge");
    finish();
}

Index GhostSolver::solve(const double* forcing, const Given* given, double* values, Pace pace) {
    const Resources& resources = composite().whole.resources;
    resources.check_time();
    // It takes about as long as this many plain steps.
    constexpr double steps_in_solve = 2;
    resources.weigh(effort_on_grid(boxes_.rows, steps_in_solve));
    const Phase phase = resources.phase("grid solve");
    const bool with_data = given != nullptr;
    load(forcing, given);
    if (pace.steps) {
        if (space_.reserve(*pace.steps)) replays_.clear();
        replays_[{with_data, *pace.steps}].run(executor_, [&] {
            for (begin(with_data); space_.steps() < *pace.steps;) step();
            finish();
        });
    } else {
        iterate(pace.precision, with_data);
    }
    // values = (the forcing's field - the unknowns')[places]
    executor_.launch(Gather{.result = values, .values = box(0), .indices = places_.data()}, 1, size());
    executor_.launch(
        Gather{.result = values, .values = box(1), .indices = places_.data(), .factor = -1, .accumulate = 1}, 1,
        size());
    const Index steps = pace.steps.value_or(space_.steps());
    if (steps > 0) past_[with_data ? 1 : 0].remember(column(change), column(image));
    return steps;
}

void GhostSolver::prepare_balances() {
    const GhostBalances& balances = rows_.balances;
    of_values_ = {executor_, size(), balances.count()};
    copy_matrix(executor_, balances.of_values, of_values_);
    for (Index body = 0; body < composite().size(); ++body) {
        const Index count = first(body + 1) - first(body);
        copy_matrix(executor_, balances.of_laplacian.some_rows(first(body), count),
                    of_values_.some_rows(first(body), count), -shift(body), 1);
    }
    // They are multiplied by no more than a leak.
    constexpr double precision = 1e-5;
    const DeviceMatrix responses(executor_, size(), balances.count());
    for (Index j = 0; j < responses.columns; ++j)
        solve(balances.forcings.some_columns(j, 1).data, nullptr, responses.some_columns(j, 1).data, {precision});
    // remedies = -responses * inverse(their misses)
    const DeviceMatrix misses = product(executor_, of_values_, responses, Use::transposed);
    const DeviceMatrix inverse = DeviceMatrix::identity(executor_, misses.rows);
    const Array<Index> record(executor_, 2 * misses.rows);
    executor_.factor_square(misses, record.data());
    executor_.solve_square(misses, record.data(), inverse);
    remedies_ = DeviceMatrix::zeros(executor_, size(), balances.count());
    add_product(executor_, -1, responses, inverse, remedies_);
}

void GhostSolver::balance(MatrixView forcing, bool with_data, MatrixView values) {
    const GhostBalances& balances = rows_.balances;
    executor_.multiply(1, balances.of_laplacian, Use::transposed, forcing, Use::plain, 0, leaks_);
    executor_.multiply(1, of_values_, Use::transposed, values, Use::plain, 1, leaks_);
    if (with_data) executor_.multiply(1, balances.of_data, Use::transposed, data_, Use::plain, 1, leaks_);
    add_product(executor_, 1, remedies_, leaks_, values);
}

Index GhostSolver::respond(MatrixView forcings, const Given* given, MatrixView response, Pace pace) {
    const Stopwatch watch(executor_);
    if (remedies_.columns < leaks_.rows) prepare_balances();
    Index most = 0;
    for (Index j = 0; j < forcings.columns; ++j) {
        double* values = response.some_columns(j, 1).data;
        most = std::max(most, solve(forcings.some_columns(j, 1).data, given, values, pace));
        if (leaks_.rows > 0) balance(forcings.some_columns(j, 1), given != nullptr, matrix_at(values, size(), 1));
        if (response_rows() == size()) continue;
        drifts_.apply(executor_, values, values + size());
        for (Index body = 0; body < composite().size(); ++body)
            rows_.grid(body).complete(values + size() + first(body), nullptr);
    }
    return most;
}

Functions GhostSolver::functions_of(const SmallMatrix& essences, std::span<const Given> given) {
    Functions result = GridResolvent::functions_of(essences, given);
    const auto& weights = rows_.balances.of_imbalance;
    for (Index j = 0; j < essences.columns && composite().singular; ++j)
        result.constants.column(j).back() =
            std::transform_reduce(weights.begin(), weights.end(), essences.start(j), 0.0) /
            composite().leaking_measure();
    return result;
}

std::optional<Term> GhostSolver::near_edges(Index body, std::span<const double> essence, const Given* given) const {
    return rows_.edges.lacking(body, essence, given != nullptr ? given->sides : std::span<const double>());
}

void GhostSolver::add_miss(const double* values, const Given& given, const double* size, double least, double* sum) {
    load(values, &given);
    rows_.write_misfit(box(0), data_.data, column(left).data);
    const MatrixView misfit = column(left).some_rows(0, rows_.ghosts());
    executor_.multiply(1, misfit, Use::transposed, misfit, Use::plain, 0, sizes_.some_rows(0, 1));
    const double factor = 1 / (strictness_ * std::sqrt(static_cast<double>(rows_.size())));
    // sum += the root mean square of the misfit, over the strictness and the size
    executor_.launch(AddShare{.sum = sum, .square = sizes_.data, .scale = size, .least_scale = least, .factor = factor},
                     1, 1);
}

}  // namespace sfe::detail
