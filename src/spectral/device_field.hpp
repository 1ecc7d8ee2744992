// A formula, a number or a table in time at fixed samples, evaluated on a back end with no transfer.
#pragma once

#include "backend/executor.hpp"
#include "sfe/field.hpp"

namespace sfe::detail {

class DeviceField {
public:
    /// Each sample has a place in the results. There is none for a callable, for a formula that holds too many values
    /// at once, or on the host, whose own evaluation takes many samples as a vector.
    static std::optional<DeviceField> of(Executor& executor, const Field& field, std::span<const Sample> samples,
                                         std::span<const Index> places);

    /// result[places] = factor * the field + keep * itself. `u` has the same places, for each unknown.
    void evaluate(double time, const double* u, double* result, double factor = 1, double keep = 0,
                  Index u_stride = 0) const;
    /// max |the field| at that time, into the back end's memory.
    void write_largest(double* result) const { executor_->largest_magnitude(values_.data(), values_.size(), result); }

private:
    Executor* executor_ = nullptr;
    Field field_;
    Array<Instruction> program_;
    Array<double> samples_;
    Array<Index> places_;
    Array<double> values_;
};

}  // namespace sfe::detail
