#include <fmt/format.h>

#include <iostream>
#include <memory>

#include "annni/archive/collection.hpp"
#include "annni/support/text.hpp"
#include "cli/commands.hpp"

namespace annni::cli {
namespace {

struct MergeOptions {
    std::vector<std::string> archives;
    std::string out;
};

void merge_archives(const MergeOptions& options) {
    const Collection collection({options.archives.begin(), options.archives.end()});
    collection.write(options.out, Compression::none);
    collection.copy_checkpoints(options.out);

    const std::size_t jobs = collection.jobs().size();
    std::size_t finished = 0;
    for (std::size_t job = 0; job < jobs; ++job) {
        finished += collection.summary(job).phase == Phase::finished ? 1 : 0;
    }
    std::cerr << fmt::format("annni: wrote {}, with {} of {} finished\n", options.out, finished,
                             count_of(std::ssize(collection.jobs()), "job"));
}

}  // namespace

void add_merge(CLI::App& app) {
    CLI::App* command = app.add_subcommand(
        "merge", "Join archives into a new one. A job that is present twice counts once.");
    const auto options = std::make_shared<MergeOptions>();
    command->add_option("ARCHIVE", options->archives, "The archives, which stay as they are")
        ->required();
    command->add_option("--out", options->out, "The new archive; it must not exist")
        ->type_name("FILE")
        ->required();
    command->footer("Example:\n  annni merge cluster.h5 laptop.h5 --out all.h5");
    command->callback([options] { merge_archives(*options); });
}

}  // namespace annni::cli
