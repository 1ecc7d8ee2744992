#include "equations/heat/reaction_windows.hpp"

#include "formula/enclosure.hpp"
#include "survey/survey.hpp"

namespace sfe::detail {
namespace {

// An unknown is taken to move this many times faster than it would if it crossed its range evenly.
constexpr double unevenness = 4;

// None if the forcing cannot be searched.
std::vector<Sample> trial_places(const Job& job, const Field& forcing, double time) {
    constexpr std::size_t count = 4;
    std::vector<Sample> places;
    for (std::size_t i = 0; i < count && forcing.uses_u() && forcing.source() != nullptr; ++i) {
        places.push_back({job.probes[i * job.probes.size() / count].position() + job.region().origin(),
                          time * spread_fractions(static_cast<Index>(i))[time_axis],
                          {}});
    }
    return places;
}

double wild_part(const Field& forcing, const Sample& place, Range range) {
    std::array ends{place, place};
    std::tie(ends[0].u, ends[1].u) = std::pair(range.least, range.most);
    return enclose(*forcing.source(), ends[0], ends[1]).value.wild;
}

// How far a value is beyond both of those a stride away, which a jump's never is.
double standing_out(const Field& forcing, const Sample& place, double u, double stride, Range range) {
    std::array samples{place, place, place};
    std::tie(samples[0].u, samples[1].u, samples[2].u) =
        std::tuple(range.clamp(u - stride), u, range.clamp(u + stride));
    std::array<double, 3> values{};
    forcing.evaluate(samples, values);
    const auto [least, most] = std::minmax(values[0], values[2]);
    const double beyond = std::max(values[1] - most, least - values[1]);
    return std::isfinite(beyond) ? beyond : 0;
}

}  // namespace

double missed_by_steps(const Job& job, const Course& course, double step, double time) {
    const Range range = course.reached;
    const double stride = unevenness * (range.most - range.least) * step / time;
    double wildest = 0;
    for (const Sample& place : trial_places(job, course.forcing, time)) {
        for (std::vector open{range}; !open.empty();) {
            const Range own = open.back();
            open.pop_back();
            const double wild = wild_part(course.forcing, place, own);
            if (!(wild > wildest)) continue;
            if (own.most - own.least > std::max(stride, count_rounding * std::abs(own.most))) {
                open.insert(open.end(),
                            {{own.least, (own.least + own.most) / 2}, {(own.least + own.most) / 2, own.most}});
            } else if (std::isfinite(wild) && own.least > range.least && own.most < range.most) {
                // At an end of the range a power or a logarithm is wild at every scale, but u does not cross there.
                wildest = wild;
            }
        }
    }
    // An extrapolated u feels it a step early or late.
    return 2 * wildest * step;
}

// A window that stays in one place is a sheet of forcing, at most a cell thick.
double missed_by_grid(const Job& job, const Course& course, double spacing, double time) {
    // Enough to follow some thirty jumps down to rounding.
    constexpr Index most_parts = 4000;
    const Range range = course.spread;
    const double stride = (range.most - range.least) * spacing / job.region().size();
    double highest = 0;
    for (const Sample& place : trial_places(job, course.forcing, time)) {
        std::vector open{range};
        for (Index next = 0; next < std::min(count_of(open), most_parts); ++next) {
            const Range own = open[next];
            const double width = own.most - own.least;
            const double middle = own.least + width / 2;
            if (width < stride) highest = std::max(highest, standing_out(course.forcing, place, middle, stride, range));
            if (width > count_rounding * std::abs(own.most) && wild_part(course.forcing, place, own) > highest)
                open.insert(open.end(), {{own.least, middle}, {middle, own.most}});
        }
    }
    const double spread = std::min(std::sqrt(4 * pi * job.coefficients.diffusivity * time), job.region().size());
    return highest * time * std::min(1.0, spacing / spread);
}

}  // namespace sfe::detail
