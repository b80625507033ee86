#include <iostream>
#include <memory>
#include <optional>

#include "annni/analysis/series_file.hpp"
#include "annni/analysis/series_times.hpp"
#include "cli/commands.hpp"

namespace annni::cli {

void add_tau(CLI::App& app) {
    struct Options {
        std::string file;
        SeriesChoice choice;
    };
    const auto options = std::make_shared<Options>();
    CLI::App* command =
        app.add_subcommand("tau", "Print the autocorrelation times of any series, in samples.");
    command
        ->add_option("FILE", options->file,
                     "A text or CSV file, a log with a table in it, or - for standard input")
        ->required();
    command
        ->add_option("--column", options->choice.column,
                     "A name from the header, or a number from 1")
        ->type_name("NAME");
    command
        ->add_option("--run", options->choice.run,
                     "Which of several runs: a number from 1, or all. The longest by default")
        ->type_name("NUMBER");
    command->footer("Example:\n  annni tau series.csv --column energy");
    command->callback([options] {
        FileSeries series = load_series(options->file, options->choice);
        for (const std::string& warning : series.warnings) {
            std::cerr << "annni: warning: " << warning << '\n';
        }
        std::cerr << "Read " << series.origin << '\n';
        write_series_times(std::move(series.values), std::cout, std::cerr);
    });
}

}  // namespace annni::cli
