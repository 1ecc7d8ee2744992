// The paper's convergence studies, as tables of the largest error on the grid against N and the regularity k.
// With an argument, each table has one more grid. The program fails if a row ends above its ceiling.
#include <cstdio>
#include <functional>
#include <tuple>

#include "paper_shapes.hpp"

namespace {

using Solve = std::function<sfe::Solution(sfe::Options)>;

double largest_error(const sfe::Solution& u, const sfe::Field& exact) {
    const auto values = u.values();
    std::vector<sfe::Sample> samples;
    std::vector<double> found;
    for (std::size_t i = 0; i < values.size(); ++i) {
        // NaN marks the points outside, so at any other it must not be passed over.
        const sfe::Point point = u.grid().point(i);
        if (std::isnan(values[i]) && !u.contains(point)) continue;
        samples.push_back({point, u.time(), {}});
        found.push_back(values[i]);
    }
    std::vector<double> wanted(samples.size());
    exact.evaluate(samples, wanted);
    double error = 0;
    for (std::size_t i = 0; i < found.size(); ++i) {
        if (std::isnan(found[i] - wanted[i])) return INFINITY;
        error = std::max(error, std::abs(found[i] - wanted[i]));
    }
    return error;
}

// A problem with no closed form is compared with a far more accurate solution by the default method.
sfe::Field as_field(const sfe::Solution& reference) {
    return sfe::Field::batched([reference](std::span<const sfe::Sample> samples, std::span<double> values) {
        const auto found = reference.values_at(std::vector<sfe::Point>(samples.begin(), samples.end()));
        std::copy(found.begin(), found.end(), values.begin());
    });
}

struct Studies {
    int grids;
    bool converging = true;

    // There is a ceiling for each regularity from -1, about three times the error on the short table's last grid.
    void print(const char* title, int first_grid, const std::vector<double>& ceilings, const sfe::Field& exact,
               const Solve& solve) {
        std::printf("\n### %s\n\n| k |", title);
        for (int level = 0; level < grids; ++level) std::printf(" N = %d |", first_grid << level);
        std::printf("\n|---|");
        for (int level = 0; level < grids; ++level) std::printf("---|");
        int k = -1;
        for (const double ceiling : ceilings) {
            std::printf("\n| %d |", k);
            std::vector<double> errors;
            for (int level = 0; level < grids; ++level) {
                errors.push_back(largest_error(solve(paper::options(first_grid << level, k)), exact));
                std::printf(" %.0e |", errors.back());
            }
            converging = converging && errors.back() < ceiling && errors.back() < errors.front() / 2;
            ++k;
        }
        std::printf("\n");
    }
};

}  // namespace

int main(int count, char** /*arguments*/) {
    using sfe::dirichlet;
    using sfe::formula;
    Studies studies{count > 1 ? 4 : 3};
    const sfe::Shape rod = sfe::interval(2, 5);
    const sfe::Field left = formula("x < 3");
    const sfe::Field pole = formula("-1/(x - 1)");
    const sfe::Field fixed = formula("(x - 2)*(-4*log(4) - 2)/3 + (x - 1)*log(x - 1) + 1");
    studies.print("Poisson in 1D", 128, {2e-5, 4e-7, 1e-8, 3e-10, 1e-11}, fixed,
                  [&](const auto& options) { return solve_poisson(rod, pole, {dirichlet(fixed)}, options); });
    studies.print("Poisson in 1D with a Neumann end", 128, {2e-2, 6e-4, 1e-5, 3e-7, 1e-8},
                  formula("(x - 1)*log(x - 1) - 4*log(4) - 1"), [&](const auto& options) {
                      return solve_poisson(rod, pole, {sfe::neumann(-1.0).where(left), dirichlet(-1.0)}, options);
                  });

    const sfe::HeatProblem warming{
        .initial = formula("exp(sin(x))"), .forcing = formula("sin(x)"), .conditions = {dirichlet(left)}};
    const Solve warm = [&](const auto& options) {
        return solve_heat(rod, warming, {.end = 1, .step = 0.0025}, options);
    };
    studies.print("Heat in 1D", 128, {1e-4, 3e-6, 2e-8, 2e-9}, as_field(warm({.tolerance = 1e-11})), warm);

    const Solve exterior = [](const auto& options) {
        return solve_poisson(paper::outside_disc(), formula("5*sin(x)*cos(y)"), {}, options);
    };
    studies.print("Poisson outside the disc", 32, {6e-5, 1e-6, 2e-7}, as_field(exterior({.tolerance = 1e-13})),
                  exterior);

    const sfe::Field fog = formula("1/(x^2 + y^2)");
    for (const auto& [name, shape, ceilings] :
         {std::tuple{"eye", paper::eye(), std::vector{4e-4, 3e-3, 6e-3}},
          std::tuple{"diamond", paper::diamond(), std::vector{4e-6, 6e-7, 3e-7}}}) {
        for (const auto corners : {sfe::CornerNodes::on_corners, sfe::CornerNodes::beside_corners}) {
            const std::string title =
                std::string("Poisson on the ") + name +
                (corners == sfe::CornerNodes::on_corners ? ", nodes on the corners" : ", nodes beside the corners");
            studies.print(title.c_str(), 32, ceilings, fog, [&, &domain = shape](sfe::Options options) {
                options.corner_nodes = corners;
                return solve_poisson(domain, formula("-4/(x^2 + y^2)^2"), {dirichlet(fog)}, options);
            });
        }
    }

    const sfe::Field wave = formula("exp(sin(x))*cos(y)*cos(t)");
    const sfe::HeatProblem forced{.initial = wave,
                                  .forcing = formula("((1 + sin(x) - cos(x)^2)*cos(t) - sin(t))*exp(sin(x))*cos(y)"),
                                  .conditions = {dirichlet(wave)},
                                  .start = sfe::HeatStart::history};
    studies.grids -= 1;
    studies.print("Heat outside the disc", 32, {3e-4, 1e-6, 2e-7}, wave, [&](const auto& options) {
        return solve_heat(paper::outside_disc(), forced, {.end = 2, .step = 0.25 / static_cast<double>(options.grid)},
                          options);
    });
    return studies.converging ? 0 : 1;
}
