#include "annni/support/text.hpp"

#include "catch.hpp"

using namespace annni;
using namespace std::string_literals;

TEST_CASE("text decodes alike in every encoding and with every line ending") {
    const std::string saved[] = {"a é\nb\n",
                                 "\uFEFFa é\r\nb\r\n",
                                 "a\u00A0é\rb\r\x1A",
                                 "a\xA0\xE9\nb\n",
                                 "\xFF\xFE"
                                 "a\0 \0\xE9\0\n\0b\0\n\0"s,
                                 "a\0 \0\xE9\0\n\0b\0\n\0"s,
                                 "\xFE\xFF\0a\0 \0\xE9\0\n\0b\0\n"s,
                                 "a\0\0\0 \0\0\0\xE9\0\0\0\n\0\0\0b\0\0\0\n\0\0\0"s};
    for (const std::string& bytes : saved) {
        CHECK(decode_text(bytes, "f") == "a é\nb\n");
    }
    CHECK(decode_text("τ # \xE9 \x96\x81", "f") == "τ # é –\uFFFD");
}

TEST_CASE("what is not text is refused with its line") {
    CHECK_THROWS_WITH(decode_text("one\ntwo\0"s, "f"),
                      ContainsSubstring("f:2: this is not plain text"));
    CHECK_THROWS_WITH(decode_text("\xFF\xFEx\0y"s, "f"), ContainsSubstring("not plain text"));
}

TEST_CASE("a file that is missing, a folder or too large is refused by name") {
    CHECK_THROWS_WITH(read_text_file("no/such", 100), ContainsSubstring("no/such: cannot read"));
    CHECK_THROWS_WITH(read_text_file(TESTS_DIR, 100), ContainsSubstring("directory"));
    CHECK_THROWS_WITH(read_text_file(TESTS_DIR "/programs.py", 100),
                      ContainsSubstring("limit of 100 B"));
}

TEST_CASE("an unknown word gets the nearest known one, or else all of them") {
    const std::vector<std::string> known = {"kappa", "temperature"};
    CHECK(suggest("Temprature", known) == "did you mean \"temperature\"?");
    CHECK(suggest("temp", known) == "did you mean \"temperature\"?");
    CHECK(suggest("field", known) == "use one of kappa, temperature");
}

TEST_CASE("counts and sizes are written for people") {
    CHECK(count_of(1, "job") == "1 job");
    CHECK(count_of(0, "job") == "0 jobs");
    CHECK(format_bytes(512) == "512 B");
    CHECK(format_bytes(1.5 * (1 << 30)) == "1.5 GiB");
}
