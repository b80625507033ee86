#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "annni/support/error.hpp"
#include "cli/commands.hpp"

namespace annni::cli {

/// An option whose value is a list. A refusal quotes the option as it was typed.
template <class Value>
class ListOption {
  public:
    using Parser = std::vector<Value> (*)(std::string_view);

    ListOption(CLI::App& command, const std::string& name, const std::string& help, Parser parse,
               const std::string& fallback = "")
        : option_(command.add_option(name, help)->type_name("LIST")->expected(1)), parse_(parse) {
        option_->required(fallback.empty())->default_str(fallback);
    }

    /// Checks all values, so that nothing is computed before a bad one is refused.
    std::vector<Value> values(const std::function<void(Value)>& check = [](Value) {}) const {
        const auto text = option_->as<std::string>();
        try {
            std::vector<Value> values = parse_(text);
            std::ranges::for_each(values, check);
            return values;
        } catch (const InputError& error) {
            throw InputError(fmt::format("{} {}: {}", option_->get_name(), text, error.what()));
        }
    }

  private:
    CLI::Option* option_;
    Parser parse_;
};

}  // namespace annni::cli
