#include "annni/analysis/tables.hpp"

#include <algorithm>
#include <initializer_list>

#include "simulation/observables/observable.hpp"
#include "simulation/parameters/parameter.hpp"

namespace annni {
namespace {

using Columns = std::vector<Column>;

/// The columns that were added after the first release, oldest first and without their errors. They
/// follow all of its columns, and any that is not listed yet follows them. List it before a
/// release.
// clang-format off
const std::vector<std::string_view> added_column_order = {
    "model", "field", "boundaries", "m", "order", "order_susceptibility", "order_binder", "kx", "ky",
    "kz", "xi_x", "xi_y", "xi_z", "gamma_over_nu", "beta_over_nu", "universality", "tc_xi",
    "xi_over_l", "barrier", "t_lock_in"};
// clang-format on

Columns text_column(const char* name, const char* definition) {
    return {{name, ColumnType::string, "", definition}};
}

Columns count_column(const char* name, const char* definition, const char* unit = "") {
    return {{name, ColumnType::integer, unit, definition}};
}

Columns number_column(const char* name, const char* definition, const char* unit = "") {
    return {{name, ColumnType::number, unit, definition}};
}

Columns with_error(const std::string& name, const std::string& definition,
                   const std::string& unit = "") {
    return {{name, ColumnType::number, unit, definition},
            {name + "_err", ColumnType::number, unit, "Standard error of " + name}};
}

Columns joined(std::initializer_list<Columns> groups) {
    Columns all;
    for (const Columns& group : groups) {
        all.insert(all.end(), group.begin(), group.end());
    }
    return all;
}

/// Those of the parameters with that role that the first release did not have.
Columns parameter_columns(Role role) {
    Columns columns;
    for (const Parameter& parameter : parameters()) {
        if (parameter.role == role && parameter.of_point() && !parameter.in_format_1) {
            const Setting& value = parameter.default_value;
            columns.push_back({std::string(parameter.key),
                               std::holds_alternative<std::string>(value)    ? ColumnType::string
                               : std::holds_alternative<std::int64_t>(value) ? ColumnType::integer
                                                                             : ColumnType::number,
                               std::string(parameter.unit), std::string(parameter.definition)});
        }
    }
    return columns;
}

/// Those of the estimators that the first release had, or of all others.
Columns estimator_columns(bool first_release) {
    Columns columns;
    for (const Observable& observable : observables()) {
        for (const Estimator& estimator : observable.estimators) {
            const std::string name(estimator.name);
            if (!estimator.definition.empty() &&
                first_release == (name == "mean_wavevector" || name == "antiphase")) {
                columns = joined({columns, with_error(name, std::string(estimator.definition),
                                                      std::string(estimator.unit))});
            }
        }
    }
    return columns;
}

Columns wave_columns(const std::string& whose) {
    Columns columns;
    for (const std::string axis : {"x", "y", "z"}) {
        columns.push_back({"k" + axis, ColumnType::number, "1/site",
                           std::string(whose).append(" along ").append(axis) +
                               ", from −π to π; the first that is not 0 is positive"});
    }
    return columns;
}

/// What a table of the first release has gained since, apart from the parameters.
Columns later_columns(std::string_view table) {
    const Columns wave = wave_columns("The order's wave vector");
    const Columns order = joined({
        with_error("order",
                   "⟨O⟩, with O the largest |A(k)|/N over the wave vectors that can order"),
        with_error("order_susceptibility", "N (⟨O²⟩ − ⟨O⟩²) / T", "1/J"),
        with_error("order_binder", "1 − ⟨O⁴⟩ / (3 ⟨O²⟩²)"),
        wave,
        with_error("xi_x", "Second-moment correlation length along x, around that wave vector",
                   "sites"),
        with_error("xi_y", "Likewise along y", "sites"),
        with_error("xi_z", "Likewise along z", "sites"),
    });
    const Columns lock_in = with_error(
        "t_lock_in", "Where another wave vector takes over from that of the ground state", "J/k_B");
    if (table == "observables" || table == "reweighted") {
        return joined({table == "observables" ? estimator_columns(false) : Columns(), order});
    }
    if (table == "transitions") {
        return joined(
            {text_column("order", "What sets in: ferromagnetic or modulated"), wave,
             with_error("gamma_over_nu", "From the order's susceptibility at T_c"),
             with_error("beta_over_nu", "From the order at T_c"),
             text_column("universality", "The class that the fit assumes, if any"),
             with_error("tc_xi", "T_c from ξ/L in the place of the cumulant", "J/k_B"),
             with_error("xi_over_l", "ξ/L there at infinite size, averaged over the axes"),
             lock_in});
    }
    if (table == "transitions_by_size") {
        return joined({wave, lock_in,
                       with_error("barrier",
                                  "Logarithm of the two peaks of the energy's histogram over the "
                                  "valley between them; empty without one")});
    }
    return {};
}

/// Appends the columns that the first release did not have.
void add_columns(Table& table) {
    const bool names_chain = table.columns.front().name == "algorithm";
    Columns added = joined({parameter_columns(Role::physics),
                            names_chain ? parameter_columns(Role::chain) : Columns(),
                            later_columns(table.name)});
    std::ranges::stable_sort(added, {}, [](const Column& column) {
        const std::string_view name = column.name;
        return std::ranges::find(added_column_order,
                                 name.substr(0, name.size() - (name.ends_with("_err") ? 4 : 0)));
    });
    table.columns = joined({table.columns, added});
}

/// The columns that several tables have.
struct SharedColumns {
    Columns algorithm = text_column("algorithm", "The algorithm, as in the input");
    Columns kappa = number_column(
        "kappa", "The competing coupling κ, repulsive if positive; 0 if the model has none");
    Columns temperature = number_column("temperature", "Temperature T", "J/k_B");
    Columns alpha = number_column("alpha", "α of modified-wolff; empty if auto or not taken");
    Columns ladder = count_column("ladder", "Numbers the tempering ladders; empty without one");
    Columns chosen = text_column("chosen", "The update that ran");
    Columns flags = text_column("flags", "What is wrong with the row; empty if it is sound");
    Columns bonds = text_column("bonds", "The rule that places the bonds");
    Columns bond_alpha = number_column("bond_alpha", "α of nearest bonds: p = 1 − exp(−2/(αT))");
    Columns size = count_column("l", "The size L, which is the axial side", "sites");
    Columns previous = count_column("l_previous", "The next smaller size", "sites");
    Columns used = count_column("used", "1 if the fit includes this row, else 0");
    Columns advice = text_column("advice", "What to run next, if a result is missing or in doubt");
    Columns nu = with_error("nu", "Exponent ν of the correlation length");

    Columns point = joined({
        algorithm,
        kappa,
        temperature,
        count_column("lx", "Axial side", "sites"),
        count_column("ly", "Second side; 1 if absent", "sites"),
        count_column("lz", "Third side; 1 if absent", "sites"),
        alpha,
        ladder,
        chosen,
        number_column("alpha_used", "The α that ran, given or tuned"),
    });
    Columns geometry = joined({
        count_column("dimension", "Dimension of the lattice"),
        number_column("aspect", "ly / lx; empty in 1D"),
        number_column("aspect_z", "lz / lx; empty below 3D"),
    });
    Columns size_scan = joined({algorithm, kappa, temperature, geometry, alpha, ladder, chosen,
                                text_column("estimator", "Which time is fitted: tau or tau_int")});
    Columns percolation_scan = joined({
        bonds,
        kappa,
        geometry,
        text_column("parameter",
                    "What was scanned: temperature or bond_alpha; its own column is empty, and "
                    "results are in its unit"),
        temperature,
        bond_alpha,
        count_column("q", "The q of the 2D criterion wrap_2d − q (1 − wrap_any)"),
    });
    Columns temperature_scan = joined({kappa, geometry});
    Columns fit_range = joined({
        count_column("l_min", "Smallest size in the fit", "sites"),
        count_column("l_max", "Largest size in the fit", "sites"),
        number_column("chi2_dof", "χ² of the fit per degree of freedom"),
    });
    Columns thermal = joined({
        with_error("energy", "Energy per site, ⟨e⟩", "J"),
        with_error("specific_heat", "N (⟨e²⟩ − ⟨e⟩²) / T²", "k_B"),
        with_error("abs_m", "⟨|m|⟩, with m the magnetisation per site"),
        with_error("m2", "⟨m²⟩"),
        with_error("susceptibility", "N (⟨m²⟩ − ⟨|m|⟩²) / T", "1/J"),
        with_error("binder", "Binder cumulant, 1 − ⟨m⁴⟩ / (3 ⟨m²⟩²)"),
    });
};

std::vector<Table> point_tables(const SharedColumns& shared) {
    return {
        {"observables", "Averages at each point, over all of its jobs",
         joined({shared.point, count_column("seeds", "Distinct seeds that have samples"),
                 count_column("samples", "Samples of all jobs"), shared.thermal,
                 with_error("wavevector",
                            "Position of the peak of S(k); its error allows for the spacing of k",
                            "1/site"),
                 estimator_columns(true), shared.flags})},
        {"tau", "Autocorrelation times and the cost of an independent sample at each point",
         joined(
             {shared.point,
              text_column("observable",
                          "What the times belong to: abs_m, or where the order is not "
                          "ferromagnetic the slowest of the other watched quantities; or any other "
                          "that is three times slower"),
              with_error("tau", "τ of the fit C(t) = A exp(−(t/τ)^γ)", "sweeps"),
              with_error("stretch", "γ of that fit, at most 1"),
              with_error("tau_int", "Integral of C(t); half the time between independent samples",
                         "sweeps"),
              with_error("tau_int_wavevector", "tau_int of the strongest k", "sweeps"),
              number_column("sweeps_per_sample", "Spacing of the samples", "sweeps"),
              with_error("cluster_size", "Mean proposed cluster, or moves per worm", "sites"),
              with_error("acceptance", "Accepted share of the flips, clusters or moves"),
              number_column("ns_per_site", "Wall time of updates per site considered", "ns"),
              with_error("seconds_per_sample",
                         "2 tau_int N ns_per_site: the wall time of an independent sample", "s"),
              shared.flags})},
        {"autocorrelation", "C(t) of the observable that tau.csv names, and its fit",
         joined({shared.point, number_column("t", "Lag", "sweeps"),
                 with_error("c", "Normalised autocorrelation C(t)"),
                 number_column("fit", "A exp(−(t/τ)^γ); empty beyond the fitted range")})},
        {"wrapping", "Percolation at each point and set of bonds",
         joined({shared.point, shared.bonds, shared.bond_alpha,
                 with_error("wrap_x", "Probability that a cluster winds around x"),
                 with_error("wrap_y", "Likewise around y"),
                 with_error("wrap_z", "Likewise around z"),
                 with_error("wrap_any", "Probability that a cluster wraps at all"),
                 with_error(
                     "wrap_2d",
                     "Probability that one cluster wraps in at least two independent directions"),
                 with_error("wrap_3d", "Likewise in three"),
                 with_error("largest_cluster", "Share of the sites in the largest cluster"),
                 with_error("mean_cluster", "Σ |C|² / N over the clusters C", "sites"),
                 shared.flags})},
        {"structure", "The axial structure factor at each point",
         joined({shared.point, number_column("k", "Wave vector 2πn / lx, up to π", "1/site"),
                 with_error("s", "S(k) = ⟨|Σ s exp(ikx)|²⟩ / N")})},
        {"tempering", "Each rung of each tempering ladder",
         joined(
             {shared.point,
              with_error("swap_rate", "Accepted share of swaps with the next hotter rung"),
              count_column("round_trips",
                           "Trips from the coldest rung to the hottest and back, over all seeds"),
              shared.flags})},
        {"spins", "The latest spins of each point, for the first seed of each start",
         joined({shared.point, text_column("start", "The job's start"),
                 count_column("seed", "The job's seed"),
                 count_column("width", "Sites shown along x, at most 256", "sites"),
                 count_column("height", "Sites shown along y, at most 256", "sites"),
                 text_column("spins", "The plane z = 0, x fastest: u for up, d for down")})},
    };
}

std::vector<Table> scan_tables(const SharedColumns& shared) {
    return {
        {"scaling", "Fits of τ = τ0 L^z over the sizes",
         joined({shared.size_scan, with_error("z", "Dynamical exponent"),
                 with_error("tau0", "Prefactor τ0", "sweeps"), shared.fit_range, shared.flags})},
        {"scaling_by_size", "The times behind scaling.csv, and exponents between sizes",
         joined({shared.size_scan, shared.size, with_error("time", "tau or tau_int", "sweeps"),
                 shared.used, shared.previous,
                 with_error("z_local", "Exponent between l_previous and l"), shared.flags})},
        {"percolation", "Percolation thresholds, from the scaling form over sizes",
         joined({shared.percolation_scan, with_error("threshold", "The threshold at infinite size"),
                 shared.nu, shared.fit_range, shared.flags, shared.advice})},
        {"percolation_by_size", "Each size's own estimates of the threshold",
         joined({shared.percolation_scan, shared.size,
                 with_error("zero", "Where the 2D criterion vanishes"), shared.previous,
                 with_error("crossing", "Where the criteria of l_previous and l cross"),
                 shared.flags})},
        {"percolation_collapse", "The data behind percolation.csv, and their collapse",
         joined({shared.percolation_scan, shared.size,
                 number_column("value", "The scanned parameter"),
                 with_error("criterion",
                            "In 2D wrap_2d − q (1 − wrap_any); in 3D or with an open edge the mean "
                            "of wrap_x, wrap_y and wrap_z over the periodic axes"),
                 shared.used, number_column("scaled", "(value − threshold) l^(1/ν)"),
                 number_column("corrected", "The criterion less the fitted corrections to scaling"),
                 number_column("fit", "The scaling function at scaled")})},
        {"transitions", "Critical temperatures, from the Binder crossings of temperature scans",
         joined({shared.temperature_scan, with_error("tc", "T_c at infinite size", "J/k_B"),
                 shared.nu, with_error("binder", "Binder cumulant at T_c and infinite size"),
                 shared.fit_range, shared.flags, shared.advice})},
        {"transitions_by_size", "Each size's Binder crossing and peaks",
         joined({shared.temperature_scan, shared.size, shared.previous,
                 with_error("crossing", "Where the cumulants of l_previous and l cross", "J/k_B"),
                 with_error("binder", "The cumulant there"),
                 with_error("t_specific_heat", "Where the specific heat peaks", "J/k_B"),
                 with_error("specific_heat", "The specific heat there", "k_B"),
                 with_error("t_susceptibility", "Where the susceptibility peaks", "J/k_B"),
                 with_error("susceptibility", "The susceptibility there", "1/J"), shared.flags,
                 shared.advice})},
        {"reweighted", "Averages between a scan's temperatures, from all of its histograms",
         joined({shared.temperature_scan, shared.size,
                 count_column("segment",
                              "Numbers the runs of overlapping histograms; nothing is known "
                              "between two of them"),
                 shared.temperature, shared.thermal})},
    };
}

/// Those that the first release did not have, oldest first.
std::vector<Table> later_tables(const SharedColumns& shared) {
    return {
        {"waves", "The structure factor at each point, wherever it is strong enough to be drawn",
         joined({shared.point, wave_columns("The wave vector"),
                 with_error("s", "S(k) = ⟨|Σ s exp(ik·r)|²⟩ / N")})},
        {"peaks", "Every peak of each size's specific heat",
         joined({shared.temperature_scan, shared.size,
                 count_column("peak", "Numbers the peaks of one size, from the coldest"),
                 with_error("temperature", "Where it lies", "J/k_B"),
                 with_error("specific_heat", "The specific heat there", "k_B"), shared.flags})},
        {"histograms", "Each size's smoothed distribution of the energy, at its transition",
         joined({shared.temperature_scan, shared.size, shared.temperature,
                 number_column("energy", "Energy per site", "J"),
                 with_error("density", "Its probability density", "1/J")})},
    };
}

std::vector<Table> lifshitz_tables(const SharedColumns& shared) {
    return {
        {"lifshitz", "Lifshitz points, from scans over κ and T that measure S(k) in 3D",
         joined({shared.geometry,
                 with_error("kappa", "Where the k² term of 1/S(k) changes sign along T_c(κ)"),
                 with_error("temperature", "T_c there", "J/k_B"), shared.fit_range, shared.flags,
                 shared.advice})},
        {"lifshitz_by_size", "The values behind lifshitz.csv, at each κ and size",
         joined({shared.temperature_scan, shared.size,
                 count_column("l_previous", "The next size that is at most 2/3 of l", "sites"),
                 with_error("crossing", "Where the peaks of S(k) / L^(2 − η) of both sizes cross",
                            "J/k_B"),
                 with_error("k2", "In T/S(k) = k0 + k2 q + k4 q² there, with q = 4 sin²(k/2)", "J"),
                 with_error("k4", "Likewise", "J"),
                 with_error("zero", "The κ at which this size's k2 vanishes"), shared.flags,
                 shared.advice})},
    };
}

}  // namespace

const std::vector<Table>& analysis_tables() {
    static const std::vector<Table> tables = [] {
        const SharedColumns shared;
        std::vector<Table> all = point_tables(shared);
        std::ranges::move(scan_tables(shared), std::back_inserter(all));
        std::ranges::move(later_tables(shared), std::back_inserter(all));
        std::ranges::move(lifshitz_tables(shared), std::back_inserter(all));
        std::ranges::for_each(all, add_columns);
        return all;
    }();
    return tables;
}

const std::vector<FlagDefinition>& flag_definitions() {
    static const std::vector<FlagDefinition> definitions = {
#include "flag_definitions.inc"
    };
    return definitions;
}

}  // namespace annni
