#include "solver/grid_solver.hpp"

#include <utility>

namespace sfe::detail {

GridSolver::GridSolver(const Context& context, std::shared_ptr<const Lattice> lattice, double shift,
                       const FamilyMaker& make_family, Index capacity)
    : context_(context),
      lattice_(std::move(lattice)),
      executor_(*context.executor),
      capacity_(capacity),
      inverse_(*lattice_, shift),
      oversampler_(*lattice_, context.oversampling()),
      family_(make_family({context, *lattice_, inverse_, oversampler_, capacity})),
      stencils_(executor_, oversampler_.fine(), system().readings),
      null_slots_(inverse_.slots()),
      fields_(executor_, capacity * lattice_->stride()),
      spectra_(executor_, capacity * lattice_->modes),
      field_work_(executor_, lattice_->size),
      spectrum_work_(executor_, lattice_->modes),
      right_hand_sides_(executor_, capacity * system().rows),
      unknowns_(executor_, capacity * system().unknowns),
      whole_rows_(executor_, family_->grid_shares() != nullptr ? right_hand_sides_.size() : 0) {}

void GridSolver::prepare_for_grid_data(std::unique_ptr<StripContinuation> continuation) {
    continuation_ = std::move(continuation);
    require(lattice_->inside.size() > 0, "the grid has no point inside the domain; it must be finer");
    if (!context_.fourier() && !continuation_)
        continuation_ = std::make_unique<StripContinuation>(context_, *lattice_,
                                                            StripContinuation::usual_style(lattice_->grid), capacity_);
    family_->prepare_grid_values();
}

void GridSolver::solve(Index count, const double* data, Index data_stride) {
    const Stopwatch watch(context_.solve_seconds);
    if (continuation_) continuation_->extend(fields_.data(), count, field_work_.data(), spectrum_work_.data());
    for (Index slot = 0; slot < count; ++slot) {
        lattice_->transform->forward(forcing(slot), spectrum(slot));
        fill_rows(slot, data == nullptr ? nullptr : data + slot * data_stride);
    }
    if (whole_rows_.size() > 0) {
        const Index rows = system().rows;
        combine(executor_, whole_rows_.data(), count * rows, {{1, right_hand_sides_.data()}});
        executor_.launch(
            CopyBlock{right_hand_sides_.data(), rows, whole_rows_.data(), rows, 1, 1, nullptr, family_->grid_shares()},
            count, rows);
    }
    family_->solve(matrix_at(right_hand_sides_.data(), system().rows, count),
                   matrix_at(unknowns_.data(), system().unknowns, count));
}

void GridSolver::fill_rows(Index slot, const double* values) {
    const System& own = system();
    double* rows = right_hand_sides_.data() + slot * own.rows;
    if (own.nodes() > 0) {
        oversampler_.run(spectrum(slot), inverse_.symbol(), 1);
        stencils_.read(oversampler_.values().data(), {rows, nullptr, -1, nullptr, values, own.data_weights.data()});
    }
    executor_.launch(ReadModes{rows + own.nodes(), null_slots_.data(), &spectrum(slot)->real,
                               own.null_weight / static_cast<double>(lattice_->size)},
                     1, null_slots_.size());
    family_->finish_rows(spectrum(slot), values, rows);
}

// Leaves the solution's spectrum in the workspace.
void GridSolver::invert(Index slot, const double* amplitudes) {
    const Family::Extension extension = family_->extend(amplitudes + system().shared_unknowns(), field_work_.data());
    Complex* result = spectrum_work_.data();
    if (extension.symbol == nullptr) {
        executor_.launch(MultiplySpectrum{result, spectrum(slot), inverse_.symbol()}, 1, lattice_->modes);
        executor_.launch(SetModes{&result->real, extension.slots, amplitudes, nullptr}, 1, null_slots_.size());
        return;
    }
    lattice_->transform->forward(field_work_.data(), result);
    // The inverse zeroes the null modes, so what the extension has there is set aside first.
    double* aside = field_work_.data();
    executor_.launch(ReadModes{aside, null_slots_.data(), &result->real, 1}, 1, null_slots_.size());
    executor_.launch(InvertSpectra{result, spectrum(slot), inverse_.symbol(), result, extension.symbol}, 1,
                     lattice_->modes);
    executor_.launch(SetModes{&result->real, extension.slots, amplitudes, aside}, 1, null_slots_.size());
}

const double* GridSolver::raw_values(Index slot) {
    const Stopwatch watch(context_.solve_seconds);
    const double* unknowns = unknowns_.data() + slot * system().unknowns;
    invert(slot, unknowns);
    lattice_->transform->inverse(spectrum_work_.data(), field_work_.data());
    family_->add_local(unknowns + system().shared_unknowns(), field_work_.data());
    return field_work_.data();
}

void GridSolver::copy_values(Index slot, double* result) {
    executor_.launch(KeepSide{result, raw_values(slot), lattice_->mask.data(), 1, 1}, 1, lattice_->size);
}

Expansion GridSolver::expansion(Index slot) {
    const System& own = system();
    const Array<double> solved(executor_, own.unknowns);
    if (whole_rows_.size() > 0) {
        combine(executor_, right_hand_sides_.data(), own.rows, {{1, whole_rows_.data() + slot * own.rows}});
        family_->solve(matrix_at(right_hand_sides_.data(), own.rows, 1), matrix_at(solved.data(), own.unknowns, 1));
    } else {
        combine(executor_, solved.data(), own.unknowns, {{1, unknowns_.data() + slot * own.unknowns}});
    }
    invert(slot, solved.data());
    Expansion result = expansion_of(*lattice_, oversampler_, spectrum_work_);
    const auto unknowns = solved.download();
    Complex total{};
    executor_.download(&total, spectrum(slot), sizeof total);
    family_->describe(std::span(unknowns).subspan(own.shared_unknowns()),
                      total.real / static_cast<double>(lattice_->size), result);
    if (own.singular) result.slack = own.slack_unit * unknowns[own.nulls.size()];
    return result;
}

Expansion GridSolver::forcing_expansion(Index slot) {
    combine(executor_, &spectrum_work_.data()->real, 2 * lattice_->modes,
            {{1 / static_cast<double>(lattice_->size), &spectrum(slot)->real}});
    return expansion_of(*lattice_, oversampler_, spectrum_work_);
}

Expansion expansion_of(const Spectral& spectral, Oversampler& oversampler, const Array<Complex>& spectrum) {
    oversampler.run(spectrum.data(), nullptr, 1);
    return {.grid = spectral.grid,
            .fine = oversampler.fine(),
            .spectrum = spectrum.download(),
            .oversampled = oversampler.values().download()};
}

}  // namespace sfe::detail
