#include "resolvent/iterated/grid_forcing.hpp"

#include "formula/formula.hpp"

namespace sfe::detail {

GridForcing::GridForcing(const GridResolvent& solver)
    : composite_(solver.composite()), executor_(composite_.whole.executor()) {
    for (Index body = 0; body < composite_.size(); ++body) {
        if (!solver.grids()[body]) continue;
        Part& part =
            parts_.emplace_back(Part{*composite_.bodies[body].material, *solver.grids()[body], solver.first(body)});
        const Field& field = part.material.forcing;
        if (!executor_.traits().host_memory && (field.uses_u() || !field.steady()))
            part.on_device =
                DeviceField::of(executor_, field, part.grid.grid.samples(), run_of(0, part.grid.grid.size()));
    }
}

void GridForcing::write(double time, MatrixView u, double* result) {
    const Phase phase(composite_.whole.resources.profile, "sampling data");
    for (Part& part : parts_) {
        const Field& field = part.material.forcing;
        if (part.time && !field.uses_u() && (field.steady() || part.time == time)) continue;
        part.time = time;
        if (part.on_device) {
            part.on_device->evaluate(time, u.data + part.first, result + part.first, 1, 0, u.stride);
        } else {
            evaluate_on_host(part, time, u, result + part.first);
        }
    }
}

SmallMatrix GridForcing::on_host(const Part& part, MatrixView matrix) const {
    const DeviceMatrix own(executor_, part.grid.grid.size(), matrix.columns);
    copy_matrix(executor_, matrix.some_rows(part.first, own.rows), own);
    return download(executor_, own);
}

void GridForcing::evaluate_on_host(Part& part, double time, MatrixView u, double* result) const {
    const Field& field = part.material.forcing;
    if (const auto value = field.constant(); value && std::isfinite(*value))
        return fill_matrix(executor_, matrix_at(result, part.grid.grid.size(), 1), *value);
    std::vector<Sample>& samples = part.samples;
    if (samples.empty()) samples = part.grid.grid.samples();
    const bool near = executor_.traits().host_memory;
    const bool in_place = near && field.source() != nullptr;
    const SmallMatrix unknowns = field.uses_u() && !in_place ? on_host(part, u) : SmallMatrix();
    std::vector<double> spare(near ? 0 : samples.size());
    const std::span values(near ? result : spare.data(), samples.size());
    if (in_place) {
        field.source()->evaluate(samples, values, {time, u.data + part.first, u.stride});
    } else {
        for (Index i = 0; i < count_of(samples); ++i) {
            samples[i].t = time;
            samples[i].u = field.uses_u() ? unknowns.entries[i] : 0;
        }
        field.is_coupled() ? field.evaluate(samples, unknowns.entries, values) : field.evaluate(samples, values);
    }
    if (!field.uses_u() && largest_magnitude(values) == infinity) check(part, time, u, values);
    if (!near) executor_.upload(result, values.data(), values.size_bytes());
    if (field.steady() && !field.uses_u()) samples = std::vector<Sample>();
}

void GridForcing::check(const Part& part, double time, MatrixView u, std::span<const double> values) const {
    std::vector<double> read(values.begin(), values.end());
    part.grid.grid.complete(read);
    const auto& names = composite_.composition.unknowns;
    for (Index i = 0; i < count_of(values); ++i) {
        if (std::isfinite(values[i]) || std::isfinite(read[i])) continue;
        const SmallMatrix unknowns = part.material.forcing.uses_u() ? on_host(part, u) : SmallMatrix();
        std::string with;
        for (Index k = 0; k < unknowns.columns; ++k)
            with += text(k == 0 ? ", with " : ", ", names.empty() ? "u" : names[k], " = ", unknowns(i, k));
        throw InputError(text("the forcing", part.material.place, " is not finite at ",
                              describe(part.grid.grid.samples()[i], composite_.whole.dimension()),
                              time == 0 ? "" : text(", t = ", time), with));
    }
}

void GridForcing::refuse_undefined(double time, MatrixView u, const double* values) const {
    for (const Part& part : parts_) check(part, time, u, on_host(part, matrix_at(values, u.rows, 1)).entries);
}

}  // namespace sfe::detail
