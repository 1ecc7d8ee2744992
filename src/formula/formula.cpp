#include "formula/formula.hpp"
#include <algorithm>
#include <bit>
#include <cstring>
#include "support/threads.hpp"

namespace sfe::detail {
namespace {

template <Operation Kind>
void apply_to_all(const double* a, const double* b, const double* c, double* result, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) result[i] = apply(Kind, a[i], b[i], c[i]);
}

// One loop for each operation, so that none chooses inside its loop.
template <std::size_t... Kinds>
constexpr auto loops_of(std::index_sequence<Kinds...> /*kinds*/) {
    return std::array{&apply_to_all<static_cast<Operation>(Kinds)>...};
}

constexpr auto operation_loops = loops_of(std::make_index_sequence<static_cast<std::size_t>(Operation::select) + 1>());

double variable_of(const Sample& sample, int number) {
    if (number == solution_variable) return sample.u;
    return number < time_variable    ? sample[number]
           : number == time_variable ? sample.t
                                     : sample.normal[number - time_variable - 1];
}

}  // namespace

int Formula::intern(const Step& step) {
    const auto [place, added] = known_.try_emplace(
        {step.operation, step.arguments, std::bit_cast<std::uint64_t>(step.value)}, static_cast<int>(steps_.size()));
    if (added) steps_.push_back(step);
    return place->second;
}

int Formula::constant(double value) { return intern({.operation = Operation::constant, .value = value}); }

int Formula::variable(int number) {
    used_[number] = true;
    return intern({Operation::variable, {number}});
}

int Formula::call(Operation operation, int a, int b, int c) {
    const std::array arguments{a, b < 0 ? a : b, c < 0 ? a : c};
    const auto fixed = [&](int step) { return steps_[step].operation == Operation::constant; };
    if (fixed(arguments[0]) && fixed(arguments[1]) && fixed(arguments[2]))
        return constant(apply(operation, steps_[a].value, steps_[arguments[1]].value, steps_[arguments[2]].value));
    // A square is cheaper than a power, and unlike a product it is known not to be negative.
    const bool squared = operation == Operation::power && fixed(b) && steps_[b].value == 2;
    if (squared || (operation == Operation::multiply && a == b)) return call(Operation::square, a);
    return intern({operation, arguments});
}

void Formula::evaluate_block(std::span<const Sample> samples, std::span<double> values, const Inputs& inputs,
                             std::span<double> registers) const {
    const std::size_t width = registers.size() / steps_.size();
    const auto row = [&](std::size_t step) { return registers.data() + step * width; };
    for (std::size_t index = 0; index < steps_.size(); ++index) {
        const auto& [operation, arguments, value] = steps_[index];
        double* own = row(index);
        // What is the same for all the samples, as a function of time often is, is found once.
        const auto uniform = [&](int step) {
            const double* given = row(step);
            return std::memcmp(given, given + 1, (samples.size() - 1) * sizeof(double)) == 0;
        };
        if (operation == Operation::constant) {
            std::fill_n(own, samples.size(), value);
        } else if (operation == Operation::variable && arguments[0] == time_variable && inputs.time) {
            std::fill_n(own, samples.size(), *inputs.time);
        } else if (operation == Operation::variable && arguments[0] >= solution_variable &&
                   inputs.unknowns != nullptr) {
            std::copy_n(inputs.unknowns + unknown_of(arguments[0]) * inputs.stride, samples.size(), own);
        } else if (operation == Operation::variable) {
            for (std::size_t i = 0; i < samples.size(); ++i) own[i] = variable_of(samples[i], arguments[0]);
        } else {
            const std::size_t count = std::ranges::all_of(arguments, uniform) ? 1 : samples.size();
            operation_loops[static_cast<std::size_t>(operation)](row(arguments[0]), row(arguments[1]),
                                                                 row(arguments[2]), own, count);
            std::fill(own + count, own + samples.size(), own[0]);
        }
    }
    std::copy_n(row(steps_.size() - 1), samples.size(), values.begin());
}

void Formula::evaluate(std::span<const Sample> samples, std::span<double> values, const Inputs& inputs) const {
    // Samples that go through each step together: enough to hide the choice of its loop, and few enough to stay in
    // cache.
    constexpr std::size_t formula_block = 128;
    const std::size_t width = std::min(samples.size(), formula_block);
    if (width == 0) return;
    // Fewer samples are done before a second thread could wake.
    constexpr std::size_t parallel_formula_samples = 1000;
    const int threads = samples.size() > parallel_formula_samples ? team_size() : 1;
    const auto blocks = static_cast<std::int64_t>((samples.size() + width - 1) / width);
    in_ranges(blocks, threads, [&](std::size_t first_block, std::size_t last_block, int /*member*/) {
        std::vector<double> registers(steps_.size() * width);
        for (std::size_t first = first_block * width; first < last_block * width; first += width) {
            const std::size_t count = std::min(width, samples.size() - first);
            Inputs own = inputs;
            if (own.unknowns != nullptr) own.unknowns += first;
            evaluate_block(samples.subspan(first, count), values.subspan(first, count), own, registers);
        }
    });
}

}  // namespace sfe::detail
