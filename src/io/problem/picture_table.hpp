// The keys of `[output]` that say what a picture shows.
#pragma once

#include "io/problem/settings.hpp"
#include "sfe/files.hpp"

namespace sfe::detail {

class Region;

PictureOptions read_picture(const Setting& output, const Region& region);

}  // namespace sfe::detail
