#include <fmt/format.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <iostream>

#include "annni/farm/run.hpp"
#include "annni/support/error.hpp"
#include "annni/support/simd.hpp"
#include "annni/support/version.hpp"
#include "cli/commands.hpp"
#include "farm/mpi/launcher.hpp"

namespace {

enum ExitStatus { done = 0, failed = 1, bad_input = 2, stopped = 75 };

/// UCX, which some MPIs link, takes over SIGHUP as it is loaded. What is listed in .preinit_array
/// runs before that, and still sees whether nohup had asked to ignore the signal.
struct sigaction inherited_hangup;

void remember_hangup(int /*argc*/, char** /*argv*/, char** /*environment*/) {
    sigaction(SIGHUP, nullptr, &inherited_hangup);
}

[[gnu::used, gnu::section(".preinit_array")]] auto* const before_libraries = remember_hangup;

/// Prints footers as they are written. Later versions of CLI11 would wrap their example commands.
class VerbatimFooters : public CLI::Formatter {
    std::string make_footer(const CLI::App* /*app*/) const override { return ""; }

    std::string make_help(const CLI::App* app, std::string name,
                          CLI::AppFormatMode mode) const override {
        std::string help = Formatter::make_help(app, std::move(name), mode);
        help.erase(help.find_last_not_of('\n') + 1);
        return help + "\n\n" + app->get_footer() + '\n';
    }
};

ExitStatus dispatch(int argc, char** argv) {
    CLI::App app("Monte Carlo studies of lattice spin models.", "annni");
    app.formatter(std::make_shared<VerbatimFooters>());
    app.require_subcommand(1);
    app.footer(
        "Example:\n"
        "  annni run inputs/quickstart.yaml\n"
        "  annni analyze results/quickstart.h5 --out results/quickstart");
    app.set_version_flag("--version",
                         fmt::format("annni {}\ncommit {}\nbuild {}", annni::program_version(),
                                     annni::program_commit(), annni::build_description()));
    using namespace annni::cli;
    for (const auto add : {add_plan, add_run, add_status, add_merge, add_analyze, add_refine,
                           add_tau, add_export, add_exact}) {
        add(app);
    }

    // Under srun or mpirun every task runs the command. With these two, the tasks would collide
    // over one output, so only the first acts. With the others they may each have their own.
    if (const std::string command = argc > 1 ? argv[1] : "";
        (command == "export" || command == "merge") &&
        annni::leaves_command_to_first_task(command)) {
        return done;
    }
    if (const char* target = std::getenv("ANNNI_SIMD")) {
        annni::use_simd_target(target);
    }
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? done : bad_input;
    }
    if (!std::cout.flush()) {
        throw std::runtime_error("cannot write to standard output; check for a full disk");
    }
    return done;
}

ExitStatus report(const std::exception& error, ExitStatus status) {
    std::cerr << "annni: " << error.what() << '\n';
    return status;
}

}  // namespace

int main(int argc, char** argv) {
    // A write beyond the file-size limit then fails with a message, instead of killing the program.
    std::signal(SIGXFSZ, SIG_IGN);
    sigaction(SIGHUP, &inherited_hangup, nullptr);
    // Whole lines only: Open MPI 5's launcher can join the start of one to the standard output.
    std::setvbuf(stderr, nullptr, _IOLBF, BUFSIZ);
    std::cerr << std::nounitbuf;
    try {
        return dispatch(argc, argv);
    } catch (const annni::Stopped& stop) {
        return report(stop, stopped);
    } catch (const annni::InputError& error) {
        return report(error, bad_input);
    } catch (const std::exception& error) {
        return report(error, failed);
    }
}
