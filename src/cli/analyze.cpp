#include "annni/analysis/analyze.hpp"

#include <iostream>
#include <memory>

#include "cli/commands.hpp"

namespace annni::cli {

void add_analyze(CLI::App& app) {
    struct Options {
        std::vector<std::string> archives;
        std::string folder;
    };
    const auto options = std::make_shared<Options>();
    CLI::App* command = app.add_subcommand(
        "analyze", "Write the tables of a campaign, finished or not, and print a summary.");
    command->add_option("ARCHIVE", options->archives, "One or more HDF5 files")->required();
    command->add_option("--out", options->folder, "The folder for the tables")
        ->type_name("DIR")
        ->required();
    command->footer("Example:\n  annni analyze results/quickstart.h5 --out results/quickstart");
    command->callback([options] {
        const Collection collection({options->archives.begin(), options->archives.end()});
        std::cout << analyze(collection, options->folder).summary;
        std::cerr << "The tables are in " << options->folder << "; annni-report draws them.\n";
    });
}

}  // namespace annni::cli
