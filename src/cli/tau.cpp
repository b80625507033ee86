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
        std::optional<std::string> column;
    };
    const auto options = std::make_shared<Options>();
    CLI::App* command =
        app.add_subcommand("tau", "Print the autocorrelation times of any series, in samples.");
    command->add_option("FILE", options->file, "A text or CSV file")->required();
    command->add_option("--column", options->column, "A name from the header, or a number from 1")
        ->type_name("NAME");
    command->footer("Example:\n  annni tau series.csv --column energy");
    command->callback([options] {
        write_series_times(read_series(options->file, options->column), std::cout, std::cerr);
    });
}

}  // namespace annni::cli
