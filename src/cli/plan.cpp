#include <fmt/format.h>

#include <iostream>
#include <memory>
#include <optional>

#include "annni/archive/size.hpp"
#include "annni/campaign/campaign.hpp"
#include "annni/campaign/listing.hpp"
#include "annni/support/error.hpp"
#include "annni/support/text.hpp"
#include "cli/commands.hpp"
#include "farm/progress/write_cost.hpp"

namespace annni::cli {
namespace {

struct PlanArguments {
    std::string input;
    std::optional<std::string> archive;
    bool time = false;
};

void print_plan(const PlanArguments& arguments) {
    // What follows the last measurement has to fit into the minute too.
    const Deadline deadline = Clock::now() + std::chrono::seconds(50);
    Campaign campaign = read_campaign(arguments.input);
    campaign.archive = arguments.archive.value_or(campaign.archive);
    if (!campaign.archive.has_filename()) {
        throw InputError("--archive: give the name of a file, such as scan.h5");
    }
    for (const std::string& warning : campaign.warnings) {
        std::cerr << "annni: warning: " << warning << '\n';
    }
    const double bytes = archive_bytes(campaign.jobs);
    list_jobs(std::cout, campaign.jobs);
    std::cout << fmt::format("The archive takes {}.\n", format_bytes(bytes));
    // Only a warning, because the campaign may be meant for another machine.
    if (const double free = free_disk_space(campaign.archive); bytes > free) {
        std::cerr << fmt::format("annni: warning: the disk for {} has only {} free\n",
                                 campaign.archive.string(), format_bytes(free));
    }
    if (arguments.time) {
        std::cout << std::endl;
        write_cost(std::cout, campaign, deadline);
    }
}

}  // namespace

void add_plan(CLI::App& app) {
    CLI::App* command = app.add_subcommand(
        "plan", "Check an input, and list its jobs and the archive's size. Writes nothing.");
    const auto arguments = std::make_shared<PlanArguments>();
    command->add_option("INPUT", arguments->input, "The campaign, in YAML")->required();
    command->add_flag("--time", arguments->time,
                      "Also measure, within a minute, what the run will cost and ask of SLURM");
    command->add_option("--archive", arguments->archive, "The archive, instead of the input's")
        ->type_name("FILE");
    command->footer("Example:\n  annni plan inputs/quickstart.yaml --time");
    command->callback([arguments] { print_plan(*arguments); });
}

}  // namespace annni::cli
