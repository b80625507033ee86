#include "annni/refine/refine.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <fstream>
#include <iostream>
#include <memory>

#include "annni/support/durations.hpp"
#include "annni/support/error.hpp"
#include "annni/support/numbers.hpp"
#include "annni/support/text.hpp"
#include "archive/io/files.hpp"
#include "cli/commands.hpp"
#include "farm/mpi/launcher.hpp"

namespace annni::cli {
namespace {

struct RefineArguments {
    std::string archive;
    std::vector<std::string> errors;
    std::string out;
    std::optional<std::string> budget;
    int max_size = 0;
};

/// A bare number counts hours, and may be more than the ten years that a duration can be.
Seconds parse_budget(std::string_view text) {
    const std::optional<double> hours = to_number(text);
    if (hours && *hours <= 0) {
        throw InputError(in_quotes(text) + " leaves nothing to run; give core hours above 0");
    }
    return hours ? Seconds(3600 * *hours) : parse_duration(text);
}

RefineOptions refine_options(const RefineArguments& arguments) {
    RefineOptions options = {.archive = arguments.archive, .max_size = arguments.max_size};
    const char* option = "--error";
    try {
        for (const std::string& text : arguments.errors) {
            const ErrorTarget target = parse_error_target(text);
            for (const ErrorTarget& other : options.targets) {
                if (other.column == target.column && other.tables == target.tables) {
                    throw InputError(target.column + " is given twice; keep one");
                }
            }
            options.targets.push_back(target);
        }
        option = "--budget";
        if (arguments.budget) {
            options.budget = parse_budget(*arguments.budget);
        }
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", option, error.what()));
    }
    return options;
}

/// The file is replaced or removed, so it must hold nothing of the user's.
void require_own_file(const std::filesystem::path& out) {
    std::error_code absent;
    const std::filesystem::file_status status = std::filesystem::status(out, absent);
    if (!out.has_filename() || (exists(status) && !is_regular_file(status))) {
        throw InputError("--out: give the name of an ordinary file, such as next.yaml");
    }
    if (!exists(status) || std::filesystem::is_empty(out)) {
        return;
    }
    std::string start(64, ' ');
    std::ifstream(out).read(start.data(), std::ssize(start));
    if (!written_by_refine(start)) {
        throw InputError(fmt::format(
            "--out: {} was not written by annni refine, and would be lost; name another file",
            out.string()));
    }
}

/// Whole or not at all.
void write_input(const std::filesystem::path& out, const std::string& text) {
    make_folder(folder_of(out));
    const std::filesystem::path partial = beside(out, fmt::format(".{}", getpid()));
    try {
        const OpenFile file(partial, O_WRONLY | O_CREAT | O_TRUNC);
        file.write_at(0, std::as_bytes(std::span(text)));
        file.sync();
        rename_durably(partial, real_file(out));
    } catch (const std::exception&) {
        try_to_remove(partial);
        throw;
    }
}

void print_lines(std::string_view heading, const std::vector<std::string>& lines) {
    constexpr std::size_t most = 20;
    for (std::size_t i = 0; i < std::min(lines.size(), most); ++i) {
        std::cout << (i == 0 ? fmt::format("{}:\n", heading) : "") << "  " << lines[i] << '\n';
    }
    if (lines.size() > most) {
        std::cout << fmt::format("  and {} more\n", lines.size() - most);
    }
}

void refine_command(const RefineArguments& arguments) {
    const RefineOptions options = refine_options(arguments);
    require_own_file(arguments.out);
    if (leaves_command_to_first_task("refine")) {
        return;
    }
    const Refinement result = refine_archive(options);
    const bool goes_on = !result.input.empty();
    if (goes_on) {
        write_input(arguments.out, result.input);
    } else {
        // A loop would run the last round's input again and again.
        std::filesystem::remove(arguments.out);
    }

    print_lines("Reached", result.reached);
    print_lines(goes_on ? "The next round" : "Left undone", result.additions);
    print_lines("Out of reach", result.obstacles);
    print_lines("Left as it is", result.remarks);
    if (goes_on) {
        std::cout << fmt::format(
            "Wrote {}. It takes about {} of core time, after {} so far.\n"
            "core_seconds: {:.3g}\noutcome: run\n",
            arguments.out, format_duration(result.cost), format_duration(result.spent),
            result.cost.count());
    } else if (result.obstacles.empty()) {
        std::cout << "Nothing more is needed, so no input was written.\noutcome: done\n";
    } else {
        std::cout << "Nothing more would help within these limits, so no input was written.\n"
                     "outcome: out-of-reach\n";
    }
}

}  // namespace

void add_refine(CLI::App& app) {
    CLI::App* command = app.add_subcommand(
        "refine", "Write the next input: what clears flags, finds transitions and reaches errors.");
    const auto arguments = std::make_shared<RefineArguments>();
    command->add_option("ARCHIVE", arguments->archive, "The campaign's HDF5 file")->required();
    command
        ->add_option("--error", arguments->errors,
                     "The largest error wanted in a column, such as tc, threshold, z or binder")
        ->type_name("NAME=VALUE")
        ->allow_extra_args(false);
    command->add_option("--out", arguments->out, "The next input; removed if there is none")
        ->type_name("FILE")
        ->required();
    command
        ->add_option("--budget", arguments->budget,
                     "Core hours that the archive's jobs may take in all, or a time like '20 min'")
        ->type_name("HOURS");
    command
        ->add_option("--max-size", arguments->max_size,
                     "Add sizes up to this L where those of the archive are too small")
        ->type_name("L")
        ->check(CLI::Range(1, 1 << 28));
    command->footer(
        "The last line is `outcome: run`, `outcome: done` or `outcome: out-of-reach`. The exit\n"
        "status is 0 for all three, and FILE exists only after the first.\n\n"
        "Examples:\n"
        "  annni refine scan.h5 --error tc=5e-4 --out next.yaml\n"
        "  while annni refine scan.h5 --error tc=5e-4 --budget 2 --out next.yaml &&\n"
        "        [ -f next.yaml ] && annni run next.yaml; do :; done");
    command->callback([arguments] { refine_command(*arguments); });
}

}  // namespace annni::cli
