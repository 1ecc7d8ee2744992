// Fields that are made from others. A formula stays a formula, so that it can still be bounded.
#pragma once

#include "formula/formula.hpp"

namespace sfe::detail {

/// A formula with none of its variables is a constant field.
Field as_field(Formula formula);

/// A multiple of some data as they are at one time.
struct Snapshot {
    Field data;
    double time = 0;
    double factor = 1;
};

/// Their sum, which does not depend on the time.
Field frozen_sum(std::span<const Snapshot> snapshots);

}  // namespace sfe::detail
