#include "solver/shifted/box_fields.hpp"

#include "backend/combine.hpp"
#include "solver/shifted/tuning.hpp"

namespace sfe::detail {

BoxFields::BoxFields(const Context& context, const Grid& grid, std::vector<double> constants)
    : context_(context), grid_(grid), constants_(std::move(constants)) {}

void BoxFields::set(Index field, const ContinuedForcing& continued, Index count) {
    const Lattice& lattice = *continued.lattice;
    const std::vector<Expansion> none;
    const auto& patches = continued.patches ? *continued.patches : none;
    if (continued_.empty()) {
        auto modes = static_cast<double>(lattice.modes);
        for (const Expansion& patch : patches) {
            patches_.push_back({patch.grid, may_meet_boundary(context_.region(), lattice.grid.box, patch.grid.box)});
            modes += static_cast<double>(patch.spectrum.size());
        }
        context_.resources.require_memory(bytes_of(2 * modes * static_cast<double>(count + 1)),
                                          text(count, " snapshots of the data"));
        lattice_ = continued.lattice;
        grid_ = lattice.grid;
        oversampler_.emplace(lattice, lattice.oversampling);
        spectra_ = Array<Complex>(lattice.executor, count * lattice.modes);
        work_ = Array<Complex>(lattice.executor, lattice.modes);
    }
    lattice.transform->forward(continued.values.data(), work_.data());
    combine(lattice.executor, &spectra_.data()[count_of(continued_) * lattice.modes].real, 2 * lattice.modes,
            {{1 / static_cast<double>(lattice.size), &work_.data()->real}});
    for (std::size_t i = 0; i < patches.size(); ++i)
        patches_[i].spectra.insert(patches_[i].spectra.end(), patches[i].spectrum.begin(), patches[i].spectrum.end());
    continued_.push_back(field);
    constants_[field] = 0;
}

double BoxFields::doubles() const {
    if (!lattice_) return 0;
    auto points = static_cast<double>(lattice_->size);
    for (const Patch& patch : patches_) points += static_cast<double>(patch.grid.size());
    return points * (1 + std::pow(lattice_->oversampling, grid_.dimension));
}

double BoxFields::constant_part(std::span<const Number> shifts, std::span<const Number> weights) const {
    double sum = 0;
    for (std::size_t i = 0; i < weights.size(); ++i)
        sum += constants_[i % constants_.size()] * (weights[i] / shifts[i / constants_.size()]).real();
    return sum;
}

void BoxFields::resolve(const PeriodicGrid& periodic, const Complex* spectra, std::span<const Number> shifts,
                        std::span<const Number> weights, Complex* result) const {
    std::vector<Complex> numbers;
    for (const Number shift : shifts) numbers.push_back({shift.real(), shift.imag()});
    for (std::size_t first = 0; first < weights.size(); first += constants_.size()) {
        for (const Index field : continued_)
            numbers.push_back({weights[first + field].real(), weights[first + field].imag()});
    }
    const Array<Complex> given(periodic.executor, numbers);
    // result = the sum of Re(weight / (k^2 + shift)) * spectrum
    periodic.executor.launch(ResolveSpectra{.result = result,
                                            .spectra = spectra,
                                            .wavenumbers = periodic.wavenumbers(),
                                            .shape = periodic.half_shape,
                                            .shifts = given.data(),
                                            .shift_count = count_of(shifts),
                                            .weights = given.data() + shifts.size(),
                                            .field_count = count_of(continued_)},
                             periodic.lines(), periodic.half_shape.third);
}

std::vector<Expansion> BoxFields::patch_fields(std::span<const Number> shifts, std::span<const Number> weights,
                                               double allowed, bool boundary_only) const {
    std::vector<Expansion> fields;
    if (patches_.empty()) return fields;
    const Phase phase(context_.resources.profile, "patch transforms");
    const auto host = make_host_executor(context_.options.threads);
    std::optional<PeriodicGrid> periodic;
    std::optional<Oversampler> oversampler;
    for (const Patch& patch : patches_) {
        if (boundary_only && !patch.at_boundary) continue;
        // Patches of one shape and level are next to each other, and share their transforms.
        if (!periodic || periodic->grid.shape != patch.grid.shape ||
            std::abs(std::log2(periodic->grid.spacing(0) / patch.grid.spacing(0))) > 0.5) {
            oversampler.reset();
            periodic.emplace(*host, patch.grid);
        }
        Array<Complex> spectrum(*host, periodic->modes);
        resolve(*periodic, patch.spectra.data(), shifts, weights, spectrum.data());
        double bound = 0;
        for (const Complex& mode : std::span(spectrum.data(), spectrum.size()))
            bound += 2 * (std::abs(mode.real) + std::abs(mode.imaginary));
        if (bound <= tuning::negligible_patch * allowed) continue;
        if (!oversampler) oversampler.emplace(*periodic, lattice_->oversampling);
        Expansion& field = fields.emplace_back(expansion_of(*periodic, *oversampler, spectrum));
        field.grid.box = field.fine.grid.box = patch.grid.box;
        if (!patch.at_boundary) field.spectrum = std::vector<Complex>();
    }
    return fields;
}

std::vector<SmallMatrix> BoxFields::read(std::span<const Number> shifts, std::span<const std::vector<Number>> weights,
                                         std::span<const Reading> readings) {
    const Phase phase = context_.resources.phase("grid solve");
    const Stopwatch watch(context_.executor());
    Executor& executor = context_.executor();
    const Index fields = count_of(constants_);
    const DeviceReadings points(executor, grid_.dimension, lattice_ ? readings : readings.first(0));
    const Array<double> found(executor, points.size());
    std::optional<Stencils> stencils;
    if (points.size() > 0) stencils.emplace(executor, oversampler_->fine(), points);
    const auto host = make_host_executor(context_.options.threads);
    std::vector<SmallMatrix> results;
    for (std::size_t k = 0; k < shifts.size(); ++k) {
        SmallMatrix& result = results.emplace_back(2 * count_of(readings), count_of(weights[k]) / fields);
        for (Index column = 0; column < 2 * result.columns; ++column) {
            // The imaginary part is the real part of -i times the whole.
            std::vector<Number> own(weights[k].begin() + column / 2 * fields,
                                    weights[k].begin() + (column / 2 + 1) * fields);
            for (Number& weight : own) weight *= column % 2 == 0 ? 1 : Number(0, -1);
            std::vector<double> values(readings.size());
            if (stencils && std::ranges::any_of(continued_, [&](Index field) { return own[field] != 0.0; })) {
                resolve(*lattice_, spectra_.data(), shifts.subspan(k, 1), own, work_.data());
                oversampler_->run(work_.data(), nullptr, 1);
                stencils->read(oversampler_->values().data(), {.result = found.data()});
                values = found.download();
                add_patches(*host, patch_fields(shifts.subspan(k, 1), own, 0, true), grid_, readings, values.data());
            }
            const double constant = constant_part(shifts.subspan(k, 1), own);
            for (Index i = 0; i < count_of(values); ++i)
                result(2 * i + column % 2, column / 2) = values[i] + constant * readings[i].weight;
        }
    }
    return results;
}

Expansion BoxFields::expansion(std::span<const Number> shifts, std::span<const Number> weights, double allowed) {
    const Phase phase = context_.resources.phase("expansion");
    Expansion result{.grid = grid_};
    if (lattice_) {
        resolve(*lattice_, spectra_.data(), shifts, weights, work_.data());
        result = expansion_of(*lattice_, *oversampler_, work_);
    }
    result.constant = constant_part(shifts, weights);
    if (!patches_.empty())
        result.patches = std::make_shared<std::vector<Expansion>>(patch_fields(shifts, weights, allowed, false));
    return result;
}

}  // namespace sfe::detail
