// The resolvent on grids by a continuation, an FFT and a fit of sources, which is factored for any number of forcings.
#pragma once

#include "boundary/body_fit.hpp"
#include "resolvent/iterated/grid_resolvent.hpp"
#include "resolvent/iterated/source_fields.hpp"
#include "resolvent/iterated/strip_grid.hpp"
#include "spectral/box_inverse.hpp"

namespace sfe::detail {

class BodySolver final : public GridResolvent {
public:
    /// There is a layout and a shift for each body. The grids are `StripGrid`s.
    BodySolver(const Composite& composite, std::span<const Layout> layouts, BodyGrids grids,
               std::span<const double> shifts);

    /// Those that it was given, with any more nodes that its grids need.
    [[nodiscard]] const std::vector<Layout>& layouts() const { return layouts_; }
    [[nodiscard]] const BoundaryRows& nodes() const { return nodes_; }

    [[nodiscard]] Given given(double time) const override;
    [[nodiscard]] Given given_with(const std::vector<Expansion>& particulars,
                                   const std::vector<double>& means) const override;
    [[nodiscard]] std::vector<Site> data_sites() const override { return nodes_.data_sites(); }
    [[nodiscard]] Given given_values(std::span<const double> values) const override;

    /// Only a periodic cell with no boundary can, which has nothing to factor.
    void follow_rate(double rate) override;

    using GridResolvent::respond;
    Index respond(MatrixView forcings, const Given* given, MatrixView response, Pace pace) override;
    void release_readers() override;
    void write_essence(MatrixView state, MatrixView result) const override;
    [[nodiscard]] Functions functions_of(const SmallMatrix& essences, std::span<const Given> given) override {
        return is_boundless() ? GridResolvent::functions_of(essences, given) : responses_to(essences, given);
    }
    [[nodiscard]] Functions functions(const SmallMatrix& forcings) override { return responses_to(forcings, {}); }

private:
    /// All but the band-limited part of v, at a body's grid points. The flat solutions' columns are the level and the
    /// particular one, and their rows the values and then any drifts.
    struct PointReader {
        SourceFields sources;
        DeviceMatrix flat;
        DeviceMatrix drift;  ///< A column for each axis, or none.
    };
    struct Gridded {
        BoxInverse inverse;
        DeviceReadings readings;  ///< Which the stencils refer to.
        Stencils functionals;
        DeviceMatrix particular;  ///< What the flat particular solution gives for each of those.
        ListedSums to_rows;
        double mean_share = 1;  ///< The first shift, which the flat solutions keep, over the present one.
        std::unique_ptr<PointReader> reader{};
    };
    struct Solved {
        DeviceMatrix sides;
        DeviceMatrix unknowns;
        DeviceMatrix means;  ///< A row for each body.
    };

    [[nodiscard]] StripGrid& strip(Index body) const { return dynamic_cast<StripGrid&>(grids()[body]->grid); }
    [[nodiscard]] bool is_boundless() const {
        return composite().whole.equation == Equation::heat && composite().is_whole() &&
               composite().whole.boundary->empty() && composite().bodies[0].poles.empty();
    }
    Functions responses_to(const SmallMatrix& forcings, std::span<const Given> given);
    BodyUnknowns make_unknowns(std::span<const double> shifts);
    void prepare_readers();
    [[nodiscard]] std::vector<double> of_flat_particular(Index body) const;
    /// Calls `visit(body, column)` while each particular solution is the one that its grid holds.
    Solved solve(MatrixView forcings, const std::function<const Given*(Index)>& given,
                 const std::function<void(Index, Index)>& visit);
    void add_rest(Index body, const Solved& solved, const Given* given, MatrixView response) const;

    std::vector<Layout> layouts_;
    BoundaryRows nodes_;  ///< In terms of v.
    std::vector<std::shared_ptr<const SourceSet>> sets_;
    BodyUnknowns unknowns_;
    std::vector<Number> of_poles_;  ///< What they take from a right-hand side.
    BodyFit<double> fit_;
    std::vector<std::unique_ptr<Gridded>> gridded_;
    bool prepared_ = false;
};

}  // namespace sfe::detail
