// Starter files.
#include <iostream>

#include "cli/commands.hpp"
#include "io/text.hpp"
#include "support/basics.hpp"

namespace sfe::cli {
namespace {

constexpr const char* shape = R"toml(
# Any number may be a formula in quotes, such as "2*pi".
[domain]
shape = "ellipse"  # or circle, rectangle, polygon, curve, level_set, periodic, interval, sphere, box...
center = [0, 0]
semi_axes = [2, 1]
# For an outline of your own, replace those three lines with these two:
# shape = "file"
# path = "outline.svg"  # or a point list, an airfoil .dat, WKT or GeoJSON

[[hole]]  # as many as you like
shape = "circle"
center = [0.5, 0]
radius = 0.3
name = "pin"
)toml";

constexpr const char* conditions = R"toml(
# The first entry that matches a point wins. Narrow one with on, edges = [0, 2] or where = "x > 0".
[[boundary]]
on = "pin"
dirichlet = 1  # u = 1

[[boundary]]
robin = { u = 1, dudn = 1, value = 0 }  # u + du/dn = 0; or neumann = 0
)toml";

constexpr const char* poisson = R"toml(
[equation]
kind = "poisson"
diffusivity = 1  # a
reaction = 0  # c; a negative one gives Helmholtz's equation
forcing = "2 + sin(3*x)"  # f
)toml";

constexpr const char* heat = R"toml(
[equation]
kind = "heat"
diffusivity = 1  # a
forcing = 0  # f; data may use x, y, z and t

[time]
end = 0.5
initial = 0
# step = 0.01  # if absent, the tolerance is met without steps
)toml";

constexpr const char* eigen = R"toml(
[equation]
kind = "eigen"  # with no [[boundary]], u = 0 on the whole boundary

[eigen]
count = 4
# near = 50  # those closest to this, in place of the smallest
)toml";

std::string starter(const std::string& kind, const std::string& file) {
    const bool is_eigen = kind == "eigen";
    const char* equation = is_eigen         ? "-a Laplace u + c u = lambda u"
                           : kind == "heat" ? "u_t - a Laplace u + c u = f"
                                            : "-a Laplace u + c u = f";
    return detail::text("# ", equation, "\n# Solve it with: sfe run ", detail::printable(file), "\n", shape,
                        is_eigen         ? eigen
                        : kind == "heat" ? heat
                                         : poisson,
                        is_eigen ? "" : conditions, "\n[solver]\ntolerance = ", kind == "poisson" ? "1e-8" : "1e-5",
                        "  # relative\n\n[output]\n",
                        is_eigen ? "" : "probes = [[-1, 0]]  # points at which to report u and its gradient\n",
                        "files = [\"", kind, ".png\"]  # or .vti, .npy, .csv, and in 3D .vtp; beside this file\n",
                        kind == "heat"
                            ? "# times = { count = 10 }  # or a list; each gives a snapshot and a row of the history\n"
                              "# history = \"history.png\"  # or .csv\n"
                            : "");
}

}  // namespace

int init(const std::string& kind, const std::string& file) {
    const std::string path = file.empty() || file == "-" ? kind + ".toml" : file;
    if (file == "-") {
        std::cout << starter(kind, path);
        return solved;
    }
    std::error_code unreadable;
    detail::require(!std::filesystem::exists(path, unreadable), path,
                    " already exists; name another file, as in: sfe init ", kind, " new.toml");
    detail::write_whole(path, starter(kind, path));
    std::cout << "wrote " << detail::printable(path) << "; solve it with: sfe run " << detail::printable(path) << '\n';
    return solved;
}

}  // namespace sfe::cli
