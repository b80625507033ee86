#include "annni/analysis/series_file.hpp"

#include "catch.hpp"

using namespace annni;

TEST_CASE("a series reads alike however its file is laid out") {
    const std::vector<double> series = {0.5, -1.25, 3, 0.75, 2.5, 0.05};
    for (const char* text : {
             "0.5\n-1.25\n3\n0.75\n2.5\n0.05",
             "\uFEFFEnergy per site\r\n\r\n0.5\r\n−1.25\r\n+3\r\n.75\r\n25e-1\r\n0.05\r\n\r\n",
             "Run\n\"\"\nm\n0.5\n-1.25\n3\n0.75\n2.5\n0.05",
             "0,5\n-1,25\n3\n0,75\n2,5\n0,05\n",
             "% made by hand\n0.5 # first\n-1.25\n\n// note\n3\n0.75\n2.5\n0.05\n# end\n",
             "2024 run\n 0.5\n-1.25\n 3\n 0.75\n 2.5\n 0.05\n",
             "1 0.5\n2  -1.25\n3\t3\n4 \t0.75\n5 2.5\n6 0.05\n",
             "1 0,5\n2 -1,25\n3 3\n4 0,75\n5 2,5\n6 0,05\n",
             "1, 0.5\n2, -1.25\n3, 3\n4, 0.75\n5, 2.5\n6, 0.05\n",
             "Run 7,\nL,32\n,\nstep,m\n1,0.5\n2,-1.25\n3,3\n,\n4,0.75\n5,2.5\n6,0.05\n",
             "sep=;\nt;m;\n0,1;0,5;\n0,2;-1,25;\n0,3;3;\n0,4;0,75;\n0,5;2,5;\n0,6;0,05;\n",
             "a b\t0.5\n\t-1.25\nc\t3\nd\t0.75\n\t2.5\ne\t0.05\n",
             "a,\"0,5\"\n\"b,\",\"-1,25\"\nc,3\nd,\"0,75\"\ne,\"2,5\"\nf,\"0,05\"\n",
         }) {
        INFO(text);
        CHECK(parse_series(text, "f") == series);
    }
}

TEST_CASE("a column is chosen by its name, in any case, or by its number") {
    const std::vector<double> second = {7, 2, 9, 4};
    for (const char* text :
         {"e,M\n3,7\n1,2\n8,9\n2,4\n", "e;m\nJ;T\n3;7\n1;2\n8;9\n2;4\n",
          "# run 5\n# e m\n3 7\n1 2\n8 9\n2 4\n", "m run\n\"e x\" m\n(J) (1)\n3 7\n1 2\n8 9\n2 4\n",
          "e\tm\n# tuned\n3\t7\nnan\t2\n8\t9\n2\t4\n"}) {
        INFO(text);
        CHECK(parse_series(text, "f", "m") == second);
        CHECK(parse_series(text, "f", "2") == second);
    }
}

TEST_CASE("a series that is damaged or ambiguous is refused with its line and the cause") {
    const auto read = [](const char* text, const std::optional<std::string>& column = {}) {
        return parse_series(text, "f", column);
    };
    CHECK_THROWS_WITH(read(""), ContainsSubstring("no column holds numbers"));
    CHECK_THROWS_WITH(read("nan\n1\n3\n2\n"), ContainsSubstring("f:1: \"nan\""));
    CHECK_THROWS_WITH(read("m\nabout 0.1\n3\n2\n7\n"), ContainsSubstring("f:2: \"about 0.1\""));
    CHECK_THROWS_WITH(read("m\n\"\"\n3\n2\n7\n"), ContainsSubstring("f:2: \"\" in column 1"));
    CHECK_THROWS_WITH(read("1\n#N/A\n3\n2\n"), ContainsSubstring("f:2: \"#N/A\""));
    CHECK_THROWS_WITH(read("t,m\n1,\n2,.5\n3,.1\n4,.7\n", "m"),
                      ContainsSubstring("f:2: \"\" in column 2"));
    CHECK_THROWS_WITH(read("1 5\n2 3\n3 4\n4 4\n5", "2"),
                      ContainsSubstring("f:5: \"5\" has a field count of 1"));
    CHECK_THROWS_WITH(read("1;5\n2;3\n3;4\n4;1\nTotal;13\n", "2"),
                      ContainsSubstring("f:5: \"Total\""));
    CHECK_THROWS_WITH(read("1,5\n2,3\n7,4\n"), ContainsSubstring("decimal comma or two columns"));
    CHECK_THROWS_WITH(read("a;1,500\nb;987\nc;2,250\n"), ContainsSubstring("separate thousands"));
    CHECK_THROWS_WITH(read("a;1,5\nb;1.250\nc;2\n"), ContainsSubstring("\"1.250\" on line 2"));
    CHECK_THROWS_WITH(read("e m\n3 7\n9 9\n1 2\n"), ContainsSubstring("--column: use one of e, m"));
    CHECK_THROWS_WITH(read("t energy\n1 7\n2 9\n", "enrgy"),
                      ContainsSubstring("did you mean \"energy\""));
    CHECK_THROWS_WITH(read("m m\n1 7\n2 9\n", "m"), ContainsSubstring("both named"));
}
