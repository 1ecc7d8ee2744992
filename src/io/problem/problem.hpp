// A problem file, format 1, read and checked.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "sfe/sfe.hpp"

namespace sfe::detail {

enum class Kind { poisson, heat, eigen };

struct Problem {
    Domain domain;
    Kind kind = Kind::poisson;
    Field forcing{};
    Conditions conditions{};
    Medium medium{};
    HeatProblem heat{};
    Schedule schedule{};
    EigenProblem eigen{};
    Options options{};

    std::vector<Point> probes{};
    bool gradients = false;                ///< Whether the summary shows them.
    std::map<std::string, Field> exact{};  ///< By unknown, or with no name.
    std::vector<std::filesystem::path> files{};
    std::string name = "u";
    std::vector<std::filesystem::path> history_files{};
    PictureOptions picture{};
    std::vector<std::filesystem::path> inputs{};  ///< Every file that was read.
};

Problem read_problem(const std::filesystem::path& path, const std::vector<std::string>& overrides);
/// `file` is where the text came from, for messages and relative paths.
Problem parse_problem(const std::string& contents, const std::string& file, const std::vector<std::string>& overrides);

}  // namespace sfe::detail
