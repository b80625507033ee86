#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "analysis/flags.hpp"
#include "annni/analysis/analyze.hpp"
#include "annni/statistics/jackknife.hpp"
#include "annni/support/csv.hpp"

namespace annni::analysis {

/// Fields of a table, in its order. An Estimate makes two, and another Row all of its own.
class Row {
  public:
    template <class... Values>
    explicit Row(const Values&... values) {
        (append(values), ...);
    }

    const std::string& text() const { return text_; }
    std::size_t fields() const { return fields_; }
    Flags flags() const { return flags_; }

  private:
    void append(const CsvField& field);
    void append(Estimate estimate);
    void append(Flags flags);
    void append(const Row& row);

    std::string text_;
    std::size_t fields_ = 0;
    Flags flags_;
};

/// What one point or one scan has to say.
struct Output {
    /// Names the point or scan for the user.
    std::string subject;
    std::vector<std::pair<std::string_view, Row>> rows;
    /// Lines of the printed summary.
    std::vector<std::string> lines;

    template <class... Values>
    void add(std::string_view table, const Values&... values) {
        rows.emplace_back(table, Row(values...));
    }
    /// Adds "subject: text [flags]" to the summary.
    void say(std::string_view text, Flags flags);
};

/// For the summary: "2.17 ± 0.03", with two digits of the error.
std::string to_string(Estimate estimate);

/// Writes the tables under temporary names, which it removes unless finish() has renamed them.
class TableFolder {
  public:
    explicit TableFolder(std::filesystem::path folder);
    TableFolder(const TableFolder&) = delete;
    TableFolder& operator=(const TableFolder&) = delete;
    ~TableFolder();

    /// Runs task(0) … task(count − 1) on all threads, and writes their output in that order. The
    /// first lines of it go into the summary, under the heading.
    void fill(std::string_view heading, std::size_t count,
              const std::function<Output(std::size_t)>& task);
    Findings finish();

  private:
    struct File {
        std::filesystem::path temporary;
        std::ofstream stream;
        std::size_t columns = 0;
        std::int64_t rows = 0;
    };

    void write(const Output& output);
    void check(const std::string& table, const File& file) const;
    void remove_temporaries();

    std::filesystem::path folder_;
    std::map<std::string, File, std::less<>> files_;
    Findings findings_;
    Flags raised_;
};

}  // namespace annni::analysis
