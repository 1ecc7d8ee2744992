// DXF's curves as exact edges, seen along z.
#pragma once

#include "io/canvas.hpp"
#include "io/dxf_records.hpp"
#include "io/strokes.hpp"

namespace sfe::detail {

/// The map from an entity's own coordinates, which are mirrored if it faces down. One that is tilted is refused.
Affine own_coordinates(const DxfRecord& entity);

/// The records start with the entity, and go on with any vertices that it has. Empty if it is not a curve.
Stroke dxf_stroke(std::span<const DxfRecord> records, const Affine& transform, Canvas& canvas);

}  // namespace sfe::detail
