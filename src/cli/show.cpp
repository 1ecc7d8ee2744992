#include <iostream>
#include <map>
#include <set>

#include "cli/commands.hpp"
#include "cli/report.hpp"
#include "geometry/boundary.hpp"
#include "io/pictures/sketch.hpp"
#include "io/problem/targets.hpp"
#include "io/text.hpp"

namespace sfe::cli {
namespace {

using namespace detail;

struct FaceSummary {
    std::string label;
    double measure = 0;
    Point moment{};
    std::set<int> entries{};
};

// A line for each face, since some are hidden from both sides.
std::string listed_faces(const ConditionMap& map, std::span<const Site> sites) {
    const Region& region = map.region();
    const auto numbers = map.match(sites);
    std::map<std::pair<int, int>, FaceSummary> faces;
    for (std::size_t i = 0; i < sites.size(); ++i) {
        FaceSummary& face = faces[{sites[i].part, sites[i].edge}];
        if (face.label.empty()) face.label = face_label(region, sites[i]);
        face.measure += sites[i].weight;
        face.moment = face.moment + sites[i].weight * sites[i].position();
        face.entries.insert(numbers[i]);
    }
    std::string result;
    for (const auto& [key, face] : faces) {
        std::string line = text(region.dimension() == 3 ? "face " : "edge ", face.label, ": measure ",
                                format_number(face.measure, 4), ", centre (");
        const Point centre = region.origin() + (1 / face.measure) * face.moment;
        for (int axis = 0; axis < region.dimension(); ++axis) {
            constexpr double least_shown = 1e-6;
            const bool zero = std::abs(centre[axis]) < least_shown * region.size();
            line += text(axis > 0 ? ", " : "", format_number(zero ? 0 : centre[axis], 4));
        }
        line += ')';
        for (const int number : face.entries) line += number < 0 ? ", no condition" : text(", boundary ", number + 1);
        result += printable(line) + '\n';
    }
    return result;
}

}  // namespace

int show(const std::string& file, const std::string& picture, const std::vector<std::string>& overrides) {
    const std::filesystem::path path(file);
    require(overrides.empty() || path.extension() == ".toml", "--set changes a problem file, and '", file,
            "' is a shape's own file");
    const Problem problem = path.extension() == ".toml" ? read_problem(path, overrides)
                                                        : Problem{.domain = read_shape(path), .inputs = {path}};
    const std::filesystem::path target = picture.empty() ? path.stem().string() + "-shape.png" : picture;
    require(target.extension() == ".png", "the picture must be a .png file, not '", target.string(), "'");
    keep_inputs(problem, target);
    check_writable(target);
    const Boundary bare(problem.domain, {});
    const ConditionMap map(bare, problem.conditions);
    // In the plane these also draw the outline, and so are a pixel apart.
    constexpr ByDimension<double> divisions{1, 600, measure_divisions};
    const auto sites = bare.quadrature(bare.region().size() / divisions[bare.region().dimension()]);
    write_whole(target, sketch_of(map, sites, problem.medium.regions));
    const Shape& outer = problem.domain.parts()[0].shape;
    for (const std::string& note : notes_of(problem)) std::cout << printable("note: " + note) << '\n';
    const auto bodies = outer.bodies();
    for (const std::string& name : std::set(bodies.begin(), bodies.end())) {
        std::string line = text("body '", name, "': faces");
        for (const int face : outer.faces(name)) line += text(' ', face);
        std::cout << printable(line) << '\n';
    }
    std::cout << listed_faces(map, sites) << printable("wrote " + target.string()) << '\n';
    return solved;
}

}  // namespace sfe::cli
