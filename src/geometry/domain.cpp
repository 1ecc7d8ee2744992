// The public domain.
#include <utility>
#include "geometry/region.hpp"

namespace sfe {

using namespace detail;

Domain::Domain(Shape outer) : parts_{{std::move(outer), "outer"}} {}

Domain Domain::without(Shape hole, std::string name) const {
    if (name.empty()) name = text("hole", parts_.size());
    require(!hole.data().periodic, "hole '", name, "' is a periodic cell; only the domain can be");
    require(hole.dimension() == dimension(), "hole '", name, "' is ", hole.dimension(),
            "-dimensional but the domain is ", dimension(), "-dimensional");
    for (const Part& part : parts_) require(part.name != name, "the hole name '", name, "' is already in use");
    Domain result = *this;
    result.parts_.push_back({std::move(hole), std::move(name)});
    return result;
}

bool Domain::contains(Point point) const { return Region(*this).contains(point); }

}  // namespace sfe
