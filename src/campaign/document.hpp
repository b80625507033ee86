#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "campaign/line_error.hpp"

namespace annni::input {

struct YamlNode;

struct Entry {
    std::string key;
    int line = 0;
    std::shared_ptr<const YamlNode> value;
};

/// A YAML value. Scalars stay text, and an alias shares its anchor's node.
struct YamlNode {
    enum class Kind { scalar, list, map };

    Kind kind = Kind::scalar;
    int line = 0;
    std::string text;
    std::vector<std::shared_ptr<const YamlNode>> items;
    std::vector<Entry> entries;
    /// Whether it starts at the 5 of something like "0,5", which YAML takes for two values.
    bool follows_bare_comma = false;
};

/// The one map that decoded text holds. No value in it is empty, and no map has a key twice.
std::shared_ptr<const YamlNode> parse_document(std::string_view text);

/// For messages: a scalar as typed, or the start of a list or map, in quotes.
std::string as_typed(const YamlNode& node);

/// The form in which keys and names are compared: "Modified_Wolff" gives "modifiedwolff".
std::string folded(std::string_view word);

}  // namespace annni::input
