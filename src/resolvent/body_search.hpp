// What the searches of composite problems share: which part of the error to act on, and when to give up.
#pragma once

#include "adapt/forcing/field_refinement.hpp"
#include "resolvent/body_sources.hpp"

namespace sfe::detail {

/// A resolution grows by this much more than is predicted.
inline constexpr double growth_margin = 1.1;

class BodySearch : public Search<BodyResult> {
public:
    std::optional<Stop> tighten(const Errors& errors) final;
    [[nodiscard]] StallRule stall_rule() const final { return stall_rule_; }
    [[nodiscard]] std::optional<double> progress(const Errors& errors) final;

protected:
    /// The assembly must outlive the search.
    explicit BodySearch(Assembly& given) : assembly(given), job(given.job) {}

    /// Each is given its error over its budget, and says why nothing can be done, if nothing can.
    virtual std::optional<Stop> refine_grids(double excess) = 0;
    virtual std::optional<Stop> refine_in_time(double /*excess*/) { return Stop{}; }
    virtual std::optional<Stop> refine_boundary(double error, double target) {
        return method()->refine(error, target, watch);
    }
    /// It may be null if no attempt has an error at the boundary.
    virtual BoundaryMethod* method() = 0;
    /// Why no refinement should follow the last attempt, if none should.
    [[nodiscard]] virtual std::optional<Stop> obstacle() const { return std::nullopt; }

    Assembly& assembly;
    const Job& job;
    /// Why an iteration of the last attempt did not converge, if one did not. Its error counts as the grids'.
    std::string failure;
    /// Whether the last attempt can judge the next one, even if the sources have changed.
    bool last_can_judge = false;
    /// What a stall is put down to, if the grid's error is the largest, and if that in time is.
    Stop::Reason grid_stall = Stop::grid_stalled;
    Stop::Reason time_stall = Stop::stepping_stalled;

private:
    StallRule stall_rule_;
    int failures_ = 0;
};

/// The error of some fields that are not constants, given the relative difference that their coarser grids make.
double error_of_fields(std::span<FieldRefinement* const> fields, double difference, double scale);
std::optional<Stop> refine_fields(std::span<FieldRefinement* const> fields, double excess);

}  // namespace sfe::detail
