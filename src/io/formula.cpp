#include "io/formula.hpp"

#include <muParser.h>
#include <omp.h>

#include <memory>
#include <mutex>
#include <numeric>

#include "io/text.hpp"
#include "io/tuning.hpp"
#include "support/basics.hpp"

namespace sfe::detail {
namespace {

// muparser's own limit is a little higher.
constexpr std::size_t longest_formula = 16000;

std::vector<std::string> variables_of(Scope scope) {
    switch (scope) {
        case Scope::constant: return {};
        case Scope::curve: return {"t"};
        case Scope::position: return {"x", "y", "z"};
        case Scope::domain: return {"x", "y", "z", "t"};
        case Scope::boundary_position: return {"x", "y", "z", "nx", "ny", "nz"};
        case Scope::boundary: break;
    }
    return {"x", "y", "z", "t", "nx", "ny", "nz"};
}

/// A parser holds pointers to its variables, so each thread needs one of its own.
class Evaluator {
public:
    Evaluator(const std::string& source, const Parameters& parameters) {
        parser_.ClearConst();
        parser_.DefineConst("pi", pi);
        parser_.DefineConst("e", std::numbers::e);
        using Unary = double (*)(double);
        using Binary = double (*)(double, double);
        for (const auto& [name, function] : std::initializer_list<std::pair<const char*, Unary>>{{"log", ::log},
                                                                                                 {"log2", ::log2},
                                                                                                 {"asinh", ::asinh},
                                                                                                 {"floor", ::floor},
                                                                                                 {"ceil", ::ceil},
                                                                                                 {"round", ::round},
                                                                                                 {"cbrt", ::cbrt},
                                                                                                 {"erf", ::erf},
                                                                                                 {"erfc", ::erfc},
                                                                                                 {"j0", ::j0},
                                                                                                 {"j1", ::j1}}) {
            parser_.DefineFun(name, function);
        }
        for (const auto& [name, function] : std::initializer_list<std::pair<const char*, Binary>>{
                 {"pow", ::pow}, {"hypot", ::hypot}, {"mod", [](double a, double b) {
                                                          return a - b * std::floor(a / b);
                                                      }}}) {
            parser_.DefineFun(name, function);
        }
        for (const auto& [name, value] : parameters) parser_.DefineConst(name, value);
        const std::array places{&sample_.x,        &sample_.y,        &sample_.z,       &sample_.t,
                                &sample_.normal.x, &sample_.normal.y, &sample_.normal.z};
        const auto names = variables_of(Scope::boundary);
        for (std::size_t i = 0; i < names.size(); ++i) parser_.DefineVar(names[i], places[i]);
        parser_.SetExpr(source);
    }

    double operator()(const Sample& sample) {
        sample_ = sample;
        return parser_.Eval();
    }

    [[nodiscard]] mu::Parser& parser() { return parser_; }

private:
    Sample sample_;
    mu::Parser parser_;
};

class Formula {
public:
    Formula(std::string source, Parameters parameters)
        : source_(std::move(source)), parameters_(std::move(parameters)) {}

    void evaluate(std::span<const Sample> samples, std::span<double> values) {
        const int threads = samples.size() > tuning::parallel_formula_samples ? omp_get_max_threads() : 1;
        auto team = borrow(threads);
#pragma omp parallel for num_threads(threads) schedule(static)
        for (std::size_t i = 0; i < samples.size(); ++i) values[i] = (*team[omp_get_thread_num()])(samples[i]);
        const std::scoped_lock lock(mutex_);
        for (auto& evaluator : team) idle_.push_back(std::move(evaluator));
    }

private:
    std::vector<std::unique_ptr<Evaluator>> borrow(int count) {
        const std::scoped_lock lock(mutex_);
        std::vector<std::unique_ptr<Evaluator>> team;
        while (count_of(team) < count) {
            if (idle_.empty()) {
                idle_.push_back(std::make_unique<Evaluator>(source_, parameters_));
                // The first evaluation compiles, which must not throw inside a parallel loop.
                (*idle_.back())({});
            }
            team.push_back(std::move(idle_.back()));
            idle_.pop_back();
        }
        return team;
    }

    std::string source_;
    Parameters parameters_;
    std::mutex mutex_;
    std::vector<std::unique_ptr<Evaluator>> idle_;
};

std::string in_parser_syntax(const std::string& source) {
    std::string result;
    for (std::size_t i = 0; i < source.size(); ++i) {
        const char here = source[i];
        const char next = i + 1 < source.size() ? source[i + 1] : ' ';
        const bool comparison =
            next == '=' || (i > 0 && std::string_view("<>!=").find(source[i - 1]) != std::string_view::npos);
        require(here != '=' || comparison, "it has '='; to compare, write '=='");
        require(here != '"' && static_cast<unsigned char>(here) < ascii_codes,
                "it has a character that formulas do not use, at position ", i + 1);
        if (std::isspace(here) != 0) {
            // muparser does not allow a space between a function and its bracket.
            if (next != '(' && std::isspace(next) == 0) result += ' ';
        } else if (here == '*' && next == '*') {
            result += '^';
            ++i;
        } else {
            result += here;
        }
    }
    return result;
}

// `0 < x < 1` would compare the first test's result, and so hold everywhere or nowhere.
void refuse_chained_comparisons(const std::string& source) {
    std::vector<bool> compared{false};
    for (const char here : source) {
        if (here == '(') compared.push_back(false);
        if (here == ')' && compared.size() > 1) compared.pop_back();
        if (std::string_view("&|?:,").find(here) != std::string_view::npos) compared.back() = false;
        if (here != '<' && here != '>') continue;
        require(!compared.back(), "it chains comparisons; write 'a < x && x < b'");
        compared.back() = true;
    }
}

}  // namespace

std::string nearest_word(const std::string& word, const std::vector<std::string>& candidates) {
    std::string best;
    std::size_t fewest = std::string::npos;
    for (const std::string& candidate : candidates) {
        std::vector<std::size_t> edits(candidate.size() + 1);
        std::iota(edits.begin(), edits.end(), 0);
        for (const char letter : word.substr(0, tuning::longest_name)) {
            std::size_t diagonal = edits[0]++;
            for (std::size_t j = 1; j < edits.size(); ++j) {
                const std::size_t changed =
                    diagonal + (std::tolower(static_cast<unsigned char>(letter)) == candidate[j - 1] ? 0 : 1);
                diagonal = edits[j];
                edits[j] = std::min({changed, edits[j] + 1, edits[j - 1] + 1});
            }
        }
        if (edits.back() < fewest) {
            fewest = edits.back();
            best = candidate;
        }
    }
    return best;
}

void check_parameter_name(const std::string& name) {
    const auto allowed = [](unsigned char letter) {
        return letter < ascii_codes && (std::isalnum(letter) != 0 || letter == '_');
    };
    require(!name.empty() && name.size() < tuning::longest_name && std::all_of(name.begin(), name.end(), allowed) &&
                std::isdigit(name[0]) == 0,
            "the parameter name '", name,
            "' must be made of letters, digits and underscores, and not start with a digit");
    Evaluator plain("0", {});
    const mu::Parser& parser = plain.parser();
    require(!parser.GetVar().contains(name) && !parser.GetConst().contains(name) && !parser.GetFunDef().contains(name),
            "the parameter name '", name, "' already has a meaning in formulas");
}

Field compile_formula(const std::string& source, const Parameters& parameters, Scope scope) {
    if (source.size() > longest_formula)
        throw LimitError(text("a formula is past the limit of ", longest_formula, " characters"));
    const auto refusal = [&](const std::string& cause) {
        return InputError(text("cannot read the formula \"", source.substr(0, tuning::quoted_formula),
                               source.size() > tuning::quoted_formula ? "..." : "", "\": ", cause));
    };
    try {
        const std::string translated = in_parser_syntax(source);
        refuse_chained_comparisons(translated);
        Evaluator evaluator(translated, parameters);
        auto known = variables_of(scope);
        const mu::varmap_type used = evaluator.parser().GetUsedVar();
        for (const auto& [name, place] : used) {
            if (std::find(known.begin(), known.end(), name) != known.end()) continue;
            require(place == nullptr, "'", name, "' has no value here");
            throw InputError("nothing defines the name '" + name + "'");
        }
        const double value = evaluator({});
        require(evaluator.parser().GetNumResults() == 1, "it has a comma outside a function; decimals take a point");
        if (used.empty()) return value;
        const auto formula = std::make_shared<Formula>(translated, parameters);
        return Field::batched([formula](auto samples, auto values) { formula->evaluate(samples, values); },
                              !used.contains("t"));
    } catch (const mu::ParserError& error) {
        // An unknown function shows as a name followed by a bracket that makes no sense.
        throw refusal(error.GetCode() == mu::ecUNEXPECTED_PARENS
                          ? "there is an unknown function, a missing '*' or a stray bracket"
                          : error.GetMsg());
    } catch (const InputError& error) {
        throw refusal(error.what());
    }
}

}  // namespace sfe::detail

sfe::Field sfe::formula(const std::string& text, const std::map<std::string, double>& parameters) {
    for (const auto& [name, value] : parameters) detail::check_parameter_name(name);
    return detail::compile_formula(text, parameters, detail::Scope::boundary);
}
