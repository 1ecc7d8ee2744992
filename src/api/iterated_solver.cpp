// A `PoissonSolver` for any medium. Each solve iterates on one factorisation, and is steered from the host.
#include <numeric>

#include "api/ready.hpp"
#include "audit/audit.hpp"
#include "backend/krylov.hpp"
#include "equations/steady/iterated_steady.hpp"
#include "equations/steady/solvability.hpp"
#include "resolvent/shared_grid.hpp"
#include "support/threads.hpp"

namespace sfe::detail {
namespace {

class IteratedSolver : public ReadySolver {
public:
    explicit IteratedSolver(std::unique_ptr<KeptProblem> given)
        : ReadySolver(std::move(given)),
          job_(kept->job),
          assembly_(kept->domain, job_, kept->composition, kept->statement.times) {
        assembly_.try_ghosts();
        share_one_grid(assembly_, Margins::strip);
        search_.emplace(assembly_);
        assembly_.has_ghosts() ? search_->keep_solver() : rehearse();
        points_.emplace(assembly_, search_->solver().grids());
        equation_.emplace(Resolvents{&search_->solver()});
        std::tie(grid, mask) = std::tie(points_->grid, points_->mask);
        const auto sites = search_->solver().data_sites();
        nodes = job_.boundary->samples(sites, 0);
        own_data_ = job_.boundary->data(sites, 0);
        data_size = count_of(nodes);
    }

    Solution solve(const Field& forcing, const std::vector<Field>& boundary_values) override {
        return solve(forcing, boundary_values, false);
    }

    // The coarser grids need the forcing between the points, where each body's smooth continuation gives it.
    Solution solve(std::span<const double> forcing, const std::vector<Field>& boundary_values) override {
        const GridResolvent& solver = search_->solver();
        auto values = points_->gather(forcing);
        const auto pieces = std::make_shared<Piecewise>(Piecewise{assembly_.composite.partition, {}, {}});
        for (Index body = 0; body < assembly_.size(); ++body) {
            InsideGrid& own = solver.grids()[body]->grid;
            const auto part = std::span(values).subspan(solver.first(body), own.size());
            own.complete(part);
            own.load(part);
            pieces->portions.push_back({own.expansion()});
        }
        const auto read = [this, pieces](std::span<const Sample> samples, std::span<double> found) {
            std::vector<Reading> readings;
            for (const Sample& sample : samples) readings.push_back({sample - job_.region().origin()});
            std::ranges::fill(found, 0);
            add_pieces(*pieces, readings, found, job_.options.threads);
        };
        return solve(Field::batched(read, true), boundary_values, true);
    }

    void apply(std::span<const double> forcing, std::span<const double> boundary_values, std::span<double> result,
               Memory memory) override {
        // An iteration's error is this share of the tolerance, as in a solve to one.
        constexpr double iteration_share = 0.01;
        const TeamSize team(job_.options.threads);
        Executor& executor = job_.executor();
        const bool on_device = memory == Memory::device && !executor.traits().host_memory;
        std::vector<double> data = own_data_;
        std::vector<double> values;
        for (std::size_t side = 0; side * grid.size() < forcing.size(); ++side) {
            if (!boundary_values.empty()) {
                const auto own = boundary_values.subspan(side * nodes.size(), nodes.size());
                on_device ? executor.download(data.data(), own.data(), own.size_bytes())
                          : data.assign(own.begin(), own.end());
            }
            require(std::isfinite(largest_magnitude(data)), "a boundary value is not finite");
            const Given given = search_->solver().given_values(data);
            double* loads = equation_->terms.given_forcing();
            if (on_device) {
                points_->gather(forcing.data() + side * grid.size(), loads);
            } else {
                values = points_->gather(forcing.subspan(side * grid.size(), grid.size()));
                executor.upload(loads, values.data(), values.size() * sizeof(double));
            }
            const DeviceMatrix state = equation_->start({}, &given);
            const Settled settled = equation_->settle_steady(state, iteration_share * job_.tolerance, gain_);
            if (!settled.failure.empty() && !(settled.error <= job_.target))
                throw NumericalError("there is no answer from " + settled.failure);
            const auto own = result.subspan(side * grid.size(), grid.size());
            equation_->terms.write_u(state, equation_->terms.u);
            points_->scatter(equation_->terms.u, own, memory);
            if (!assembly_.composite.singular) continue;
            check_imbalance(state, given, length_of(values) / std::sqrt(static_cast<double>(values.size())),
                            largest_magnitude(data));
            const double mean = std::reduce(own.begin(), own.end()) / static_cast<double>(std::ranges::count(mask, 1));
            for (std::size_t i = 0; i < own.size(); ++i) own[i] -= mask[i] * mean;
        }
    }

    void wait() override { job_.executor().wait(); }
    // The host takes off the mean.
    [[nodiscard]] bool takes_device_arrays() const override {
        return !assembly_.composite.singular && job_.resources.distant_device() == nullptr;
    }

private:
    // The sources are fitted to the conditions' own data, and then to a forcing with no symmetry.
    void rehearse() {
        const Point wave = 1 / job_.region().size() * Point{3, 2, 1};
        const Field typical = [wave, centre = job_.region().origin()](Point x) {
            return 1 + std::sin(dot(wave, x - centre));
        };
        for (const bool forced : {false, true}) {
            pose(forced ? typical : Field(), std::vector<Field>(forced ? job_.boundary->conditions().size() : 0), true,
                 true);
            refine(*search_, job_.tolerance, job_.resources, Deadline::left_to_caller);
        }
        // A refinement that did not pay may have left other sources than the solver's.
        static_cast<void>(search_->attempt());
    }

    void pose(const Field& forcing, std::vector<Field> boundary_values, bool on_grid, bool rehearsal) {
        for (Material& material : kept->composition.materials) material.forcing = forcing;
        assembly_.composite.replacements = std::move(boundary_values);
        search_->take_new_data(on_grid, rehearsal);
    }

    Solution solve(const Field& forcing, const std::vector<Field>& boundary_values, bool on_grid) {
        const TeamSize team(job_.options.threads);
        job_.clocked_before = job_.executor().clocked_seconds();
        job_.started = Clock::now();
        pose(forcing, boundary_values, on_grid, false);
        const auto [result, errors] = search_->attempt();
        const auto group = assembly_.group(result, 0, 1, std::array{0.0});
        if (assembly_.composite.singular) group->remove_mean();
        SolutionData data{.group = group, .report = assembly_.report(errors.total(), Stop{Stop::fixed_solver})};
        // The sources know the narrow features of only the conditions' own data.
        Conditions conditions = job_.boundary->conditions();
        for (std::size_t i = 0; i < boundary_values.size(); ++i) conditions[i].value = boundary_values[i];
        auto suspects = narrow_sites(*job_.boundary, boundary_values, job_.hints);
        for (Site& site : suspects) site.spacing = largest_spacing(grid);
        data.report =
            amended(data.report, audit(make_solution(data), {kept->domain, kept->composition, conditions, suspects}),
                    job_.target);
        return make_solution(std::move(data));
    }

    // Grid values give a forcing's integral only to within the cells that the boundaries cut.
    void check_imbalance(MatrixView state, const Given& given, double forcing, double data) const {
        constexpr double data_share = 1e-3;
        const Composite& composite = assembly_.composite;
        const auto column = search_->solver().essence_of(state);
        const double total =
            search_->solver().functions_of(column, {&given, 1}).constants.entries.back() * composite.leaking_measure();
        double allowed = 0;
        for (const Body& body : composite.bodies)
            allowed += body.boundary().perimeter() * (largest_spacing(grid) * forcing / 4 + data_share * data);
        if (std::abs(total) > allowed + count_rounding * size_of_data(assembly_)) refuse_imbalance(total);
    }

    Job& job_;
    Assembly assembly_;
    std::optional<IteratedSteady> search_;
    std::optional<SharedPoints> points_;
    std::optional<GridEquation> equation_;
    std::vector<double> own_data_;
    double gain_ = 0;
};

}  // namespace

std::unique_ptr<ReadySolver> iterated_solver(std::unique_ptr<KeptProblem> kept) {
    return std::make_unique<IteratedSolver>(std::move(kept));
}

}  // namespace sfe::detail
