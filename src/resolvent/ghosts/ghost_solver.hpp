// (-Laplace + shift) v = s in solid bodies, by the compact stencil and an FFT on each body's box.
//
// Each ghost has one unknown, a forcing outside the deep points, which GMRES chooses so that the ghosts' rows hold.
// That needs no preconditioner, and nothing is dense.
#pragma once

#include <map>

#include "backend/batches.hpp"
#include "backend/krylov.hpp"
#include "backend/past_solutions.hpp"
#include "resolvent/ghosts/ghost_spread.hpp"
#include "resolvent/iterated/grid_resolvent.hpp"
#include "spectral/device_field.hpp"

namespace sfe::detail {

class GhostSolver final : public GridResolvent {
public:
    /// It raises a shift that is too small for a periodic box. The composite must outlive it.
    GhostSolver(const Composite& composite, const std::shared_ptr<const GhostRows>& rows,
                std::span<const double> shifts);

    void follow_rate(double rate) override { use_shifts(step_shifts(rate)); }
    /// Its sides are the data at the ghosts' feet.
    [[nodiscard]] Given given(double time) const override;
    [[nodiscard]] std::vector<Site> data_sites() const override;
    [[nodiscard]] Given given_values(std::span<const double> values) const override;
    [[nodiscard]] const Given& given_for_step(double time, bool quiet) override;
    using GridResolvent::respond;
    Index respond(MatrixView forcings, const Given* given, MatrixView response, Pace pace) override;
    void add_miss(const double* values, const Given& given, const double* size, double least, double* sum) override;
    [[nodiscard]] Functions functions_of(const SmallMatrix& essences, std::span<const Given> given) override;

private:
    /// Columns as long as the unknowns are many.
    enum Column : Index { left, explained, unknowns, change, image, columns };

    [[nodiscard]] MatrixView column(Column which) const { return columns_.some_columns(which, 1); }
    [[nodiscard]] double* box(Index which) const { return boxes_.some_columns(which, 1).data; }
    [[nodiscard]] std::optional<Term> near_edges(Index body, std::span<const double> essence,
                                                 const Given* given) const override;
    void use_shifts(std::vector<double> shifts);
    void prepare_shifts();
    [[nodiscard]] std::vector<DeviceField> data_on_back_end(double time) const;
    void load(const double* vector, const Given* given);
    void invert(int kind);
    void write_field(MatrixView of);
    /// That, and its misfit.
    void write_image(MatrixView of);
    /// The three parts of a solve for the forcing that has been loaded.
    void begin(bool with_data);
    void step();
    void finish();
    void iterate(double precision, bool with_data);
    Index solve(const double* forcing, const Given* given, double* values, Pace pace);
    void prepare_balances();
    void balance(MatrixView forcing, bool with_data, MatrixView values);

    Executor& executor_;
    std::shared_ptr<const GhostRows> shared_rows_;
    const GhostRows& rows_ = *shared_rows_;
    GhostSpread spread_;
    SparseMatrix drifts_;
    std::vector<DeviceMatrix> symbols_;  ///< By body: for the forcing, and for the unknowns.
    double strictness_ = 1;              ///< The misfit that moves v by 1, or less.
    DeviceMatrix boxes_;                 ///< For the forcing's field, and for the unknowns'.
    Array<Index> places_;                ///< In those, of a vector's points.
    Array<Complex> work_;
    DeviceMatrix columns_;
    DeviceMatrix data_;  ///< At the rows' sites.
    DeviceMatrix data_factors_;
    /// For these shifts, once a solve has needed them: the balances' weights on v, and what v gains for each one's
    /// miss.
    DeviceMatrix of_values_;
    DeviceMatrix remedies_;
    DeviceMatrix leaks_;
    DeviceMatrix sizes_;
    Krylov space_;
    std::array<PastSolutions, 2> past_;                 ///< Of solves with no data, and of those with some.
    std::map<std::pair<bool, Index>, Replay> replays_;  ///< By that, and by the count of steps.
    mutable SiteData reader_;
    std::optional<std::vector<DeviceField>> varying_data_;  ///< Empty if any is a callable.
    bool holds_data_ = false;                               ///< Of some step.
    const Given held_{};
};

}  // namespace sfe::detail
