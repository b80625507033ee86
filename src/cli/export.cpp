#include "annni/dataset/export.hpp"

#include <fmt/format.h>

#include <iostream>
#include <memory>

#include "cli/commands.hpp"

namespace annni::cli {
namespace {

struct ExportOptions {
    std::vector<std::string> archives;
    std::string folder;
    bool allow_unfinished = false;
};

void export_archives(const ExportOptions& options) {
    const Collection collection({options.archives.begin(), options.archives.end()});
    const Findings findings =
        export_dataset(collection, options.folder,
                       options.allow_unfinished ? UnfinishedJobs::include : UnfinishedJobs::refuse);
    for (const FlaggedRow& row : findings.flagged) {
        std::cout << fmt::format("{}.csv, row {} ({}): {}\n", row.table, row.row, row.subject,
                                 row.flags);
    }
    std::cout << fmt::format("Wrote the dataset to {}. Jobs: {}. Flagged rows: {}.\n",
                             options.folder, collection.jobs().size(), findings.flagged.size());
}

}  // namespace

void add_export(CLI::App& app) {
    CLI::App* command = app.add_subcommand(
        "export",
        "Write a dataset for publication: tables, samples, inputs and their descriptions.");
    const auto options = std::make_shared<ExportOptions>();
    command->add_option("ARCHIVE", options->archives, "One or several archives")->required();
    command->add_option("--out", options->folder, "A new or empty folder")
        ->required()
        ->type_name("DIR");
    command->add_flag("--allow-unfinished", options->allow_unfinished,
                      "Export unfinished jobs as they are, and list them in the README");
    command->footer("Example:\n  annni export results/small.h5 results/large.h5 --out dataset");
    command->callback([options] { export_archives(*options); });
}

}  // namespace annni::cli
