#include "io/problem/settings.hpp"

#include "formula/compose.hpp"

#include "io/text.hpp"
#include "support/spelling.hpp"

namespace sfe::detail {
namespace {

// The parser limits the nesting of brackets but not of dotted keys, whose tables it frees recursively.
void refuse_deep_keys(std::string_view contents, const std::string& file) {
    constexpr int deepest = 256;
    int dots = 0;
    // A line with more points than this is refused even after an equals sign, where they cannot nest.
    constexpr int most_formula_points = 4096;
    for (std::size_t i = 0; i < contents.size(); ++i) {
        if (contents[i] == '\n' || contents[i] == '=' || contents[i] == ',') dots = 0;
        if (contents[i] == '#' && dots == 0) i = std::min(contents.find('\n', i), contents.size());
        if (i < contents.size() && contents[i] == '.' && ++dots > deepest) {
            const std::size_t end = std::min(contents.find_first_of("=]\n", i), contents.size() - 1);
            const std::size_t start = contents.find_last_of("=[{,\n", i);
            // A long formula has many points too, but it follows an equals sign.
            if (start == std::string_view::npos || contents[start] == '\n' || contents[end] == '=' ||
                dots > most_formula_points) {
                throw LimitError(
                    text(file, ":", line_at(contents, i), ": a key is past the nesting limit of ", deepest));
            }
        }
    }
}

void apply_override(toml::table& root, const std::string& assignment) {
    const std::size_t equals = assignment.find('=');
    require(equals != std::string::npos && equals > 0, "--set needs TABLE.KEY=VALUE, not '", assignment, "'");
    refuse_deep_keys(assignment, "--set");
    const std::string value = assignment.substr(equals + 1);
    toml::table parsed;
    try {
        parsed = toml::parse("value = " + value);
    } catch (const toml::parse_error&) {
        parsed.clear();
    }
    if (parsed.size() != 1) parsed = toml::table{{"value", value}};

    toml::node* parent = &root;
    std::string_view rest = trimmed(std::string_view(assignment).substr(0, equals));
    for (std::size_t dot = rest.find('.'); dot != std::string_view::npos; dot = rest.find('.')) {
        std::string_view key = rest.substr(0, dot);
        rest.remove_prefix(dot + 1);
        if (auto* array = parent->as_array()) {
            const double index = take_number(key).value_or(-1);
            require(key.empty() && index >= 0 && index < static_cast<double>(array->size()), "--set ", assignment,
                    ": an entry of a list is picked by its number, from 0, as in boundary.0.dirichlet");
            parent = array->get(static_cast<std::size_t>(index));
        } else {
            require(parent->is_table(), "--set ", assignment, ": that is not a table");
            parent = &parent->as_table()->emplace<toml::table>(key).first->second;
        }
    }
    require(parent->is_table(), "--set ", assignment,
            ": that is not a table; an entry of a list is picked as in boundary.0.dirichlet");
    parent->as_table()->insert_or_assign(rest, std::move(*parsed.get("value")));
}

// The parser's own words are about TOML's grammar. These are about the slips that lead to them.
std::string explained(const toml::parse_error& error, std::string_view contents) {
    for (std::size_t number = 1; number < error.source().begin.line; ++number)
        contents.remove_prefix(std::min(contents.find('\n'), contents.size() - 1) + 1);
    const std::string_view line = contents.substr(0, contents.find('\n'));
    const std::string_view value = trimmed(line.substr(line.find('=') + 1));
    std::string cause(error.description());
    const auto says = [&](const char* words) { return cause.find(words) != std::string::npos; };
    if (line.find("\u201C") != std::string_view::npos || line.find("\u2018") != std::string_view::npos)
        return "it has curly quotes; use straight ones";
    if (says("escape") || says("unicode scalar"))
        // In a legacy code page, half of a character can be a backslash.
        return "a backslash in double quotes starts an escape; put a path in single quotes, or write it with /; if the "
               "line shows none, save the file as UTF-8";
    if (says("redefine") && line.starts_with('['))
        return cause + "; a table that may be repeated, such as [[boundary]], takes double brackets";
    if (!says("redefine") && line.find('=') != std::string_view::npos && !value.empty() &&
        value.find_first_of("\"'") == std::string_view::npos)
        return cause + "; a word or a formula goes in quotes, and a number is written like 0.5 or 1e-3";
    return cause;
}

std::string quoted_list(const std::vector<std::string>& words) {
    std::string result;
    for (const std::string& word : words) result += (result.empty() ? "" : ", ") + word;
    return result;
}

}  // namespace

toml::table parse_settings(const std::string& contents, const std::string& file,
                           const std::vector<std::string>& overrides) {
    refuse_deep_keys(contents, file);
    toml::table root;
    try {
        root = toml::parse(contents, file);
    } catch (const toml::parse_error& error) {
        throw InputError(text(file, ":", error.source().begin.line, ": ", explained(error, contents)));
    }
    for (const std::string& assignment : overrides) apply_override(root, assignment);
    return root;
}

bool Setting::from_file() const { return node_->source().path != nullptr; }

std::string Setting::place() const {
    if (name_.empty()) return *file_ + ": ";
    return text(from_file() ? text(*file_, ":", node_->source().begin.line, ": ") : "--set ", name_, ": ");
}

void Setting::refuse(const std::string& cause) const { throw InputError(place() + cause); }

const toml::table& Setting::table() const {
    if (!node_->is_table()) refuse("must be a table");
    return *node_->as_table();
}

std::vector<std::string> Setting::keys() const {
    std::vector<std::string> result;
    for (const auto& [key, value] : table()) result.emplace_back(key.str());
    return result;
}

const Setting& Setting::allow(const std::vector<std::string>& keys) const {
    for (const std::string& key : this->keys()) {
        if (std::find(keys.begin(), keys.end(), key) != keys.end()) continue;
        const std::string likely = likely_word(key, keys);
        (*this)[key].refuse(text(
            "unknown key '", key, "'; ",
            likely.empty() ? "the keys here are " + quoted_list(keys) : "the nearest known key is '" + likely + "'"));
    }
    return *this;
}

std::optional<Setting> Setting::find(const std::string& key) const {
    const toml::node* child = table().get(key);
    if (child == nullptr) return {};
    return Setting(*child, name_.empty() ? key : name_ + "." + key, *file_, *vocabulary_);
}

Setting Setting::operator[](const std::string& key) const {
    const auto child = find(key);
    if (!child) refuse(name_.empty() ? "the table [" + key + "] is missing" : "the key '" + key + "' is missing");
    return *child;
}

std::optional<Setting> Setting::find_own(const std::string& key) const {
    auto child = find(key);
    if (!child || !child->is_table() || !has_unknowns()) return child;
    // A table in time and some conditions are tables for their own sake.
    for (const char* word :
         {"times", "values", "table", "column", "dudn", "value", "coefficient", "ambient", "inflow"}) {
        if (child->find(word) && std::ranges::count(vocabulary_->unknowns, word) == 0) return child;
    }
    if (child->keys().empty()) child->refuse("is empty");
    return child->allow(vocabulary_->unknowns).find(vocabulary_->reading);
}

Setting Setting::own(const std::string& key) const {
    const auto child = find_own(key);
    if (!child) (*this)[key].refuse("needs a value for each unknown, and has none for '" + vocabulary_->reading + "'");
    return *child;
}

std::vector<Setting> Setting::list() const {
    if (!node_->is_array()) refuse("must be a list in square brackets");
    std::vector<Setting> result;
    for (const toml::node& child : *node_->as_array())
        result.emplace_back(child, text(name_, ".", result.size()), *file_, *vocabulary_);
    return result;
}

std::vector<Setting> Setting::one_or_more() const { return node_->is_array() ? list() : std::vector{*this}; }

Field Setting::field(Scope scope) const {
    Field result = complex_field(scope);
    if (result.is_complex()) refuse("must be real");
    return result;
}

Number Setting::complex_number() const { return complex_constant(complex_field(Scope::constant)).value_or(0); }

Field Setting::complex_field(Scope scope) const {
    Field result;
    if (const auto* whole = node_->as_integer()) {
        result = static_cast<double>(whole->get());
    } else if (const auto* real = node_->as_floating_point()) {
        result = real->get();
    } else if (node_->is_string()) {
        const std::string source = string();
        result = blame([&] { return compile_formula(source, vocabulary_->parameters, scope, vocabulary_->unknowns); });
    } else {
        refuse("must be a number, or a formula in quotes");
    }
    if (!std::isfinite(std::abs(complex_constant(result).value_or(0)))) refuse("is not finite");
    return result;
}

double Setting::number() const { return field(Scope::constant).constant().value_or(0); }

std::vector<double> Setting::numbers() const {
    std::vector<double> result;
    for (const Setting& entry : list()) result.push_back(entry.number());
    return result;
}

double Setting::positive() const {
    const double value = number();
    if (value <= 0) refuse(text("must be positive, not ", value));
    return value;
}

Index Setting::integer(Index lowest, Index highest) const {
    const double value = number();
    if (value != std::round(value)) refuse(text("must be a whole number, not ", value));
    if (value < static_cast<double>(lowest)) refuse(text("must be at least ", lowest, ", not ", value));
    if (value > static_cast<double>(highest)) throw LimitError(text(place(), value, " is past the limit of ", highest));
    return static_cast<Index>(value);
}

bool Setting::boolean() const {
    if (!node_->is_boolean()) refuse("must be true or false");
    return node_->as_boolean()->get();
}

std::string Setting::string() const {
    if (!node_->is_string()) refuse("must be text in quotes");
    const std::string& value = node_->as_string()->get();
    if (value.find('\0') != std::string::npos) refuse("has a zero character");
    return value;
}

std::string Setting::name_or_number() const { return node_->is_integer() ? text(integer(1, largest_int)) : string(); }

std::size_t Setting::choice(const std::vector<std::string>& words) const {
    const std::string word = lower_case(trimmed(string()));
    const auto found = std::find(words.begin(), words.end(), word);
    if (found != words.end()) return found - words.begin();
    const std::string likely = likely_word(word, words);
    refuse(text("'", word, "' is not one of ", quoted_list(words),
                likely.empty() ? "" : "; the nearest is '" + likely + "'"));
}

Point Setting::point(int dimension) const {
    const auto entries = one_or_more();
    if (count_of(entries) != dimension)
        refuse(text("needs ", dimension, " coordinate", dimension > 1 ? "s" : "", ", not ", entries.size()));
    Point result;
    for (int axis = 0; axis < dimension; ++axis) result[axis] = entries[axis].number();
    return result;
}

std::filesystem::path Setting::path() const {
    const std::string value = string();
    if (value.empty()) refuse("the path is empty");
    return from_file() ? std::filesystem::path(*file_).parent_path() / value : std::filesystem::path(value);
}

}  // namespace sfe::detail
