#include "annni/support/text.hpp"
#include "campaign/inputs.hpp"

using namespace annni;

namespace {

const std::string clean_input =
    "algorithm: [modified-wolff, ssf]\n"
    "kappa: [-0.1, 0.1]\n"
    "temperature: 2.5\n"
    "L: [10, 16]\n"
    "seed: [10, 16]\n"
    "equilibration: 20 tau\n"
    "sampling: 1000000\n"
    "structure_factor: true\n";

}  // namespace

TEST_CASE("an input gives the same jobs however it was typed") {
    const std::string fenced = "```yaml\n" + clean_input + "```\n";
    const std::pair<const char*, const char*> changes[] = {
        {"algorithm", "\uFEFFalgorithm"},
        {"algorithm", "---\n# Temp\xE9rature\n\t# \n\t\nalgorithm"},
        {"true\n", "Yes\n...\n"},
        {"true\n", "\"TRUE\"\n---\n"},
        {clean_input.c_str(), fenced.c_str()},
        {"ssf", "Ｓｓｆ"},
        {"1000000", "1.0D6"},
        {"\n", " # {{ note }} for $USER\n"},
        {"\n", "\r\n"},
        {"\n", "\r"},
        {"\n", " \t# note\n"},
        {": ", ":\t"},
        {" ", "\u00A0"},
        {", ", ","},
        {", ", ", # [ '\n\t"},
        {"-0.1", "−0.1"},
        {" 0.1", " +0.1"},
        {"[-0.1, 0.1]", "['-0.1', \"0,1\"]"},
        {"[-0.1, 0.1]", "\n  - -0,1\n  - 0,1"},
        {"2.5", "2,5"},
        {"2.5", "“2.5”"},
        {"2.5", "!!float 2.5"},
        {"1000000", "1e6"},
        {"1000000", "1_000_000 Sweeps"},
        {"[10,", "[010,"},
        {"[10,", "[1e1,"},
        {"modified-wolff", "modified_wolff"},
        {"modified-wolff", "Modified Wolff"},
        {"kappa", "KAPPA"},
        {"L:", "l:"},
        {"structure_factor", "Structure-Factor"},
        {"20 tau", "20tau"},
        {"20 tau", "20 τ"},
        {"20 tau", "20 TAU"},
        {"L: [10, 16]\nseed: [10, 16]", "L: &both [10, 16]\nseed: *both"},
        {"L: [10, 16]", "shape: [10X10, 16 × 16]"}};
    const std::vector<Job> expected = jobs_of(clean_input);
    REQUIRE(expected.size() == 16);
    for (const auto& [from, to] : changes) {
        const std::string text = replace_all(clean_input, from, to);
        INFO(text);
        REQUIRE(text != clean_input);
        CHECK(jobs_of(text) == expected);
    }
}

TEST_CASE("an input in UTF-16 gives the same jobs") {
    std::string wide = "\xFF\xFE";
    for (const char letter : clean_input) {
        wide += {letter, '\0'};
    }
    CHECK(jobs_of(wide) == jobs_of(clean_input));
}

TEST_CASE("a decimal comma never splits a number in two") {
    const std::string rest = "temperature: 2\nL: 8\n";
    check_refusals({{rest + "kappa: [0,1, 0,2]", 3, {"kappa: \"[0,1, 0,2]\"", "decimal comma"}},
                    {rest + "kappa: [0,1]", 3, {"decimal comma"}},
                    {rest + "kappa: [0,1; 0,2]", 3, {"decimal comma"}},
                    {rest + "kappa: [0.1, −0,25]", 3, {"decimal comma"}},
                    {rest + "kappa: {from: 0,1, to: 0,3, step: 0,1}", 3, {"with a point"}},
                    {rest + "scans: [{kappa: 0,1}]", 3, {"with a point"}},
                    {one_job + "seed: [0,1, 0,2]", 4, {"decimal comma"}},
                    {one_job + "seed: [1,000]", 4, {"decimal comma"}},
                    {one_job + "seed: 1,2", 4, {"whole number"}},
                    {one_job + "seed: 1, 2", 4, {"[1, 2, 3]"}},
                    {one_job + "sampling: 1,000", 4, {"1.000 or 1000"}}});
    CHECK(jobs_of(rest + "kappa: [0,0.1,0.2]\nseed: [1,2,3,4]").size() == 12);
}

TEST_CASE("YAML that would be skipped or misread is refused") {
    check_refusals({{"", 1, {"empty"}},
                    {"# nothing\n", 1, {"empty"}},
                    {",", 1, {}},
                    {"just words", 1, {"key: value"}},
                    {one_job + "Kappa: 0.2", 4, {"\"Kappa\" is given twice", "line 1"}},
                    {one_job + "seed:\nstart: random", 4, {"\"seed\" has no value"}},
                    {one_job + "seed: [1, , 2]", 4, {"empty"}},
                    {one_job + "seed: []", 4, {"empty list"}},
                    {one_job + "seed:2", 4, {"space after the colon"}},
                    {one_job + "seed: {from:1, to:2}", 4, {"space after the colon"}},
                    {one_job + "seed:\n\t- 1", 5, {"tab"}},
                    {one_job + "seed: [1, 2\nstart: both", 4, {"bracket"}},
                    {one_job + "seed: [1}", 4, {"not valid YAML"}},
                    {one_job + "archive: \"a.h5\nseed: 2\n", 4, {"quote"}},
                    {one_job + "seed: !include 2", 4, {"tag"}},
                    {one_job + "---\nseed: 2", 5, {"second YAML document"}},
                    {one_job + "scans:\n- &a {seed: 1}\n- <<: *a", 6, {"<<"}},
                    {one_job + "seed: &a [*a]", 4, {"its own anchor"}},
                    {one_job + "seed: *nowhere", 4, {"anchor"}}});
}

TEST_CASE("a value that may have been meant otherwise gets a warning with its line") {
    const std::string model = "kappa: 0.1\ntemperature: 2.500\n";
    const std::pair<std::string, std::string> doubts[] = {
        {"shape: [12, 12, 12]", "write 12x12x12"},
        {"shape: [32, 8]", "write 32x8"},
        {"L: [24, 24]", "shape: 24x24"},
        {"sampling: 250.000\nL: 8", "as 250; if it separates thousands, write 250000"},
        {"equilibration: 1.500 tau\nL: 8", "as 1.5;"},
        {"max_sweeps: 20.000\nL: 8", "write 20000"},
        {"seed: 1.000\nL: 8", "write 1000"},
        {"seed: {from: 1, to: 2.000}\nL: 8", "write 2000"},
        {"time_limit: 3.600 s\nL: 8", "write 3600"}};
    for (const auto& [lines, words] : doubts) {
        INFO(lines);
        const std::vector<std::string> warnings = campaign_of(model + lines).warnings;
        REQUIRE(warnings.size() == 1);
        CHECK_THAT(warnings[0], StartsWith("scan.yaml:3: ") && ContainsSubstring(words));
    }
    for (const char* lines :
         {"shape: 64", "shape: [8x8, 64]", "L: [8, 16, 32]", "L: 8\nmeasure_every: 0.125 tau",
          "L: 8\nsampling: 1000.000", "L: 8\narchive: run__2__of_5%.h5"}) {
        INFO(lines);
        CHECK(campaign_of(model + lines).warnings.empty());
    }
    check_refusals({{model + "shape: [16, 4]", 3, {"write 16x4"}},
                    {model + "shape: [[8, 8], [16, 16]]", 3, {"write 8x8"}}});
}

TEST_CASE("an algorithm's textbook name is answered with its name here") {
    check_refusals({{one_job + "algorithm: Wolff", 4, {"jcs for kappa <= 0", "ph for"}},
                    {one_job + "algorithm: [ssf, single-cluster]", 4, {"jcs", "ph"}},
                    {one_job + "algorithm: SW", 4, {"write swendsen-wang"}},
                    {one_job + "algorithm: parallel tempering", 4, {"tempering: true"}}});
}

TEST_CASE("a template that was left unfilled is refused as such") {
    for (const std::string placeholder :
         {"{{ run.seed }}", "{{seed}}", "${SEED}", "$SEED", "$(seed)", "@SEED@", "<seed>", "{seed}",
          "%(seed)", "%SEED%", "__SEED__", "<%= seed %>"}) {
        const std::string alone = "seed: " + placeholder;
        const std::string listed = std::string("seed: [1, \"").append(placeholder).append("\"]");
        check_refusals({{one_job + alone, 4, {placeholder, "left unfilled"}},
                        {one_job + listed, 4, {"left unfilled"}}});
    }
    check_refusals({{one_job + "archive: out/{{ name }}.h5", 4, {"left unfilled"}},
                    {one_job + "{% if long %}\nsampling: 1e6", 4, {"left unfilled"}}});
}
