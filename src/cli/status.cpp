#include "annni/farm/status.hpp"

#include <iostream>
#include <memory>

#include "cli/commands.hpp"

namespace annni::cli {

void add_status(CLI::App& app) {
    CLI::App* command = app.add_subcommand(
        "status", "Show each point's progress and the time left. Safe during a run.");
    const auto archive = std::make_shared<std::string>();
    command->add_option("ARCHIVE", *archive, "The campaign's HDF5 file")->required();
    command->footer("Example:\n  annni status results/quickstart.h5");
    command->callback([archive] { write_status(std::cout, *archive); });
}

}  // namespace annni::cli
