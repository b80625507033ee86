#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace annni {

/// A user's text, however it was saved, as UTF-8 with "\n" line ends and plain spaces. It may be
/// UTF-8, UTF-16 or UTF-32; bytes that are not valid UTF-8 are Windows-1252, which includes
/// Latin-1. Throws an InputError, which starts with `name`, if the bytes are not text.
std::string decode_text(std::string_view bytes, std::string_view name);

/// Reads and decodes a file or a pipe. Throws an InputError if it cannot, or past `max_bytes`.
std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes);

std::string_view trim(std::string_view text);
/// Changes ASCII letters only, whatever the locale.
std::string lower_case(std::string_view text);
std::string replace_all(std::string_view text, std::string_view from, std::string_view to);
/// The trimmed pieces between the separators, empty ones included.
std::vector<std::string_view> split(std::string_view text, char separator);

/// For messages: in quotes, on one line, and cut short if it is long.
std::string in_quotes(std::string_view text);

/// For messages: "1 job", "2 jobs".
std::string count_of(std::int64_t number, std::string_view noun);
/// For messages: "512 B", "1.5 GiB".
std::string format_bytes(double bytes);

/// The remedy for an unknown word: `did you mean "x"?` if one is near, or else `use one of x, y`.
std::string suggest(std::string_view word, std::span<const std::string> known);

}  // namespace annni
