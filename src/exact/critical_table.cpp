#include "annni/exact/critical_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "annni/support/error.hpp"
#include "exact/interface.hpp"

namespace annni {
namespace {

struct TableEntry {
    double kappa;
    double tc;
    double tc_err;
};

// The build turns each row of critical_table.csv into an initialiser.
constexpr TableEntry table[] = {
#include "critical_table.inc"
};

/// The entries that one interpolating polynomial passes through.
constexpr std::ptrdiff_t stencil_size = 6;

std::span<const TableEntry> entries_around(double kappa) {
    const auto above = std::ranges::upper_bound(table, kappa, {}, &TableEntry::kappa) - table;
    const auto first =
        std::clamp(above - stencil_size / 2, std::ptrdiff_t{0}, std::ssize(table) - stencil_size);
    return std::span(table).subspan(first, stencil_size);
}

}  // namespace

double critical_temperature(double kappa) {
    const double lowest = table[0].kappa;
    const double highest = table[std::size(table) - 1].kappa;
    if (!(kappa >= lowest && kappa <= highest)) {
        const char* reason = kappa >= 0.5 ? "there is no ferromagnetic phase from 0.5 on"
                             : kappa > 0  ? "strips cannot locate it reliably closer to 0.5"
                                          : "`annni exact critical` computes it below that";
        throw InputError(
            fmt::format("T_c is tabulated for kappa from {} to {}, not {}: {}; give the "
                        "temperature as a number",
                        lowest, highest, kappa, reason));
    }

    // T_c(κ) has a singularity at ½. As a function of the interface temperature it is nearly
    // linear.
    const double x = interface_temperature(kappa);
    const auto entries = entries_around(kappa);
    double nodes[stencil_size];
    std::ranges::transform(entries, nodes, interface_temperature, &TableEntry::kappa);
    double tc = 0;
    for (int i = 0; i < stencil_size; ++i) {
        double term = entries[i].tc;
        for (int j = 0; j < stencil_size; ++j) {
            term *= i == j ? 1 : (x - nodes[j]) / (nodes[i] - nodes[j]);
        }
        tc += term;
    }
    // The temperature keys a job's random numbers, so it must not depend on the maths library.
    return std::round(tc * 1e6) / 1e6;
}

}  // namespace annni
