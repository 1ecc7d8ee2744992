// The search for the grids and the boundary's resolution at which a `Direct` meets the tolerance.
#pragma once

#include "resolvent/body_search.hpp"
#include "resolvent/direct.hpp"

namespace sfe::detail {

class DirectSearch : public BodySearch {
public:
    Attempt<BodyResult> attempt() override;

protected:
    /// What one function's errors are relative to, and what the sum over shifts itself adds to them.
    struct Yardstick {
        double scale;
        double field_scale;  ///< For an error in a field's own steady solution.
        double of_sum = 0;
    };

    /// The derived search then gives each body its `fields`, and makes the `boundary`.
    explicit DirectSearch(Assembly& given);

    virtual std::shared_ptr<const WeightedShifts> weighted_shifts() = 0;
    /// For consecutive functions, given their values at the probes.
    virtual std::vector<Yardstick> measure(Index first, const SmallMatrix& probed) = 0;

    std::vector<std::unique_ptr<BodyFields>> fields;
    std::unique_ptr<BoundaryMethod> boundary;
    /// Of the last attempt.
    std::shared_ptr<const Direct> direct;
    std::shared_ptr<const BoundaryPart> part;

private:
    std::optional<Stop> refine_grids(double excess) final;
    BoundaryMethod* method() final { return boundary.get(); }
    /// Of the fields that are not constants.
    [[nodiscard]] std::vector<FieldRefinement*> refinements() const;
};

}  // namespace sfe::detail
