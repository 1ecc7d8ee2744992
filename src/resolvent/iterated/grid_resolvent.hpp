// (-Laplace + shift) v = s in every body at once, with real shifts, for forcings s that are values on grids.
#pragma once

#include "boundary/functions.hpp"
#include "resolvent/iterated/body_grid.hpp"

namespace sfe::detail {

/// The part of a solve that does not depend on the forcing at the grids' points.
struct Given {
    std::vector<double> sides;  ///< Empty if the solver has them on its back end.
    bool poles = false;         ///< Whether the point sources are on.
    /// For each body with no grid: a particular solution, and a mean forcing that this leaves out. They may be empty.
    std::vector<Expansion> particulars{};
    std::vector<double> means{};
};

/// How far a solver goes, if it iterates.
struct Pace {
    double precision = 0;          ///< The share of a response that it may leave out.
    std::optional<Index> steps{};  ///< In place of that. It then never waits.
};

/// A vector on the grids has the inside points of each body that has one, in turn.
class GridResolvent {
public:
    /// The composite must outlive it, and have been weighed for these shifts.
    GridResolvent(const Composite& composite, BodyGrids grids, std::span<const double> shifts);
    GridResolvent(const GridResolvent&) = delete;
    GridResolvent& operator=(const GridResolvent&) = delete;
    virtual ~GridResolvent() = default;

    [[nodiscard]] const Composite& composite() const { return composite_; }
    [[nodiscard]] const BodyGrids& grids() const { return grids_; }
    [[nodiscard]] double shift(Index body) const { return shifts_[body]; }
    /// About how far a forcing of 1 moves v.
    [[nodiscard]] double gain(Index body) const { return gains_[body]; }
    [[nodiscard]] Index size() const { return firsts_.back(); }
    /// Where a body's points start in a vector.
    [[nodiscard]] Index first(Index body) const { return firsts_[body]; }
    /// Its shifts become those of a step with this rate, if that needs no new factors.
    virtual void follow_rate(double /*rate*/) {}

    /// The boundary data at a time, and the point sources.
    [[nodiscard]] virtual Given given(double time) const = 0;
    /// The same, for other values of the conditions at these sites.
    [[nodiscard]] virtual std::vector<Site> data_sites() const { return {}; }
    [[nodiscard]] virtual Given given_values(std::span<const double> /*values*/) const { return {}; }
    /// The same of a steady problem, with a particular solution for each body that has no grid.
    [[nodiscard]] virtual Given given_with(const std::vector<Expansion>& /*particulars*/,
                                           const std::vector<double>& /*means*/) const {
        return given(0);
    }
    /// Good until the next call. Where it can, it makes no transfer if it is told to be `quiet`.
    [[nodiscard]] virtual const Given& given_for_step(double time, bool quiet);

    /// The rows of a response: v at the grids' points, and then drift . grad v there if there is a velocity.
    [[nodiscard]] Index response_rows() const { return (composite_.composition.velocity.empty() ? 1 : 2) * size(); }
    /// On the back end, with a column for each forcing. With nothing given, the data are zero. It returns the most
    /// steps that any iteration took.
    virtual Index respond(MatrixView forcings, const Given* given, MatrixView response, Pace pace) = 0;
    [[nodiscard]] SmallMatrix respond(const SmallMatrix& forcings, const Given* given);
    /// sum += what these values miss of the conditions, as a share of v's size or of a least size. It never waits.
    virtual void add_miss(const double* /*values*/, const Given& /*given*/, const double* /*size*/, double /*least*/,
                          double* /*sum*/) {}
    /// Frees the large matrices that only `respond` needs. It would make them again.
    virtual void release_readers() {}

    /// Of a column with a forcing and then its response: the vector that it makes a function from.
    virtual void write_essence(MatrixView state, MatrixView result) const {
        copy_matrix(composite_.whole.executor(), state.some_rows(size(), size()), result);
    }
    [[nodiscard]] SmallMatrix essence_of(MatrixView state) const;
    /// There is something given for each, or for none.
    [[nodiscard]] virtual Functions functions_of(const SmallMatrix& essences, std::span<const Given> given);
    /// Responses with no data, as functions.
    [[nodiscard]] virtual Functions functions(const SmallMatrix& forcings) {
        return functions_of(respond(forcings, nullptr), {});
    }

protected:
    /// What a body's function needs beside its values on the grid, where the solid has singular edges.
    [[nodiscard]] virtual std::optional<Term> near_edges(Index body, std::span<const double> essence,
                                                         const Given* given) const;
    [[nodiscard]] std::vector<double> step_shifts(double rate) const;
    /// True if any has changed.
    bool take_shifts(std::span<const double> shifts);

private:
    const Composite& composite_;
    BodyGrids grids_;
    std::vector<Index> firsts_{0};
    std::vector<double> shifts_;
    std::vector<double> gains_;
    std::optional<Given> of_step_;
};

/// For an unknown that does not diffuse, whose v is s / shift.
class StillResolvent final : public GridResolvent {
public:
    using GridResolvent::GridResolvent;

    void follow_rate(double rate) override { take_shifts(step_shifts(rate)); }
    [[nodiscard]] Given given(double /*time*/) const override { return {}; }
    Index respond(MatrixView forcings, const Given* given, MatrixView response, Pace pace) override;
};

}  // namespace sfe::detail
