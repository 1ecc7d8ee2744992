// A problem as bodies, each a subdomain of one material, and what holds the level of each.
#pragma once

#include <map>
#include <set>

#include "geometry/partition.hpp"
#include "problem/composition.hpp"
#include "problem/context.hpp"

namespace sfe::detail {

class Operator;
class SolidEdges;

struct Body {
    const Context* context;
    const Material* material;
    const Operator* op = nullptr;  ///< Less its conductivity and its shift.
    /// Typical values: geometric means of the first two, and the mean of the third.
    double conductivity = 1;
    double capacity = 1;
    double reaction = 0;
    bool uniform = true;              ///< The coefficients are constant, and there is no velocity.
    std::vector<Site> poles{};        ///< Point sources, each with its strength as its weight.
    std::vector<Number> strengths{};  ///< Theirs again, with any imaginary parts.
    /// About how far a forcing of 1 in -Laplace u moves u.
    double gain = 0;
    /// For ghost points: the cells across it that its walls and gaps need, and the width of its data's narrowest spot.
    double wall_cells = 0;
    double narrowest_feature = infinity;

    [[nodiscard]] const Boundary& boundary() const { return *context->boundary; }
    /// Whether its equation is linear, with constant coefficients.
    [[nodiscard]] bool is_direct() const { return uniform && !material->forcing.uses_u(); }
    [[nodiscard]] double thickness() const {
        return std::min(context->dimension() * boundary().measure() / boundary().perimeter(), context->region().size());
    }
    /// In -Laplace + shift, when u grows at this rate.
    [[nodiscard]] double shift(double rate) const { return (reaction + rate * capacity) / conductivity; }
    /// That of a step's solver. What makes u grow is left to the iteration.
    [[nodiscard]] double step_shift(double rate) const { return std::max(shift(rate), shift(rate) - shift(0.0)); }
    [[nodiscard]] Number complex_shift(Number rate) const {
        return (Number(reaction, material->loss) + rate * capacity) / (conductivity * material->phase);
    }
    /// Its points as the user's functions see them.
    [[nodiscard]] std::vector<Sample> samples(std::span<const Site> sites) const;
};

/// A coefficient's values. They must be finite, and positive if it says so.
std::vector<double> coefficient_values(const Body& body, const Field& field, const char* name, bool positive,
                                       std::span<const Sample> samples);

/// A point of a body's boundary, and what holds there.
struct Contact {
    Site in_whole;
    double conductivity;
    /// The body across an interface; or, counting on from the last body, a floating shape; or -1.
    Index other = -1;
    /// Except on an interface, u_factor u + dudn_factor du/dn = data_factor * the condition's value.
    double u_factor = 0;
    double dudn_factor = 0;
    double data_factor = 1;
    /// Complex factors are those times these.
    Number u_phase = 1;
    Number dudn_phase = 1;
    Number data_phase = 1;
    double resistance = 0;  ///< Of an interface.

    [[nodiscard]] bool is_interface() const { return in_whole.condition < 0; }
};

/// Bodies and floating shapes that conduct far better than all that they touch. Their common level is set by the net
/// flow into them, which is too small for the rows at their nodes to see, and so gets a row of its own.
struct Balance {
    std::vector<Index> members;  ///< Ascending, numbered as in `Contact::other`.
    double conductance;          ///< About the flow that moves their level by 1.
    /// For a terminal: the shape whose Dirichlet conditions pin them, and the tally of any name that those all have.
    int shape = -1;
    int name = -1;
};

class Composite {
public:
    /// There is a context for each subdomain. The arguments must outlive it.
    Composite(const Context& given_whole, const std::shared_ptr<Partition>& given_partition,
              std::span<const Context* const> contexts, const Composition& given_composition);

    /// Finds the balances and the gains, for solves in which u grows at about this rate.
    void weigh(double rate);
    /// For a steady linear problem: sets `singular`, and refuses a separate piece that nothing holds.
    void find_singularity();
    /// Whether something ties down the level of u on each separate piece of the domain: a condition on u, or if they
    /// count, reactions.
    [[nodiscard]] bool is_held(bool by_reactions) const { return !loose_body(by_reactions); }

    /// The bodies of each separate piece that has no Dirichlet condition, ascending.
    [[nodiscard]] std::vector<std::vector<Index>> unpinned_pieces() const;

    /// How far a unit of heat in a body moves the level of its piece. It is 0 if that is pinned, or is not held at all.
    [[nodiscard]] double level_gain(Index body, double rate) const;

    [[nodiscard]] Index size() const { return count_of(bodies); }
    /// Whether the one body is the domain as it stands. It then has no balance.
    [[nodiscard]] bool is_whole() const { return (*partition)[0].whole; }
    /// Of the boundary over which an imbalance is spread. A periodic cell with no hole has its walls for that, or
    /// itself.
    [[nodiscard]] double leaking_measure() const;
    /// About the least by which data that miss their balance by this much would move u. Once that is taken off them,
    /// u may be nothing but rounding.
    [[nodiscard]] double scale_of_imbalance(double total) const;
    [[nodiscard]] std::vector<Contact> contacts(Index body, std::span<const Site> sites) const;
    [[nodiscard]] double conductivity_at(Index body, const Site& site) const;
    /// A body's forcing as a function of u alone, with any other unknowns at their typical values.
    [[nodiscard]] Field forcing_in_u(Index body) const;
    /// The unknowns that belong to no body: each floating shape's level, and then any imbalance.
    [[nodiscard]] Index constants() const { return count_of(floating) + (singular ? 1 : 0); }

    const Context& whole;
    const Composition& composition;
    std::shared_ptr<const Partition> partition;
    std::vector<Body> bodies;
    std::vector<Site> floating;  ///< A point of each floating shape, in the whole's coordinates.
    std::vector<Balance> balances;
    /// Sets that would need a balance, were they not pinned. Their balance gives the inflow there, which a slope
    /// cannot. No two overlap.
    std::vector<Balance> terminals;
    /// u is fixed only up to a constant. The last unknown is then a uniform inflow, by which the data fail to balance.
    bool singular = false;
    /// With ghost points, if the solid has any along which solutions are singular.
    std::shared_ptr<const SolidEdges> edges;
    bool complex = false;  ///< Each solution is then a pair of functions, its real and its imaginary part.
    /// If there are any, one for each condition, in place of its value.
    std::vector<Field> replacements;
    /// Of each of several unknowns. Until a run shows them they are not 0, which would hide a term.
    std::vector<double> typical_values = std::vector(composition.unknowns.size(), 1 / pi);

private:
    /// Of a body or a floating shape.
    struct Ties {
        std::set<int> pins{};              ///< The shapes on which it has a Dirichlet condition.
        std::set<int> pin_names{};         ///< Those conditions' named tallies, with -1 for none.
        double transfer = 0;               ///< The integral of conductivity |u_factor / dudn_factor|.
        std::map<Index, double> shared{};  ///< The length or area in common with each other one.
        std::map<Index, double> resistances{};

        [[nodiscard]] double resistance_to(Index other) const {
            const auto found = resistances.find(other);
            return found == resistances.end() ? 0 : found->second;
        }
    };

    void place_poles();
    void find_ties(Index body);
    /// A body of a piece that is not held, and whether that piece is all of the domain.
    [[nodiscard]] std::optional<std::pair<Index, bool>> loose_body(bool by_reactions) const;
    /// The flow that moves the level of these members by 1, roughly, were they not pinned.
    [[nodiscard]] double conductance(std::span<const Index> members, double rate) const;

    std::vector<Ties> ties_;
};

}  // namespace sfe::detail
