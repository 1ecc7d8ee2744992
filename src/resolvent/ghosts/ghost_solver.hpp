// (-Laplace + shift) v = s in solid bodies, by the compact stencil and an FFT on each body's box.
//
// Each ghost has one unknown, a forcing outside the deep points, which GMRES chooses so that the ghosts' rows hold. It
// is a dipole where v is held, and a charge elsewhere. That needs no preconditioner, and nothing is dense.
#pragma once

#include <map>

#include "resolvent/ghosts/ghost_rows.hpp"
#include "resolvent/iterated/grid_resolvent.hpp"

namespace sfe::detail {

class GhostSolver final : public GridResolvent {
public:
    /// It raises a shift that is too small for a periodic box. The composite must outlive
    /// it.
    GhostSolver(const Composite& composite, const std::shared_ptr<const GhostRows>& rows,
                std::span<const double> shifts);

    [[nodiscard]] double shift(Index body) const override { return own_shifts_[body]; }
    /// Its sides are the data at the ghosts' feet. No body has a particular solution of its own.
    [[nodiscard]] Given given(double time, std::vector<Expansion> particulars,
                              std::vector<double> means) const override;
    using GridResolvent::respond;
    void respond(MatrixView forcings, const Given* given, MatrixView response) override;
    void precondition(MatrixView forcing, double rate, MatrixView response) override;
    [[nodiscard]] Functions functions(const SmallMatrix& forcings, std::span<const Given> given) override;
    void release_readers() override { systems_.clear(); }

private:
    /// What depends on the shifts.
    struct System {
        std::vector<std::array<Array<double>, 2>> symbols;  ///< By body: for the forcing, and for the unknowns.
        SparseMatrix spread;                                ///< Of the unknowns, onto the boxes.
        /// Unknowns of earlier solves, whose misfits are orthonormal. A solve starts from their best mix.
        DeviceMatrix unknowns;
        DeviceMatrix misfits;
        Index kept = 0;
    };

    [[nodiscard]] double least_shift(Index body) const;
    System& system_for(const std::vector<double>& shifts);
    void add_spread(Index body, double shift, SparseRows& rows) const;
    void invert(const System& system, int kind, double* boxes) const;
    void write_field(const System& system, const double* unknowns, double* boxes) const;
    void solve(System& system, const double* forcing, const Given* given, double* values);
    void remember(System& system, MatrixView unknowns, MatrixView misfit) const;

    Executor& executor_;
    std::shared_ptr<const GhostRows> shared_rows_;
    const GhostRows& rows_ = *shared_rows_;
    std::vector<double> own_shifts_;
    double strictness_ = 1;  ///< The misfit that moves v by 1, or less.
    std::map<std::vector<double>, System> systems_;
    DeviceMatrix boxes_;   ///< For the forcing's field, and for the unknowns'.
    Array<Index> places_;  ///< In those, of a vector's points.
    Array<Complex> work_;
};

}  // namespace sfe::detail
