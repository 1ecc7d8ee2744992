// What the searches of composite problems share: which part of the error to act on, and when to give up.
#pragma once

#include "equations/materials/coupled_sources.hpp"
#include "equations/shifts/field_ladder.hpp"

namespace sfe::detail {

class CoupledSearch : public Search<CoupledResult> {
public:
    std::optional<Stop> tighten(const Errors& errors) final;
    [[nodiscard]] StallRule stall_rule() const final;
    [[nodiscard]] std::optional<double> progress(const Errors& errors) const final;

protected:
    /// The assembly must outlive the search.
    explicit CoupledSearch(Assembly& given) : assembly(given), job(given.job) {}

    /// Each is given its error over its budget, and says why nothing can be done, if nothing can.
    virtual std::optional<Stop> refine_grids(double excess) = 0;
    virtual std::optional<Stop> refine_in_time(double /*excess*/) { return Stop{}; }
    virtual CoupledSources& sources() = 0;
    /// Why no refinement should follow the last attempt, if none should.
    [[nodiscard]] virtual std::optional<Stop> obstacle() const { return std::nullopt; }

    Assembly& assembly;
    const Job& job;
    /// Why an iteration of the last attempt did not converge, if one did not. Its error counts as the grids'.
    std::string failure;
    /// Whether the last attempt can judge the next one, even if the sources have changed.
    bool last_can_judge = false;

private:
    mutable Stop::Reason worst_ = Stop::sources_stalled;
    int failures_ = 0;
};

/// The error of some fields that are not constants, given the relative difference that their coarser grids make.
double error_of_fields(std::span<FieldLadder* const> fields, double difference, double scale);
std::optional<Stop> refine_fields(std::span<FieldLadder* const> fields, double excess);

}  // namespace sfe::detail
