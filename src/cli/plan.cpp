#include <fmt/format.h>

#include <iostream>
#include <memory>

#include "annni/archive/size.hpp"
#include "annni/campaign/campaign.hpp"
#include "annni/campaign/listing.hpp"
#include "annni/support/text.hpp"
#include "cli/commands.hpp"

namespace annni::cli {
namespace {

void print_plan(const std::string& input) {
    const Campaign campaign = read_campaign(input);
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
}

}  // namespace

void add_plan(CLI::App& app) {
    CLI::App* command = app.add_subcommand(
        "plan", "Check an input, and list its jobs and the archive's size. Writes nothing.");
    const auto input = std::make_shared<std::string>();
    command->add_option("INPUT", *input, "The campaign, in YAML")->required();
    command->footer("Example:\n  annni plan inputs/quickstart.yaml");
    command->callback([input] { print_plan(*input); });
}

}  // namespace annni::cli
