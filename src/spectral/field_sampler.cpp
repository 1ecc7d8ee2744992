#include "spectral/field_sampler.hpp"
#include "problem/field_values.hpp"

namespace sfe::detail {

FieldSampler::FieldSampler(const Lattice& lattice)
    : lattice_(lattice),
      samples_(lattice.inside_samples()),
      values_(samples_.size()),
      packed_(lattice.executor, count_of(samples_)) {}

double FieldSampler::sample(const Field& field, double time, const char* name, double* result) {
    const Phase phase = lattice_.resources.phase("sampling data");
    for (Sample& sample : samples_) sample.t = time;
    evaluate_inside(field, samples_, values_, name, lattice_.grid.dimension);
    packed_.upload(values_);
    // result[inside] = values
    lattice_.executor.launch(Scatter{.result = result, .values = packed_.data(), .indices = lattice_.inside().data()},
                             1, packed_.size());
    return largest_magnitude(values_);
}

}  // namespace sfe::detail
