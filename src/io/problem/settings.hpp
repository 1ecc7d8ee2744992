// Typed access to a problem file's tables. Every error names its file, line and key.
#pragma once

#include <toml++/toml.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "formula/parse.hpp"
#include "support/basics.hpp"

namespace sfe::detail {

inline constexpr Index largest_int = std::numeric_limits<int>::max();

/// Parses a problem file and applies overrides of the form TABLE.KEY=VALUE.
toml::table parse_settings(const std::string& contents, const std::string& file,
                           const std::vector<std::string>& overrides);

/// The names that a file has defined so far.
struct Vocabulary {
    Parameters parameters{};
    std::vector<std::string> unknowns{};
    std::string reading{};  ///< The unknown whose settings are being read.
};

class Setting {
public:
    Setting(const toml::node& node, std::string name, const std::string& file, const Vocabulary& vocabulary)
        : node_(&node), name_(std::move(name)), file_(&file), vocabulary_(&vocabulary) {}

    /// Refuses anything but a table with only these keys.
    const Setting& allow(const std::vector<std::string>& keys) const;
    [[nodiscard]] std::vector<std::string> keys() const;
    [[nodiscard]] std::optional<Setting> find(const std::string& key) const;
    [[nodiscard]] Setting operator[](const std::string& key) const;
    /// The same two for a value that may be a table by unknown. They give that of the one that is being read.
    [[nodiscard]] std::optional<Setting> find_own(const std::string& key) const;
    [[nodiscard]] Setting own(const std::string& key) const;
    [[nodiscard]] bool has_unknowns() const { return !vocabulary_->unknowns.empty(); }
    [[nodiscard]] std::vector<Setting> list() const;
    /// A list, or one value standing for a list of one.
    [[nodiscard]] std::vector<Setting> one_or_more() const;

    [[nodiscard]] bool is_table() const { return node_->is_table(); }
    [[nodiscard]] bool is_text() const { return node_->is_string(); }
    [[nodiscard]] double number() const;
    [[nodiscard]] Number complex_number() const;
    [[nodiscard]] std::vector<double> numbers() const;
    [[nodiscard]] double positive() const;
    [[nodiscard]] Index integer(Index lowest, Index highest) const;
    [[nodiscard]] bool boolean() const;
    [[nodiscard]] std::string string() const;
    /// Text, or a whole number from 1 as text.
    [[nodiscard]] std::string name_or_number() const;
    /// The index of this string among the words.
    [[nodiscard]] std::size_t choice(const std::vector<std::string>& words) const;
    [[nodiscard]] Point point(int dimension) const;
    [[nodiscard]] Field field(Scope scope) const;
    /// The same, but it may be complex.
    [[nodiscard]] Field complex_field(Scope scope) const;
    /// Relative to the problem file, or to the working folder if it came from an override.
    [[nodiscard]] std::filesystem::path path() const;

    [[noreturn]] void refuse(const std::string& cause) const;

    /// Runs an action, and adds this setting's place to any InputError from it.
    template <class Action>
    auto blame(const Action& action) const {
        try {
            return action();
        } catch (const LimitError& error) {
            throw LimitError(place() + error.what());
        } catch (const InputError& error) {
            refuse(error.what());
        }
    }

private:
    [[nodiscard]] std::string place() const;
    [[nodiscard]] bool from_file() const;
    [[nodiscard]] const toml::table& table() const;

    const toml::node* node_;
    std::string name_;
    const std::string* file_;
    const Vocabulary* vocabulary_;
};

}  // namespace sfe::detail
