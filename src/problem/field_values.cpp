#include "problem/field_values.hpp"
#include "support/basics.hpp"

namespace sfe::detail {

void evaluate_inside(const Field& field, std::span<const Sample> samples, std::span<double> values, const char* name,
                     int dimension) {
    require(!field.uses_u(), "the ", name, " depends on u, which it may not here");
    field.evaluate(samples, values);
    for (std::size_t i = 0; i < samples.size(); ++i) {
        if (std::isfinite(values[i])) continue;
        throw InputError(text("the ", name, " is not finite at ", describe(samples[i], dimension),
                              field.steady() ? "" : text(", t = ", samples[i].t)));
    }
}

}  // namespace sfe::detail
