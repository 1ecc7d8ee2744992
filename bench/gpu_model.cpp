// Counts what one step asks of a GPU, on the CUDA stand-in, and prints the time that this implies on an A100.
// It is a model, not a measurement.
#include <cstdio>

#include "../examples/paper_shapes.hpp"
#include "standin.hpp"

namespace {

// 85% of an 80 GB A100's bandwidth, and a typical cost for each launch.
constexpr double bytes_per_second = 0.85 * 2039e9;
constexpr double seconds_per_launch = 4e-6;

void print_row(const char* name, std::int64_t points) {
    const standin::Counters counts = standin::take_counters();
    const auto bytes = static_cast<double>(counts.device_bytes);
    std::printf("| %s | %ld | %ld | %.0f | %.2f |\n", name, points, counts.launches, bytes / 1e6,
                1e3 * (bytes / bytes_per_second + static_cast<double>(counts.launches) * seconds_per_launch));
}

}  // namespace

int main() {
    std::printf("| work | N | launches | MB | modelled ms |\n|---|---|---|---|---|\n");
    for (const std::int64_t points : {256, 512}) {
        const double step = 16 * std::pow(6.0 / static_cast<double>(points), 2) * 25 / 12;
        for (const bool fourier : {true, false}) {
            sfe::HeatStepper stepper(fourier ? paper::eye() : paper::star(), {.forcing = 1.0}, step,
                                     fourier ? paper::options(points, -1) : sfe::Options{.grid = points});
            stepper.advance(5);
            standin::take_counters();
            stepper.advance();
            print_row(fourier ? "heat step, fourier, eye" : "heat step, auto, star", points);
        }
    }
}
