#include "formula/parse.hpp"

#include <charconv>

#include "formula/complex_steps.hpp"
#include "formula/compose.hpp"
#include "formula/formula.hpp"
#include "support/spelling.hpp"

namespace sfe::detail {
namespace {

std::vector<std::string> variables_of(Scope scope) {
    switch (scope) {
        case Scope::constant: return {};
        case Scope::curve: return {"t"};
        case Scope::position: return {"x", "y", "z"};
        case Scope::domain: return {"x", "y", "z", "t"};
        case Scope::boundary_position: return {"x", "y", "z", "nx", "ny", "nz"};
        case Scope::forcing: return {"x", "y", "z", "t", "u"};
        case Scope::boundary: return {"x", "y", "z", "t", "nx", "ny", "nz"};
        case Scope::any: break;
    }
    return {"x", "y", "z", "t", "nx", "ny", "nz", "u"};
}

/// What a name that takes arguments stands for.
struct Function {
    const char* name;
    Operation operation;
    int arguments = 1;  ///< 0 for any number, which are taken two at a time.
};

constexpr auto formula_functions = std::to_array<Function>(
    {{"sin", Operation::sin},        {"cos", Operation::cos},      {"tan", Operation::tan},
     {"asin", Operation::asin},      {"acos", Operation::acos},    {"atan", Operation::atan},
     {"sinh", Operation::sinh},      {"cosh", Operation::cosh},    {"tanh", Operation::tanh},
     {"asinh", Operation::asinh},    {"acosh", Operation::acosh},  {"atanh", Operation::atanh},
     {"exp", Operation::exp},        {"log", Operation::log},      {"log2", Operation::log2},
     {"log10", Operation::log10},    {"sqrt", Operation::sqrt},    {"cbrt", Operation::cbrt},
     {"abs", Operation::abs},        {"sign", Operation::sign},    {"heaviside", Operation::heaviside},
     {"floor", Operation::floor},    {"ceil", Operation::ceil},    {"round", Operation::round},
     {"erf", Operation::erf},        {"erfc", Operation::erfc},    {"j0", Operation::j0},
     {"j1", Operation::j1},          {"pow", Operation::power, 2}, {"atan2", Operation::atan2, 2},
     {"hypot", Operation::hypot, 2}, {"mod", Operation::mod, 2},   {"min", Operation::min, 0},
     {"max", Operation::max, 0}});

/// The higher binds tighter. `not` is looser than a comparison, so that `not x < 1` means what it says.
enum Precedence { of_choice, of_or, of_and, of_not, of_comparison, of_sum, of_product, of_sign, of_power };

struct Infix {
    std::string_view symbol;
    Precedence precedence;
    Operation operation;
    bool swapped = false;
};

constexpr auto infixes = std::to_array<Infix>({{"or", of_or, Operation::logical_or},
                                               {"||", of_or, Operation::logical_or},
                                               {"and", of_and, Operation::logical_and},
                                               {"&&", of_and, Operation::logical_and},
                                               {"<=", of_comparison, Operation::less_or_equal},
                                               {">=", of_comparison, Operation::less_or_equal, true},
                                               {"==", of_comparison, Operation::equal},
                                               {"!=", of_comparison, Operation::not_equal},
                                               {"<", of_comparison, Operation::less},
                                               {">", of_comparison, Operation::less, true},
                                               {"+", of_sum, Operation::add},
                                               {"-", of_sum, Operation::subtract},
                                               {"**", of_power, Operation::power},
                                               {"^", of_power, Operation::power},
                                               {"*", of_product, Operation::multiply},
                                               {"/", of_product, Operation::divide}});

/// The parameters, and the built-in constants that they do not hide.
Parameters constants_with(Parameters parameters) {
    parameters.insert({{"pi", pi}, {"e", std::numbers::e}, {"i", {0, 1}}});
    return parameters;
}

bool starts_number(std::string_view token) { return (token[0] >= '0' && token[0] <= '9') || token[0] == '.'; }

bool is_name_letter(unsigned char letter) {
    return letter < ascii_codes && (std::isalnum(letter) != 0 || letter == '_');
}

// The usual slips, in place of a symbol that formulas do not have.
[[noreturn]] void refuse_symbol(char symbol, std::size_t place) {
    require(symbol != '=', "it has '='; to compare, write '=='");
    require(symbol != '!' && symbol != '~', "it has '", symbol, "'; to negate a test, write 'not'");
    require(symbol != '&' && symbol != '|', "it has a single '", symbol,
            "'; write 'and' or 'or' between tests, and abs(x) for a magnitude");
    require(symbol != '%', "it has '%'; for a remainder, write mod(a, b)");
    require(std::string_view("[]{}").find(symbol) == std::string_view::npos, "it has '", symbol,
            "'; formulas take only round brackets");
    throw InputError(text("it has a character that formulas do not use, at position ", place + 1));
}

std::vector<std::string_view> tokens_of(std::string_view source) {
    std::vector<std::string_view> tokens;
    for (std::size_t i = 0; (i = source.find_first_not_of(" \t\n\v\f\r", i)) < source.size();
         i += tokens.back().size()) {
        const std::string_view rest = source.substr(i);
        const auto* infix =
            std::ranges::find_if(infixes, [&](const Infix& each) { return rest.starts_with(each.symbol); });
        std::size_t length = std::ranges::find_if_not(rest, is_name_letter) - rest.begin();
        if (double value = 0; starts_number(rest))
            length = std::from_chars(rest.begin(), rest.end(), value).ptr - rest.begin();
        if (length == 0 && infix != infixes.end()) length = infix->symbol.size();
        if (length == 0 && std::string_view("?:,()").find(rest[0]) == std::string_view::npos) refuse_symbol(rest[0], i);
        tokens.push_back(rest.substr(0, std::max<std::size_t>(length, 1)));
    }
    require(!tokens.empty(), "it is empty");
    require(std::ranges::count(tokens, "(") == std::ranges::count(tokens, ")"), "its brackets do not match");
    return tokens;
}

/// Climbs the precedences, and makes the steps as it goes.
class FormulaParser {
public:
    FormulaParser(std::string_view source, const Parameters& parameters, Scope scope,
                  std::span<const std::string> unknowns)
        : tokens_(tokens_of(source)), constants_(constants_with(parameters)), scope_(scope) {
        for (const std::string& name : unknowns) constants_.erase(formula_.unknowns.emplace_back(name));
    }

    Field field() {
        const ValueParts result = expression(of_choice);
        require(peek() != ",", "it has a comma outside a function; decimals take a point");
        expect("");
        const auto part = [&](int step) {
            Formula own = formula_;
            own.finish(step);
            return as_field(std::move(own));
        };
        const Field imaginary = result.is_complex() ? part(result.imaginary) : 0.0;
        return imaginary.constant() == 0.0 ? part(result.real) : Field::complex(part(result.real), imaginary);
    }

private:
    [[nodiscard]] std::string_view peek() const { return next_ < tokens_.size() ? tokens_[next_] : ""; }
    [[nodiscard]] bool is_hidden(std::string_view name) const { return constants_.contains(std::string(name)); }
    bool take(std::string_view token) { return peek() == token && !is_hidden(token) && ++next_ > 0; }
    ValueParts apply(Operation operation, std::initializer_list<ValueParts> arguments) {
        return complex_call(formula_, operation, arguments);
    }

    // After a value.
    void expect(std::string_view token) {
        if (take(token)) return;
        require(!peek().empty(), "it ends where it needs '", token, "'");
        require(peek() != "if", "to choose between two values, write 'test ? a : b'");
        require(!is_name_letter(peek()[0]) && !starts_number(peek()) && peek() != "(",
                "it needs an operator, such as '*', between '", tokens_[next_ - 1], "' and '", peek(), "'");
        throw InputError(
            text("it has '", peek(), "' where ", token.empty() ? "it should end" : text("it needs '", token, "'")));
    }

    ValueParts expression(int least) {
        // Far more than anyone writes, and far less than the stack holds.
        constexpr int deepest = 1000;
        require(depth_++ <= deepest, "it is nested past the limit of ", deepest);
        ValueParts left = operand();
        for (bool ordered = false;;) {
            const auto* infix = std::ranges::find(infixes, peek(), &Infix::symbol);
            if (infix == infixes.end() || infix->precedence < least || !take(infix->symbol)) break;
            // `0 < x < 1` would compare the first test's result, and so hold everywhere or nowhere.
            const bool orders = infix->symbol[0] == '<' || infix->symbol[0] == '>';
            require(!orders || !ordered, "it chains comparisons; write 'a < x and x < b'");
            ordered = orders || (ordered && infix->precedence == of_comparison);
            const ValueParts right = expression(infix->precedence == of_power ? of_power : infix->precedence + 1);
            left = infix->swapped ? apply(infix->operation, {right, left}) : apply(infix->operation, {left, right});
        }
        if (least == of_choice && take("?")) {
            const ValueParts first = expression(of_choice);
            expect(":");
            left = apply(Operation::select, {left, first, expression(of_choice)});
        }
        --depth_;
        return left;
    }

    ValueParts operand() {
        if (take("not")) return apply(Operation::logical_not, {expression(of_not)});
        if (take("-")) return apply(Operation::negate, {expression(of_sign)});
        if (take("+")) return expression(of_sign);
        if (take("(")) {
            const ValueParts inside = expression(of_choice);
            require(peek() != ",", "it has a comma outside a function; decimals take a point");
            expect(")");
            return inside;
        }
        require(!peek().empty(), "it ends too soon");
        const std::string_view token = tokens_[next_++];
        if (double value = 0; starts_number(token)) {
            require(std::from_chars(token.begin(), token.end(), value).ec == std::errc(), "'", token,
                    "' is not a number that can be held");
            return {formula_.constant(value)};
        }
        require(is_name_letter(token[0]), "it has '", token, "' where it needs a value");
        return named(std::string(token));
    }

    ValueParts named(const std::string& name) {
        auto all = variables_of(Scope::any);
        auto values = variables_of(scope_);
        if (!formula_.unknowns.empty()) {
            all.back().clear();
            std::ranges::copy(formula_.unknowns, std::back_inserter(all));
            if (std::erase(values, "u") > 0) std::ranges::copy(formula_.unknowns, std::back_inserter(values));
        }
        for (const auto& [constant, value] : constants_) values.push_back(constant);
        const bool called = take("(");
        if (std::ranges::count(values, name) > 0) {
            require(!called, "'", name, "' is not a function; to multiply, write '", name, "*('");
            if (is_hidden(name)) return complex_constant(formula_, constants_.at(name));
            return {formula_.variable(static_cast<int>(std::ranges::find(all, name) - all.begin()))};
        }
        std::vector<std::string> functions;
        for (const Function& function : formula_functions) {
            if (functions.emplace_back(function.name) != name) continue;
            require(called, "the function '", name, "' needs brackets around its argument");
            return call(function);
        }
        require(std::ranges::count(all, name) == 0, "'", name, "' has no value here");
        require(name != "if" && name != "else" && name != "where",
                "to choose between two values, write 'test ? a : b'");
        require(name != "ln", "for the natural logarithm, write 'log'");
        const std::string likely = likely_word(name, called ? functions : values);
        const std::string hint = !likely.empty() ? "; did you mean '" + likely + "'?"
                                 : called        ? ""
                                                 : "; a constant goes among the parameters";
        throw InputError(
            text(called ? "there is an unknown function '" : "nothing defines the name '", name, "'", hint));
    }

    ValueParts call(const Function& function) {
        ValueParts value = expression(of_choice);
        int count = 1;
        for (; take(","); ++count) {
            const ValueParts next = expression(of_choice);
            if (function.arguments != 1) value = apply(function.operation, {value, next});
        }
        expect(")");
        require(function.arguments == 0 || count == function.arguments, "the function '", function.name, "' takes ",
                function.arguments == 1 ? "one argument" : "two arguments", ", not ", count);
        return function.arguments == 1 ? apply(function.operation, {value}) : value;
    }

    std::vector<std::string_view> tokens_;
    Parameters constants_;
    Scope scope_;
    std::size_t next_ = 0;
    int depth_ = 0;
    Formula formula_;
};

void check_name(const char* kind, const std::string& name) {
    require(!name.empty() && name.size() < longest_name && std::all_of(name.begin(), name.end(), is_name_letter) &&
                std::isdigit(name[0]) == 0,
            "the ", kind, " name '", name,
            "' must be made of letters, digits and underscores, and not start with a digit");
    require(std::ranges::count(variables_of(Scope::boundary), name) == 0, "the ", kind, " name '", name,
            "' already has a meaning in formulas");
}

}  // namespace

void check_unknown_names(std::span<const std::string> names, const Parameters& parameters) {
    if (names.size() > most_unknowns)
        throw LimitError(text("the number of unknowns is past the limit of ", most_unknowns));
    for (const std::string& name : names) {
        check_name("unknown", name);
        require(std::ranges::count(names, name) == 1, "the unknown '", name, "' is named twice");
        require(!parameters.contains(name), "'", name, "' is both an unknown and a parameter");
        require(name != "not" && std::ranges::count(infixes, name, &Infix::symbol) == 0, "the unknown name '", name,
                "' already has a meaning in formulas");
    }
}

void check_parameter_name(const std::string& name) { check_name("parameter", name); }

Field compile_formula(const std::string& source, const Parameters& parameters, Scope scope,
                      std::span<const std::string> unknowns) {
    constexpr std::size_t longest_formula = 16000;
    if (source.size() > longest_formula)
        throw LimitError(text("a formula is past the limit of ", longest_formula, " characters"));
    // Characters of a formula that a message quotes.
    constexpr std::size_t quoted_formula = 200;
    try {
        return FormulaParser(source, parameters, scope, unknowns).field();
    } catch (const InputError& error) {
        throw InputError(text("cannot read the formula \"", source.substr(0, quoted_formula),
                              source.size() > quoted_formula ? "..." : "", "\": ", error.what()));
    }
}

}  // namespace sfe::detail

sfe::Field sfe::formula(const std::string& text, const std::map<std::string, double>& parameters,
                        const std::vector<std::string>& unknowns) {
    for (const auto& [name, value] : parameters) detail::check_parameter_name(name);
    const detail::Parameters constants(parameters.begin(), parameters.end());
    detail::check_unknown_names(unknowns, constants);
    return detail::compile_formula(text, constants, detail::Scope::any, unknowns);
}
