// Makes a scan's jobs: every combination of its keys' values, with the checks between the keys.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "annni/exact/critical_table.hpp"
#include "annni/support/text.hpp"
#include "annni/updates/algorithms.hpp"
#include "campaign/scans.hpp"

namespace annni::input {
namespace {

constexpr double max_samples = 1e10;
constexpr std::size_t max_ladder = 256;
/// A search for the best pattern takes some ten milliseconds, and only serves a warning.
constexpr std::size_t max_pattern_searches = 16;

class Expansion {
  public:
    Expansion(const Scan& scan, Expanded& expanded)
        : scan_(scan), expanded_(expanded), current_(scan.values.size()) {
        for (std::size_t index = 0; index < scan.values.size(); ++index) {
            const Parameter& key = scan_keys()[index];
            const bool counts =
                (key.key == "dimension" ? scan.given("L") : scan.values[index].get()) != nullptr;
            if (!counts || key.key == "tempering" || key.key == "model") {
                continue;
            }
            if (key.tells_jobs_apart()) {
                (key.within_point ? job_keys_ : point_keys_).push_back(index);
            } else {
                set(index, scan.values[index]->front());
            }
        }
    }

    void add_jobs() {
        make_ladder();
        complete_schedule();
        complete_extras();
        // The model comes first, since it decides about kappa and the dimension.
        for (const Given& model : scan_.models()) {
            current_[Scan::index_of("model")] = model;
            model_ = parse_model(to_string(model.value));
            default_dimension_ = {{std::int64_t{model_.dimension > 0 ? model_.dimension : 2}}};
            warned_of_period_ = false;
            for_each_combination(point_keys_, [&] {
                complete_point();
                for_each_combination(job_keys_, [&] { expanded_.jobs.push_back(job_); });
            });
        }
    }

  private:
    void set(std::size_t index, const Given& given) {
        current_[index] = given;
        scan_keys()[index].set(job_, given.value);
    }

    /// Where the job got its value of the key. Empty for a default.
    Source source(std::string_view key) const { return current_[Scan::index_of(key)].source; }
    Source lattice_source() const { return source(scan_.given("L") ? "L" : "shape"); }

    /// The first of the keys that is given.
    Source first_source(std::initializer_list<std::string_view> keys) const {
        const auto* key =
            std::ranges::find_if(keys, [&](auto one) { return source(one).entry != nullptr; });
        return key != keys.end() ? source(*key) : lattice_source();
    }

    void warn(Source about, std::string_view remark) const {
        ValueReader(expanded_.warnings).warn(about, remark);
    }

    /// A key that the job has no use for stays at its default.
    const GivenList& values_of(std::size_t index) const {
        static const GivenList only_the_default(1);
        const std::string_view key = scan_keys()[index].key;
        if ((key == "alpha" && !takes_alpha(job_.point.algorithm)) ||
            (key == "kappa" && !model_.uses_kappa())) {
            return only_the_default;
        }
        return scan_.values[index] ? *scan_.values[index] : default_dimension_;
    }

    void for_each_combination(std::span<const std::size_t> keys,
                              const std::function<void()>& visit) {
        if (keys.empty()) {
            visit();
            return;
        }
        for (const Given& given : values_of(keys.front())) {
            set(keys.front(), given);
            for_each_combination(keys.subspan(1), visit);
        }
    }

    void make_ladder() {
        if (!scan_.has("tempering", "true")) {
            return;
        }
        const std::size_t rungs = scan_.given("temperature")->size();
        if (rungs < 2 || rungs > max_ladder) {
            throw scan_.source("tempering")
                .refusal(fmt::format("swaps states between neighbouring temperatures, and {} gives "
                                     "{}; give a ladder of "
                                     "two to {} temperatures, or remove tempering",
                                     scan_.source("temperature").cited(),
                                     rungs == 1 ? "only one" : std::to_string(rungs), max_ladder));
        }
        for (const Given& rung : *scan_.given("temperature")) {
            if (rung.value == Setting()) {
                throw rung.source.refusal(
                    "cannot be part of a tempering ladder, which its exact temperatures identify; "
                    "give a number");
            }
            job_.point.ladder.push_back(std::get<double>(rung.value));
        }
    }

    void complete_schedule() {
        const Length sampling = job_.schedule.sampling;
        Length& spacing = job_.schedule.measure_every;
        const bool in_tau = sampling.unit == Length::Unit::tau;
        const bool has_spacing = scan_.given("measure_every") != nullptr;
        if (!has_spacing && !in_tau) {
            spacing = {1, Length::Unit::sweeps};
        }
        const Source blamed = source(has_spacing ? "measure_every" : "sampling");
        const std::string sampling_text =
            fmt::format("sampling of {}{}", to_string(sampling), in_tau ? "" : " sweeps");
        if (spacing.unit != sampling.unit) {
            throw blamed.refusal(fmt::format(
                "is in {}, unlike the {}; give both in tau, as in 0.1 tau, or both in sweeps",
                in_tau ? "sweeps" : "tau", sampling_text));
        }
        const double samples = sampling.amount / spacing.amount;
        if (samples < 1 || samples > max_samples) {
            throw blamed.refusal(
                fmt::format("gives {:.3g} samples, from a {} with one every {}; change sampling or "
                            "measure_every "
                            "to give from 1 to the limit of {:g}",
                            samples, sampling_text, to_string(spacing), max_samples));
        }
    }

    void complete_extras() {
        if (job_.extras.percolation != BondRule::nearest) {
            job_.extras.bond_alpha.clear();
        } else if (job_.extras.bond_alpha.empty()) {
            throw source("percolation")
                .refusal("needs the values of alpha at which to place bonds; add bond_alpha");
        }
    }

    void complete_point() {
        apply_model();
        job_.critical = current_[Scan::index_of("temperature")].value == Setting();
        if (job_.critical) {
            job_.point.temperature = tabulated_temperature();
        }
        check_updates();
        check_spacing();
        check_period();
    }

    void apply_model() {
        Point& point = job_.point;
        const bool is_annni = model_.typed.empty() && model_.name == ModelChoice().name;
        // A shorter side could pass for an absent one.
        if (!is_annni && point.shape.lx < min_other_side) {
            throw lattice_source().refusal(fmt::format(
                "is too short; a side is at least {}, and more than twice the model's reach",
                min_other_side));
        }
        try {
            model_.apply_to(point);
        } catch (const InputError& error) {
            throw source("model").refusal(fmt::format(
                "does not go with {}: {}", first_source({"dimension"}).cited(), error.what()));
        }
        check_lattice();
        try {
            point.model_name.text = expanded_.names.add(point);
        } catch (const InputError& error) {
            throw source("model").refusal(fmt::format("is not allowed: {}", error.what()));
        }
        if (point.model_name.text != model_.name) {
            warn(first_source({"model"}),
                 fmt::format("runs {}, which has the couplings of {}; they are one model, and its "
                             "rows get the name {}",
                             in_quotes(model_.name), in_quotes(point.model_name.text),
                             in_quotes(point.model_name.text)));
        }
    }

    void check_lattice() const {
        const Point& point = job_.point;
        const auto& open = point.boundaries.open;
        if (std::any_of(open.begin() + point.shape.dimension(), open.end(), std::identity())) {
            throw source("boundaries")
                .refusal(fmt::format("opens an axis that the lattice {} (line {}) does not have; "
                                     "leave that axis out",
                                     to_string(point.shape), lattice_source().line()));
        }
        if (const auto problem = point.couplings.empty()
                                     ? shape_problem(point.shape)
                                     : shape_problem(point.hamiltonian(), point.shape)) {
            throw lattice_source().refusal(fmt::format(
                "is not allowed{}: {}",
                source("model").entry ? " for the model " + in_quotes(model_.name) : "", *problem));
        }
    }

    double tabulated_temperature() const {
        const Shape shape = job_.point.shape;
        if (shape.dimension() != 2) {
            throw source("temperature")
                .refusal(fmt::format(
                    "is tabulated for two dimensions only, and {} has {}; give the temperature as "
                    "a number",
                    to_string(shape),
                    shape.dimension() == 1 ? "one, where nothing orders at T > 0" : "three"));
        }
        const std::optional<std::string_view> model = built_in_name(job_.point);
        const bool in_field = job_.point.field != 0;
        if (!model || in_field) {
            throw source("temperature")
                .refusal(fmt::format("is tabulated only {}, and not for {}; find it with annni "
                                     "exact critical, and give it as a number",
                                     in_field ? "without a field" : "for the built-in models",
                                     source(in_field ? "field" : "model").cited()));
        }
        try {
            return critical_temperature(*model, job_.point.kappa);
        } catch (const InputError& error) {
            throw source("temperature")
                .refusal(
                    fmt::format("is not known at {}: {}", source("kappa").cited(), error.what()));
        }
    }

    /// For messages: "kappa 0.1 (line 2), field 1".
    std::string physics() const {
        const Source kappa = source("kappa");
        const std::string added = describe_added(job_.point);
        return kappa.entry
                   ? fmt::format("kappa {} (line {}){}", job_.point.kappa, kappa.line(), added)
                   : added.substr(std::string_view(", ").size());
    }

    void check_updates() const {
        const Point& point = job_.point;
        const UpdateSettings settings = point.update_settings();
        if (const auto problem = algorithm_problem(point.algorithm, settings)) {
            throw first_source({"algorithm", "kappa"})
                .refusal(fmt::format("cannot run at {} on {} (line {}): {}", physics(),
                                     to_string(point.shape), lattice_source().line(), *problem));
        }
        if (const std::optional<BondRule> rule = job_.extras.percolation) {
            if (const auto problem = settings.other ? bond_rule_problem(*rule, *settings.other)
                                                    : bond_rule_problem(*rule, point.model())) {
                throw source("percolation")
                    .refusal(fmt::format("does not go with {}: {}",
                                         settings.other ? physics() : source("kappa").cited(),
                                         *problem));
            }
        }
    }

    /// A lattice-wide step is a whole sweep, and nothing can be measured inside one.
    void check_spacing() const {
        const Length spacing = job_.schedule.measure_every;
        if (spacing.unit != Length::Unit::sweeps || spacing.amount == std::round(spacing.amount)) {
            return;
        }
        const std::string update = chosen_update(job_.point);
        if (update_kind(update).pace != Pace::lattice_wide) {
            return;
        }
        const Source blamed = source("measure_every");
        if (spacing.amount < 1 && update == job_.point.algorithm) {
            throw blamed.refusal(fmt::format(
                "is less than one step of {}, which is a sweep; use at least 1", update));
        }
        warn(blamed, "is rounded to whole sweeps for " + update);
    }

    /// Warns of the first lattice that does not fit.
    void check_period() {
        const Point& point = job_.point;
        if (warned_of_period_) {
            return;
        }
        if (point.couplings.empty() && point.field == 0) {
            warned_of_period_ =
                point.model().modulated() && point.shape.lx % 4 != 0 && !point.boundaries.open[0];
            if (warned_of_period_) {
                warn(lattice_source(),
                     fmt::format(
                         "gives a side of {} along x, which does not fit the period 4 of the "
                         "ground state at kappa > 0.5; use multiples of 4, unless a defect or the "
                         "wave vector at T_c is meant",
                         point.shape.lx));
            }
        } else if (const std::vector<int> periods = unfitted_periods_if_cheap(); !periods.empty()) {
            warned_of_period_ = true;
            warn(lattice_source(),
                 fmt::format("gives {}, which does not fit the periods {} of the best pattern at "
                             "{}; use multiples "
                             "of those, unless a defect is meant",
                             to_string(point.shape), fmt::join(periods, "x"), physics()));
        }
    }

    /// Looks only at the ends of the ranges of kappa and the field, and at few Hamiltonians in all.
    std::vector<int> unfitted_periods_if_cheap() const {
        for (const std::string_view key : {"kappa", "field"}) {
            const GivenList* values = scan_.given(key);
            const Given& now = current_[Scan::index_of(key)];
            if (now.source.entry && now.value != values->front().value &&
                now.value != values->back().value) {
                return {};
            }
        }
        const Hamiltonian hamiltonian = job_.point.hamiltonian();
        std::vector<Hamiltonian>& searched = expanded_.searched;
        if (std::ranges::count(searched, hamiltonian) == 0) {
            if (searched.size() == max_pattern_searches) {
                return {};
            }
            searched.push_back(hamiltonian);
        }
        return unfitted_periods(hamiltonian, job_.point.shape);
    }

    const Scan& scan_;
    Expanded& expanded_;
    /// Among scan_keys(), the given ones in which points differ, and in which a point's jobs do.
    std::vector<std::size_t> point_keys_;
    std::vector<std::size_t> job_keys_;
    /// The combination that is being made, and the value that it has of each key.
    Job job_;
    GivenList current_;
    ModelChoice model_;
    GivenList default_dimension_;
    bool warned_of_period_ = false;
};

}  // namespace

double count_jobs(const Scan& scan) {
    const auto with_kappa = static_cast<double>(scan.models_with_kappa());
    const char* missing = with_kappa > 0 && !scan.given("kappa")     ? "kappa: 0.1"
                          : !scan.given("temperature")               ? "temperature: 2.1"
                          : !scan.given("L") && !scan.given("shape") ? "L: 32"
                                                                     : nullptr;
    if (missing) {
        const std::string_view example = missing;
        throw LineError(scan.node->line,
                        fmt::format("the key \"{}\" is missing; add one like {}",
                                    example.substr(0, example.find(':')), example));
    }
    const auto count = [&](std::string_view key) {
        return scan.given(key) ? static_cast<double>(scan.given(key)->size()) : 1;
    };
    double jobs = scan.given("algorithm") ? 0 : 1;
    for (const Given& algorithm :
         scan.given("algorithm") ? *scan.given("algorithm") : GivenList()) {
        jobs += takes_alpha(to_string(algorithm.value)) ? count("alpha") : 1;
    }
    jobs *= with_kappa * count("kappa") + (count("model") - with_kappa);
    for (const Parameter& parameter : scan_keys()) {
        const std::string_view key = parameter.key;
        const bool is_counted =
            key == "algorithm" || key == "alpha" || key == "model" || key == "kappa";
        if (!is_counted && (key != "dimension" || scan.given("L"))) {
            jobs *= count(key);
        }
    }
    return jobs;
}

void expand(const Scan& scan, Expanded& expanded) {
    Expansion(scan, expanded).add_jobs();
}

}  // namespace annni::input
