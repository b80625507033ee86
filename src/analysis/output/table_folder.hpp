#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <functional>
#include <map>
#include <string>

#include "analysis/output/output.hpp"
#include "analysis/output/printed_summary.hpp"
#include "annni/analysis/analyze.hpp"

namespace annni::analysis {

/// Writes the tables under temporary names, which it removes unless finish() has renamed them.
class TableFolder {
  public:
    explicit TableFolder(const std::filesystem::path& folder);

    /// Runs task(0) … task(count − 1) on all threads, and writes their output in that order. Its
    /// lines go into the summary, under the heading.
    void fill(std::string_view heading, std::size_t count,
              const std::function<Output(std::size_t)>& task);
    Findings finish();

  private:
    struct File {
        std::filesystem::path path;
        std::filesystem::path temporary;
        std::ofstream stream;
        const Table* table = nullptr;
        std::int64_t rows = 0;

        explicit File(const std::filesystem::path& final_path);
        ~File();
        void write(std::string_view text);
    };

    void write(const Output& output);

    std::map<std::string, File> files_;
    Findings findings_;
    PrintedSummary summary_;
};

}  // namespace annni::analysis
