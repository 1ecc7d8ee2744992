#include "resolvent/iterated/grid_resolvent.hpp"

#include "boundary/solid_edges.hpp"
#include "spectral/edge_terms.hpp"

namespace sfe::detail {

GridResolvent::GridResolvent(const Composite& composite, BodyGrids grids, std::span<const double> shifts)
    : composite_(composite), grids_(std::move(grids)), shifts_(shifts.begin(), shifts.end()) {
    for (const auto& own : grids_) firsts_.push_back(size() + (own ? own->grid.size() : 0));
    for (const Body& body : composite.bodies) gains_.push_back(body.gain);
}

std::vector<double> GridResolvent::step_shifts(double rate) const {
    std::vector<double> shifts;
    for (const Body& body : composite_.bodies) shifts.push_back(body.step_shift(rate));
    return shifts;
}

bool GridResolvent::take_shifts(std::span<const double> shifts) {
    const auto same = [](double a, double b) { return std::abs(a - b) <= count_rounding * std::abs(a); };
    if (std::ranges::equal(shifts, shifts_, same)) return false;
    for (Index body = 0; body < composite_.size(); ++body) {
        const double conduction = 1 / square(composite_.bodies[body].thickness());
        gains_[body] *= (shifts_[body] + conduction) / (shifts[body] + conduction);
        shifts_[body] = shifts[body];
    }
    return true;
}

const Given& GridResolvent::given_for_step(double time, bool /*quiet*/) {
    if (!of_step_ || !composite_.whole.boundary->steady()) of_step_ = given(time);
    return *of_step_;
}

SmallMatrix GridResolvent::respond(const SmallMatrix& forcings, const Given* given) {
    constexpr double share_of_tolerance = 1e-2;
    Executor& executor = composite_.whole.executor();
    const DeviceMatrix response(executor, response_rows(), forcings.columns);
    respond(DeviceMatrix(executor, forcings), given, response, {share_of_tolerance * composite_.whole.tolerance});
    return download(executor, response);
}

SmallMatrix GridResolvent::essence_of(MatrixView state) const {
    const DeviceMatrix result(composite_.whole.executor(), size(), 1);
    write_essence(state, result);
    return download(composite_.whole.executor(), result);
}

// It only says where the estimate does not hold as it stands.
std::optional<Term> GridResolvent::near_edges(Index body, std::span<const double> /*essence*/,
                                              const Given* /*given*/) const {
    if (!composite_.edges) return std::nullopt;
    return Term{std::make_shared<EdgeTerms>(composite_.edges->zone(body), std::vector<Wedge>{}), {}};
}

Functions GridResolvent::functions_of(const SmallMatrix& essences, std::span<const Given> given) {
    Functions result = Functions::zeros(composite_, essences.columns);
    for (Index body = 0; body < composite_.size(); ++body) {
        InsideGrid& grid = grids_[body]->grid;
        result.bodies[body].gauge = grids_[body]->gauge;
        for (Index j = 0; j < essences.columns; ++j) {
            grid.load(essences.column(j).subspan(first(body), grid.size()));
            result.bodies[body].v[j] = grid.expansion();
            if (auto term = near_edges(body, essences.column(j), given.empty() ? nullptr : &given[j]))
                result.bodies[body].v[j].terms.push_back(std::move(*term));
        }
    }
    return result;
}

Index StillResolvent::respond(MatrixView forcings, const Given* /*given*/, MatrixView response, Pace /*pace*/) {
    for (Index body = 0; body < composite().size(); ++body) {
        const Index count = first(body + 1) - first(body);
        copy_matrix(composite().whole.executor(), forcings.some_rows(first(body), count),
                    response.some_rows(first(body), count), 1 / shift(body));
    }
    return 0;
}

}  // namespace sfe::detail
