// (-Laplace + shift) v = s in every body at once, with real shifts, for forcings s that are values on grids.
#pragma once

#include "boundary/functions.hpp"
#include "resolvent/iterated/body_grid.hpp"

namespace sfe::detail {

/// The part of a solve that does not depend on the forcing at the grids' points.
struct Given {
    std::vector<double> sides;
    bool poles = false;  ///< Whether the point sources are on.
    /// For each body with no grid: a particular solution, and a mean forcing that this leaves out. They may be empty.
    std::vector<Expansion> particulars{};
    std::vector<double> means{};
};

/// A vector on the grids has the inside points of each body that has one, in turn.
class GridResolvent {
public:
    /// The composite must outlive it.
    GridResolvent(const Composite& composite, BodyGrids grids) : composite_(composite), grids_(std::move(grids)) {
        for (const auto& own : grids_) firsts_.push_back(size() + (own ? own->grid.size() : 0));
        precision = usual_precision();
    }
    GridResolvent(const GridResolvent&) = delete;
    GridResolvent& operator=(const GridResolvent&) = delete;
    virtual ~GridResolvent() = default;

    [[nodiscard]] const Composite& composite() const { return composite_; }
    [[nodiscard]] const BodyGrids& grids() const { return grids_; }
    [[nodiscard]] virtual double shift(Index body) const = 0;
    [[nodiscard]] Index size() const { return firsts_.back(); }
    /// Where a body's points start in a vector.
    [[nodiscard]] Index first(Index body) const { return firsts_[body]; }

    /// The boundary data at a time, the point sources, and any particular solutions.
    [[nodiscard]] virtual Given given(double time, std::vector<Expansion> particulars,
                                      std::vector<double> means) const = 0;

    /// The rows of a response: v at the grids' points, and then drift . grad v there if there is a velocity.
    [[nodiscard]] Index response_rows() const { return (composite_.composition.velocity.empty() ? 1 : 2) * size(); }
    /// On the back end, with a column for each forcing. With nothing given, the data are zero.
    virtual void respond(MatrixView forcings, const Given* given, MatrixView response) = 0;
    [[nodiscard]] SmallMatrix respond(const SmallMatrix& forcings, const Given* given) {
        Executor& executor = composite_.whole.executor();
        const DeviceMatrix response(executor, response_rows(), forcings.columns);
        respond(DeviceMatrix(executor, forcings), given, response);
        return download(executor, response);
    }
    /// A response with no data, to one forcing. It may first change that forcing, so as to come nearer to the inverse
    /// for a u that grows at this rate.
    virtual void precondition(MatrixView forcing, double /*rate*/, MatrixView response) {
        respond(forcing, nullptr, response);
    }
    /// Frees the large matrices that only `respond` needs. It would make them again.
    virtual void release_readers() = 0;
    /// Responses as functions. There is something given for each forcing, or for none.
    [[nodiscard]] virtual Functions functions(const SmallMatrix& forcings, std::span<const Given> given) = 0;

    /// The share of a response that it may leave out, if it iterates.
    double precision;

protected:
    [[nodiscard]] double usual_precision() const {
        constexpr double share_of_tolerance = 1e-2;
        return share_of_tolerance * composite_.whole.tolerance;
    }

private:
    const Composite& composite_;
    BodyGrids grids_;
    std::vector<Index> firsts_{0};
};

}  // namespace sfe::detail
