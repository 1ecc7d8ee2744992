// Fields that are made from others. A formula stays a formula, so that it can still be bounded.
#pragma once

#include "formula/formula.hpp"

namespace sfe::detail {

/// A formula with none of its variables is a constant field.
Field as_field(Formula formula);

/// A multiple of a field. A table stays a table.
Field scaled(const Field& field, double factor);
/// A forcing with a number in place of u. Nothing if that makes it infinite or undefined at the trial sample.
std::optional<Field> finite_with_u_at(const Field& field, double u, Sample trial);
/// A forcing of several unknowns as one of u, which is one of them. The others have the given values.
Field with_others_at(const Field& field, Index own, std::span<const double> values);
/// A mean of such forcings over a range of u, with uneven weights, so that it has the features of all. It can be
/// surveyed.
Field averaged_over_u(const Field& field, Range range, const Sample& trial);

/// A multiple of some data as they are at one time.
struct Snapshot {
    Field data;
    double time = 0;
    double factor = 1;
};

/// Their sum, which does not depend on the time.
Field frozen_sum(std::span<const Snapshot> snapshots);

/// Steady data as one real field that has the features of both their parts, so that it can be surveyed.
Field blended(const Field& field);
/// Of a real or a complex field.
std::optional<Number> complex_constant(const Field& field);

/// Data that are read this far from where they are asked for, and along an axis with a period at the image that is
/// nearest a centre.
Field displaced(const Field& field, Point move, Point periods = {}, Point centre = {});

}  // namespace sfe::detail
