#include "spectral/device_field.hpp"

#include "formula/formula.hpp"

namespace sfe::detail {
namespace {

static_assert(EvaluateFormula::time_variable == time_variable &&
              EvaluateFormula::solution_variable == solution_variable);

// Empty if there are too few registers.
std::vector<Instruction> program_of(const Formula& formula) {
    const auto& steps = formula.steps();
    const auto is_call = [](const Formula::Step& step) { return step.operation > Operation::variable; };
    std::vector<std::size_t> last_use(steps.size());
    for (std::size_t k = 0; k < steps.size(); ++k) {
        for (const int argument : steps[k].arguments) {
            if (is_call(steps[k])) last_use[argument] = k;
        }
    }
    std::array<std::size_t, Instruction::registers> free_from{};
    std::vector<Instruction> program;
    for (std::size_t k = 0; k < steps.size(); ++k) {
        auto* const free = std::ranges::find_if(free_from, [k](std::size_t from) { return from <= k; });
        if (free == free_from.end()) return {};
        *free = last_use[k];
        const auto argument = [&](int number) {
            const int own = steps[k].arguments[number];
            return is_call(steps[k]) ? program[own].result
                                     : static_cast<std::uint8_t>(std::min(own, solution_variable) + unknown_of(own));
        };
        program.push_back({steps[k].operation, static_cast<std::uint8_t>(free - free_from.begin()), argument(0),
                           argument(1), argument(2), steps[k].value});
    }
    return program;
}

}  // namespace

std::optional<DeviceField> DeviceField::of(Executor& executor, const Field& field, std::span<const Sample> samples,
                                           std::span<const Index> places) {
    if (executor.traits().host_memory || (field.source() == nullptr && !field.constant() && field.knots() == nullptr))
        return std::nullopt;
    // What is the same at all samples is found on the host, and goes in the time's place.
    const auto program = field.source() != nullptr
                             ? program_of(*field.source())
                             : std::vector<Instruction>{{Operation::variable, 0, time_variable, 0, 0, 0}};
    if (program.empty()) return std::nullopt;
    int rows = 0;
    for (const Instruction& step : program) {
        if (step.operation == Operation::variable && step.a != time_variable && step.a < solution_variable)
            rows = std::max(rows, step.a + 1);
    }
    std::vector<double> table;
    for (int row = 0; row < rows; ++row) {
        for (const Sample& sample : samples)
            table.push_back(row < time_variable   ? sample[row]
                            : row > time_variable ? sample.normal[row - time_variable - 1]
                                                  : 0);
    }
    DeviceField result;
    result.executor_ = &executor;
    result.field_ = field;
    result.program_ = {executor, program};
    result.samples_ = {executor, table};
    result.places_ = {executor, places};
    result.values_ = {executor, count_of(samples)};
    return result;
}

void DeviceField::evaluate(double time, const double* u, double* result, double factor, double keep,
                           Index u_stride) const {
    if (field_.source() == nullptr) field_.evaluate(std::array{Sample{{}, time, {}}}, {&time, 1});
    executor_->launch(EvaluateFormula{.values = values_.data(),
                                      .result = result,
                                      .places = places_.data(),
                                      .program = program_.data(),
                                      .length = program_.size(),
                                      .samples = samples_.data(),
                                      .count = values_.size(),
                                      .time = time,
                                      .u = u,
                                      .factor = factor,
                                      .keep = keep,
                                      .u_stride = u_stride},
                      1, values_.size());
}

}  // namespace sfe::detail
