// This folder is the program `annni`. It reads the command line, calls the library, and turns
// exceptions into exit statuses.

#pragma once

#include <CLI/CLI.hpp>

namespace annni::cli {

// Each adds its subcommand, whose callback does the work and throws if it fails.

void add_plan(CLI::App& app);
void add_run(CLI::App& app);
void add_status(CLI::App& app);
void add_merge(CLI::App& app);
void add_analyze(CLI::App& app);
void add_refine(CLI::App& app);
void add_tau(CLI::App& app);
void add_export(CLI::App& app);
void add_exact(CLI::App& app);

}  // namespace annni::cli
