#include "io/table.hpp"

#include <optional>

#include "io/outlines.hpp"
#include "io/text.hpp"
#include "io/tuning.hpp"

namespace sfe::detail {
namespace {

constexpr std::size_t most_columns = 1000;

struct Line {
    std::string_view text;
    Index number;
    bool after_gap;
};

using Fields = std::vector<std::string_view>;

// Word processors and spreadsheets put typographic spaces and minus signs among numbers.
std::string in_ascii(std::string_view contents) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 7> forms{{{"\u00A0", " "},
                                                                                  {"\u202F", " "},
                                                                                  {"\u2009", " "},
                                                                                  {"\u2212", "-"},
                                                                                  {"\u2013", "-"},
                                                                                  {"\u200B", ""},
                                                                                  {"\uFEFF", ""}}};
    std::string result;
    while (!contents.empty()) {
        const auto* form =
            contents[0] > 0 ? forms.end() : std::find_if(forms.begin(), forms.end(), [&](const auto& pair) {
                return contents.starts_with(pair.first);
            });
        result += form == forms.end() ? contents.substr(0, 1) : form->second;
        contents.remove_prefix(form == forms.end() ? 1 : form->first.size());
    }
    return result;
}

// `comment` is the last comment before the first line, which may be a header.
std::vector<Line> content_lines(std::string_view contents, std::string_view& comment) {
    std::vector<Line> lines;
    bool gap = false;
    for (Index number = 1; !contents.empty(); ++number) {
        const std::size_t end = std::min(contents.find('\n'), contents.size());
        std::string_view line = contents.substr(0, end);
        contents.remove_prefix(std::min(end + 1, contents.size()));
        const std::string_view bare = trimmed(line);
        // A lone '#' can head a column of row numbers, and '#N/A' is a spreadsheet's missing value.
        const bool is_cell =
            (bare.size() > 1 && bare[0] == '#' && std::string_view(",;").find(bare[1]) != std::string_view::npos) ||
            bare.starts_with("#N/A") || bare.starts_with("#VALUE!") || bare.starts_with("#DIV/0!") ||
            bare.starts_with("#REF!");
        if (!is_cell &&
            (bare.starts_with('#') || bare.starts_with('%') || bare.starts_with('!') || bare.starts_with("//"))) {
            if (lines.empty()) comment = bare.substr(std::min(bare.find_first_not_of("#%!/ "), bare.size()));
            continue;
        }
        line = line.substr(0, std::min({line.find(" #"), line.find("\t#"), line.find(" //"), line.find(" !")}));
        if (line.find_first_not_of(" \t\f\v,;|\"") == std::string_view::npos) {
            gap = true;
            continue;
        }
        lines.push_back({line, number, gap});
        gap = false;
        if (count_of(lines) - tuning::heading_lines > most_vertices)
            throw LimitError(text("it is past the limit of ", most_vertices, " vertices or rows"));
    }
    return lines;
}

// A separator of ' ' stands for any run of blanks.
Fields split(std::string_view line, char separator) {
    Fields fields;
    if (separator == ' ') line = trimmed(line);
    bool quoted = false;
    std::size_t start = 0;
    for (std::size_t i = 0; i <= line.size() && fields.size() <= most_columns; ++i) {
        if (i < line.size() && line[i] == '"') quoted = !quoted;
        if (i < line.size() && (quoted || (line[i] != separator && (separator != ' ' || line[i] != '\t')))) continue;
        std::string_view field = trimmed(line.substr(start, i - start));
        start = i + 1;
        if (field.empty() && separator == ' ') continue;
        if (field.size() > 1 && field.front() == field.back() && (field[0] == '"' || field[0] == '\''))
            field = trimmed(field.substr(1, field.size() - 2));
        fields.push_back(field);
    }
    while (!fields.empty() && fields.back().empty()) fields.pop_back();
    return fields;
}

std::optional<double> number_in(std::string_view field) {
    if (field.empty() || field.size() > tuning::longest_number) return {};
    std::string plain(field);
    for (char& letter : plain) {
        if (letter == ',') letter = '.';
        if (letter == 'D' || letter == 'd') letter = 'e';  // Fortran's exponent.
    }
    std::string_view rest = plain;
    const auto value = take_number(rest);
    return rest.empty() ? value : std::nullopt;
}

Index numbers_in(const Fields& fields) {
    return std::count_if(fields.begin(), fields.end(),
                         [](std::string_view field) { return number_in(field).has_value(); });
}

// The separator under which the most rows have two numbers. Commas come last, as they may be decimal.
char choose_separator(const std::vector<Line>& lines) {
    char best = ' ';
    Index most = 0;
    for (const char separator : {';', '|', '\t', ' ', ','}) {
        Index rows = 0;
        for (std::size_t i = 0; i < lines.size(); i += lines.size() / tuning::separator_survey + 1) {
            const Fields fields = split(lines[i].text, separator);
            // "1, 2" is not two numbers that end in decimal commas.
            const bool dangling = std::any_of(fields.begin(), fields.end(), [](std::string_view field) {
                return field.ends_with(',') || (field.starts_with(',') && field.size() == 1);
            });
            // Cut at its decimal commas, "1,5;2.000,5" has two numbers too, with the wreck of two more between.
            const bool wrecked = std::any_of(fields.begin(), fields.end(), [](std::string_view field) {
                return field.find_first_of(";|\t") != std::string_view::npos;
            });
            rows += numbers_in(fields) >= 2 && !dangling && !wrecked ? 1 : 0;
        }
        // Tabs that only line columns up are blanks like any other.
        const bool aligned = best == '\t' && separator == ' ' && rows == most &&
                             split(lines.back().text, '\t').size() > split(lines.back().text, ' ').size();
        if (rows > most || aligned) {
            most = rows;
            best = separator;
        }
    }
    return best;
}

bool is_word(std::string_view field) {
    const std::string lower = lower_case(field);
    for (const char* missing :
         {"nan", "-nan", "inf", "-inf", "na", "n/a", "#n/a", "null", "none", "#value!", "#div/0!", "#ref!"}) {
        if (lower == missing) return false;
    }
    return !lower.empty() && std::string_view("+-.(0123456789").find(lower[0]) == std::string_view::npos;
}

// A line before the data that has numbers in it may be a damaged row, which must not pass for a title.
bool is_title(const Line& line, char separator, bool airfoil_name) {
    const Fields fields = split(line.text, separator);
    const bool has_word = std::any_of(fields.begin(), fields.end(), is_word);
    const Fields words = split(line.text, ' ');
    // A row of units, or a rule under the header.
    if (line.text.find_first_of("0123456789.") == std::string_view::npos &&
        line.text.find_first_of("([-=") < line.text.find_first_of("nNiI"))
        return true;
    if (numbers_in(fields) == 0)
        return airfoil_name || has_word || (fields.size() == 1 && words.size() != 2) ||
               (words.size() > 1 && is_word(words.back()));
    if (airfoil_name && (has_word || fields.size() == 1)) return true;
    return is_word(fields[0]) &&
           (separator == ' ' ? numbers_in(fields) < count_of(fields) - 1 || fields.size() == 2
                             : fields[0].ends_with(':')) &&
           fields[0].size() > 1;
}

// A column's name without its unit.
std::string_view stem_of(std::string_view name) { return name.substr(0, name.find_first_of(" _([/-")); }

// The columns that a header names as x and y.
std::optional<std::array<std::size_t, 2>> named_columns(const Fields& header) {
    const std::array<std::vector<std::string>, 2> names{
        {{"x", "lon", "long", "lng", "longitude", "easting", "east"}, {"y", "lat", "latitude", "northing", "north"}}};
    std::array<std::vector<std::size_t>, 2> found;
    for (std::size_t column = 0; column < header.size(); ++column) {
        const std::string name = lower_case(header[column]);
        const std::string_view stem = stem_of(name);
        const std::string tail = name.substr(name.find_last_of(" _.") + 1);
        for (int axis = 0; axis < 2; ++axis) {
            if (std::find(names[axis].begin(), names[axis].end(), stem) != names[axis].end() || tail == names[axis][0])
                found[axis].push_back(column);
        }
    }
    if (found[0].size() != 1 || found[1].size() != 1 || found[0] == found[1]) return {};
    return std::array{found[0][0], found[1][0]};
}

// Time comes first, unless a header names only the last column so. A lone "T" is more often a temperature.
std::optional<std::array<std::size_t, 2>> time_last(const Fields& header) {
    const auto is_time = [](std::string_view field) { return lower_case(stem_of(field)) == "time"; };
    if (header.size() < 2) return {};
    const std::size_t last = header.size() - 1;
    const std::string_view before = header[last - 1];
    if (!is_time(header[last]) || is_time(before) || stem_of(before) == "t") return {};
    return std::array{last, last - 1};
}

// Without names, a column is left out only if it is empty, holds labels, counts the rows, or is a constant third
// coordinate.
std::array<std::size_t, 2> guess_columns(std::span<const Line> rows, char separator) {
    const Fields first = split(rows[0].text, separator);
    std::vector<bool> counting(first.size(), true);
    std::vector<bool> constant(first.size(), true);
    std::vector<bool> numeric(first.size(), false);
    for (std::size_t i = 0; i < rows.size() && first.size() > 2; ++i) {
        const Fields fields = split(rows[i].text, separator);
        for (std::size_t column = 0; column < std::min(fields.size(), first.size()); ++column) {
            const auto value = number_in(fields[column]);
            numeric[column] = numeric[column] || !(fields[column].empty() || is_word(fields[column]));
            constant[column] = constant[column] && value == number_in(first[column]);
            counting[column] =
                counting[column] && value == number_in(first[column]).value_or(0) + static_cast<double>(i);
        }
    }
    std::vector<std::size_t> columns;
    for (std::size_t column = 0; column < first.size(); ++column) {
        if (numeric[column] || first.size() == 2) columns.push_back(column);
    }
    if (columns.size() > 2 && counting[columns[0]]) columns.erase(columns.begin());
    if (columns.size() == 3 && constant[columns[2]]) columns.pop_back();
    require(columns.size() == 2, "line ", rows[0].number, ": it has ", first.size(),
            " columns, and no header says which are x and y",
            separator == ',' && first.size() == 4 ? "; with decimal commas, separate the columns by semicolons" : "");
    return {columns[0], columns[1]};
}

bool has_word_among(std::string_view line, std::span<const std::string_view> words) {
    constexpr std::string_view marks = " \t,;|:=()[]\"'";
    const std::string lower = lower_case(line);
    for (std::size_t start = lower.find_first_not_of(marks); start < lower.size();) {
        const std::size_t end = std::min(lower.find_first_of(marks, start), lower.size());
        if (std::find(words.begin(), words.end(), lower.substr(start, end - start)) != words.end()) return true;
        start = lower.find_first_not_of(marks, end);
    }
    return false;
}

// A spreadsheet's totals and averages have numbers under x and y too.
bool is_summary(const Line& line) {
    constexpr auto words = std::to_array<std::string_view>(
        {"total",  "totals", "subtotal", "sum",      "sums",       "mean",  "average", "avg",  "median",
         "count",  "summe",  "gesamt",   "ergebnis", "mittelwert", "somme", "moyenne", "suma", "promedio",
         "totale", "somma",  "totaal",   "soma",     "Итого",      "Сумма", "合計",    "合计", "总计"});
    return has_word_among(line.text, words);
}

// A last row may be a summary in other words. It shows by a label where the rows above have a number or none, or by
// adding them up. Around the origin their sum is the origin, which a vertex may well be, so it must lie far outside.
bool may_be_summary(std::span<const Line> lines, std::span<const TableRow> rows, char separator) {
    constexpr auto extremes =
        std::to_array<std::string_view>({"min", "max", "minimum", "maximum", "centroid", "stdev"});
    if (rows.size() < 4) return false;
    const Fields last = split(lines.back().text, separator);
    const Fields above = split(lines[lines.size() - 2].text, separator);
    for (std::size_t column = 0; column < last.size(); ++column) {
        const bool blank = column >= above.size() || above[column].empty();
        if (is_word(last[column]) &&
            (blank ? has_word_among(last[column], extremes) : number_in(above[column]).has_value()))
            return true;
    }
    Point sum;
    Bounds bounds = no_bounds;
    for (const TableRow& row : rows.first(rows.size() - 1)) {
        sum = sum + row.point;
        include(bounds, row.point);
    }
    return norm(rows.back().point - sum) <= tuning::rounded_sum * norm(sum) &&
           distance_between(bounds, {sum, sum}) > longest_side(bounds) / 2;
}

/// What the two columns are.
enum class Columns { points, airfoil, times };

std::vector<TableRow> read_rows(std::string_view contents, Columns kind) {
    const std::string plain = in_ascii(contents);
    std::string_view comment;
    auto lines = content_lines(plain, comment);
    while (lines.size() > 3 && is_summary(lines.back())) lines.pop_back();
    require(!lines.empty(), "it has no rows of numbers");
    const char separator = choose_separator(lines);
    const std::size_t width = split(lines.back().text, separator).size();
    std::optional<std::array<std::size_t, 2>> columns;
    const auto read_header = [&](std::string_view line) {
        Fields header = split(line, separator);
        // Units that blanks have cut from their names are no columns.
        std::erase_if(header, [&](std::string_view field) {
            return separator == ' ' && (field.starts_with('(') || field.starts_with('['));
        });
        const auto named = kind == Columns::times ? time_last(header) : named_columns(header);
        if (header.size() >= width && (separator != ' ' || header.size() == width) && named) columns = named;
    };
    read_header(comment);
    std::size_t first = 0;
    for (; first < lines.size(); ++first) {
        const Fields fields = split(lines[first].text, separator);
        const bool count_line =
            fields.size() == 1 && number_in(fields[0]) == static_cast<double>(lines.size() - first - 1);
        const bool like_a_row = numbers_in(fields) >= 2 && fields.size() == width;
        // A table saved with no column names gets the numbers 0 and 1 for them, over an empty corner.
        const bool numbered_header =
            first == 0 && fields == Fields{"", "0", "1"} && !split(lines.back().text, separator)[0].empty();
        if (!count_line && !numbered_header &&
            (like_a_row || !is_title(lines[first], separator, kind == Columns::airfoil && first == 0)))
            break;
        read_header(lines[first].text);
    }
    require(first < lines.size(), "it has no rows of two numbers");
    const auto rows = std::span(lines).subspan(first);
    const std::size_t row_width = split(rows[0].text, separator).size();
    require(row_width >= 2, "line ", rows[0].number, ": expected two numbers, found '",
            std::string(trimmed(rows[0].text).substr(0, tuning::quoted_line)), "'");
    const bool numbered = row_width == 3 && first > 0 && split(lines[first - 1].text, separator)[0].empty();
    require(kind != Columns::times || row_width == 2 || numbered, "line ", rows[0].number, ": it has ", row_width,
            " columns, and a table in time needs two: the time and the value",
            separator == ',' && row_width == 4 ? "; with decimal commas, separate the columns by semicolons" : "");
    const auto picked = columns                  ? *columns
                        : kind == Columns::times ? std::array{row_width - 2, row_width - 1}
                                                 : guess_columns(rows, separator);

    const auto refuse_summary = [](const Line& line) {
        throw InputError(text("line ", line.number, ": '", trimmed(line.text).substr(0, tuning::quoted_line),
                              "' looks like a total, not a point; take it out, or if it is a point, label it like the "
                              "others and repeat the first point after it"));
    };
    std::vector<TableRow> result;
    std::array<Index, 2> first_with_mark{};
    for (const Line& line : rows) {
        const Fields fields = split(line.text, separator);
        if (std::any_of(line.text.begin(), line.text.end(), [](char letter) { return letter < 0 || letter > '9'; }) &&
            is_summary(line))
            refuse_summary(line);
        require(std::max(picked[0], picked[1]) < fields.size() &&
                    (fields.size() == row_width || (columns && fields.size() <= std::max(row_width, width))),
                "line ", line.number, ": expected ", row_width, " columns like line ", rows[0].number, ", found '",
                trimmed(line.text).substr(0, tuning::quoted_line), "'");
        TableRow row{{}, line.number, line.after_gap};
        for (int axis = 0; axis < 2; ++axis) {
            const std::string_view field = fields[picked[axis]];
            const auto value = number_in(field);
            require(value.has_value(), "line ", line.number, ": '", field.substr(0, tuning::quoted_line),
                    "' is not a number");
            row.point[axis] = value.value_or(0);
            for (int mark = 0; mark < 2; ++mark) {
                if (first_with_mark[mark] == 0 && field.find(".,"[mark]) != std::string_view::npos)
                    first_with_mark[mark] = line.number;
            }
        }
        require(first_with_mark[0] == 0 || first_with_mark[1] == 0, "line ", line.number,
                ": numbers have a point on line ", first_with_mark[0], " and a comma on line ", first_with_mark[1],
                ", so one may separate thousands; use one decimal mark and no grouping");
        result.push_back(row);
    }
    if (kind != Columns::times && may_be_summary(rows, result, separator)) refuse_summary(rows.back());
    return result;
}

}  // namespace

std::vector<TableRow> read_coordinates(std::string_view contents, bool airfoil_title) {
    return read_rows(contents, airfoil_title ? Columns::airfoil : Columns::points);
}

std::vector<TableRow> read_time_rows(std::string_view contents) { return read_rows(contents, Columns::times); }

}  // namespace sfe::detail
