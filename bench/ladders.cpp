#include "ladders.hpp"

#include <benchmark/benchmark.h>
#include <omp.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>

#include "geometry/shape_data.hpp"
#include "geometry/surface/triangle_mesh.hpp"
#include "process_memory.hpp"

namespace {

// The teeth are as high as they are wide, so the corners are near right angles on every rung.
sfe::Domain gear(int corners) {
    const double step = 2 * std::numbers::pi / corners;
    std::vector<sfe::Point> vertices;
    for (int i = 0; i < corners; ++i) {
        const double radius = 1 + step * (i % 2);
        vertices.push_back({radius * std::cos(step * i), radius * std::sin(step * i)});
    }
    return sfe::polygon(vertices);
}

// Holes of radius 1/4 at a pitch of 1, in the squarest plate that they fill.
sfe::Domain perforated_plate(int holes) {
    auto rows = static_cast<int>(std::sqrt(holes));
    while (holes % rows != 0) --rows;
    const int columns = holes / rows;
    sfe::Domain plate = sfe::rectangle({0, 0}, {static_cast<double>(columns), static_cast<double>(rows)});
    for (int row = 0; row < rows; ++row) {
        for (int column = 0; column < columns; ++column)
            plate = plate.without(sfe::circle({column + 0.5, row + 0.5}, 0.25));
    }
    return plate;
}

// A ball as a file would have it, with twice as many facets around as from pole to pole.
sfe::Domain faceted_ball(int facets) {
    const auto rings = static_cast<int>(std::lround(std::sqrt(facets / 2)));
    const auto vertex = [&](int ring, int meridian) {
        const double step = std::numbers::pi / rings;
        const double radius = ring % rings == 0 ? 0 : std::sin(step * ring);
        const double around = step * (meridian % (2 * rings));
        return sfe::Point{radius * std::cos(around), radius * std::sin(around), std::cos(step * ring)};
    };
    std::vector<sfe::detail::TriangleCorners> triangles;
    for (int i = 0; i < rings; ++i) {
        for (int j = 0; j < 2 * rings; ++j) {
            triangles.push_back({vertex(i, j), vertex(i + 1, j), vertex(i + 1, j + 1)});
            triangles.push_back({vertex(i, j), vertex(i + 1, j + 1), vertex(i, j + 1)});
        }
    }
    return sfe::detail::mesh_shape(triangles);
}

struct Cost {
    double seconds = 0;
    double gigabytes = 0;
};

// Each rung reports its cost over that of the rung before, when that has run.
void register_ladder(const std::string& name, sfe::Backend backend, sfe::Domain (*shape)(int), int first,
                     double tolerance = 1e-6) {
    const auto climb = [=, last = std::make_shared<Cost>()](benchmark::State& state) {
        const sfe::Domain domain = shape(static_cast<int>(state.range(0)));
        Cost cost{.seconds = INFINITY};
        while (state.KeepRunning()) {
            // Every rung then pays for fresh pages, as a user's one solve does.
            reset_peak_memory();
            const double before = peak_gigabytes();
            const double start = omp_get_wtime();
            if (!solve_poisson(domain, 1.0, {}, {.tolerance = tolerance, .backend = backend}).converged())
                state.SkipWithError("the tolerance was not reached");
            cost.seconds = std::min(cost.seconds, omp_get_wtime() - start);
            cost.gigabytes = std::max(cost.gigabytes, peak_gigabytes() - before);
        }
        state.counters["best_s"] = cost.seconds;
        state.counters["added_GB"] = cost.gigabytes;
        if (last->seconds > 0) {
            state.counters["time_ratio"] = cost.seconds / last->seconds;
            state.counters["memory_ratio"] = cost.gigabytes / last->gigabytes;
        }
        *last = cost;
    };
    for (const auto& [count, repeats] : {std::pair{first, 5}, {10 * first, 3}, {100 * first, 2}})
        benchmark::RegisterBenchmark(name.c_str(), climb)
            ->Unit(benchmark::kMillisecond)
            ->Arg(count)
            ->Iterations(repeats);
}

}  // namespace

void register_ladders(const std::string& prefix, sfe::Backend backend) {
    register_ladder(prefix + "Ladder/holes", backend, perforated_plate, 10);
    register_ladder(prefix + "Ladder/corners", backend, gear, 100);
    register_ladder(prefix + "Ladder/facets", backend, faceted_ball, 128, 1e-2);
}
