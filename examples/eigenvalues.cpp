// -Laplace u = lambda u with u = 0 on the boundary: the paper's table of seven distinct values for each
// domain, times the area for the two bounded ones.
#include <array>
#include <cstdio>

#include "paper_shapes.hpp"

namespace {

std::vector<double> distinct_values(const sfe::Domain& domain, int count, bool times_area) {
    const auto pairs = sfe::solve_eigen(domain, {.count = count}, paper::options(512, -1));
    const double factor = times_area ? pairs.functions[0].measure() : 1;
    std::vector<double> values;
    for (const double value : pairs.values) {
        if (values.empty() || factor * value > values.back() * (1 + 1e-5)) values.push_back(factor * value);
    }
    return values;
}

}  // namespace

int main() {
    const std::array columns{distinct_values(paper::outside_disc(), 9, false), distinct_values(paper::eye(), 7, true),
                             distinct_values(paper::diamond(), 11, true)};
    const std::array<std::array<double, 3>, 7> published{{{0.219308, 19.3222, 19.7392},
                                                          {1.06247, 41.0926, 49.3480},
                                                          {1.23047, 56.7845, 78.9568},
                                                          {1.63043, 71.3660, 98.6960},
                                                          {2.19414, 89.1973, 128.305},
                                                          {2.55057, 110.091, 167.783},
                                                          {3.75893, 116.318, 177.653}}};
    bool good = true;
    std::printf("| outside the disc | eye | diamond |\n|---|---|---|\n");
    for (std::size_t row = 0; row < published.size(); ++row) {
        for (std::size_t column = 0; column < columns.size(); ++column) {
            std::printf("| %#.6g ", columns[column].at(row));
            good = good && std::abs(columns[column][row] / published[row][column] - 1) < 1e-5;
        }
        std::printf("|\n");
    }
    return good ? 0 : 1;
}
