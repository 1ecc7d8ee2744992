// The generalised minimal residual method, with no restarts, a step at a time. All of it is on the back end, and it
// waits only when it is asked how far it has come.
#pragma once

#include "backend/device_matrix.hpp"

namespace sfe::detail {

double length_of(std::span<const double> vector);

/// Solves A x = side, which is real or complex. Its user applies A to `next`, and gives the image to `take`.
class Krylov {
public:
    /// More steps than this are never taken.
    static constexpr Index most_steps = 400;

    Krylov(Executor& executor, Index rows, Index parts = 1);

    /// From then on, so many steps allocate nothing. True if its vectors have moved.
    bool reserve(Index steps);
    void start(MatrixView side);
    [[nodiscard]] MatrixView next() const { return basis_.some_columns(steps_ * parts_, 1).with_parts(parts_); }
    /// It destroys the image. Steps past a breakdown change nothing.
    void take(MatrixView image);
    [[nodiscard]] Index steps() const { return steps_; }

    /// Waits once for all the spaces, whose next three answers are then up to date.
    static void look(std::span<Krylov* const> spaces);
    void look() { look(std::array{this}); }
    /// False once the space holds the solution, or the operator has broken down.
    [[nodiscard]] bool can_grow() const { return seen_[KrylovTables::length] > 0 && steps_ < most_steps; }
    [[nodiscard]] double residual() const { return seen_[KrylovTables::residual]; }
    /// Those before any breakdown.
    [[nodiscard]] Index sound_steps() const { return std::lround(seen_[KrylovTables::sound_steps]); }

    /// On the back end, of the vectors whose images have been taken.
    [[nodiscard]] MatrixView weights();
    void write_solution(MatrixView result);

private:
    [[nodiscard]] KrylovTables tables() const;
    void append(MatrixView vector);

    Executor& executor_;
    Index parts_;
    Index steps_ = 0;
    /// Real, with room to grow. After a complex vector comes i times it, so that real products give both parts of a
    /// share.
    DeviceMatrix basis_;
    Array<double> scalars_;
    Array<Complex> entries_;
    DeviceMatrix shares_;  ///< Or the weights.
    std::array<double, KrylovTables::slots> seen_{};
};

}  // namespace sfe::detail
