#include "analysis/output/table_folder.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <omp.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "analysis/parallel.hpp"
#include "annni/support/error.hpp"
#include "annni/updates/algorithms.hpp"
#include "simulation/parameters/parameter.hpp"

namespace annni::analysis {
namespace {

/// Bounds the rows that wait to be written.
constexpr std::size_t tasks_per_batch = 256;

/// What annni-report needs besides the tables: each update's colour and marker, and the fields that
/// stand for each added parameter's default, which its labels leave out.
std::string legend_json() {
    std::vector<std::string> pens;
    for (const UpdateKind& kind : update_kinds()) {
        pens.push_back(fmt::format(R"("{}": ["{}", "{}"])", kind.name, kind.colour, kind.marker));
    }
    std::vector<std::string> defaults;
    for (const Parameter& parameter : parameters()) {
        const auto on = [&](Shape shape) {
            return annni::to_string(parameter.label({{.shape = shape}}));
        };
        if (parameter.of_point() && !parameter.in_format_1) {
            defaults.push_back(fmt::format(R"("{}": ["{}", "{}", "{}"])", parameter.key, on({8}),
                                           on({8, 8}), on({8, 8, 8})));
        }
    }
    return fmt::format("{{\"pens\": {{{}}},\n \"defaults\": {{{}}}}}\n", fmt::join(pens, ", "),
                       fmt::join(defaults, ", "));
}

}  // namespace

TableFolder::File::File(const std::filesystem::path& final_path)
    : path(final_path),
      temporary(path.parent_path() / fmt::format(".{}.{}", path.filename().string(), getpid())),
      stream(temporary, std::ios::binary) {}

TableFolder::File::~File() {
    std::error_code ignored;
    std::filesystem::remove(temporary, ignored);
}

void TableFolder::File::write(std::string_view text) {
    if (!(stream << text)) {
        throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
    }
}

TableFolder::TableFolder(const std::filesystem::path& folder) {
    std::error_code error;
    if (std::filesystem::exists(folder, error) && !std::filesystem::is_directory(folder)) {
        throw InputError(fmt::format("{} is a file; give --out a folder", folder.string()));
    }
    std::filesystem::create_directories(folder, error);
    if (error) {
        throw std::system_error(error, "cannot create the folder " + folder.string());
    }
    for (const Table& table : analysis_tables()) {
        Row header;
        for (const Column& column : table.columns) {
            header.append(column.name);
        }
        File& file = files_.try_emplace(table.name, folder / (table.name + ".csv")).first->second;
        file.table = &table;
        file.write(header.text(table));
    }
    files_.try_emplace("legend", folder / "legend.json").first->second.write(legend_json());
}

void TableFolder::write(const Output& output) {
    for (const auto& [table, row] : output.rows) {
        File& file = files_.at(std::string(table));
        file.write(row.text(*file.table));
        ++file.rows;
        if (row.flags()) {
            findings_.flagged.push_back(
                {file.table->name, file.rows, output.subject, to_string(row.flags())});
        }
    }
}

void TableFolder::fill(std::string_view heading, std::size_t count,
                       const std::function<Output(std::size_t)>& task) {
    summary_.start_section(heading);
    for (std::size_t first = 0; first < count; first += tasks_per_batch) {
        std::vector<Output> outputs(std::min(tasks_per_batch, count - first));
        // With fewer tasks than threads, the loops inside a task take the threads instead.
        for_each_index(outputs.size(), std::ssize(outputs) >= omp_get_max_threads(),
                       [&](std::size_t i) { outputs[i] = task(first + i); });
        for (const Output& output : outputs) {
            write(output);
            summary_.add(output);
        }
    }
}

Findings TableFolder::finish() {
    for (auto& [table, file] : files_) {
        file.stream.close();
        file.write("");  // reports a failure to close
    }
    for (const auto& [table, file] : files_) {
        std::filesystem::rename(file.temporary, file.path);
    }
    findings_.summary = summary_.text();
    return std::move(findings_);
}

}  // namespace annni::analysis
