#pragma once

#include <limits>
#include <map>
#include <string>
#include <vector>

#include "refine/draft.hpp"
#include "refine/survey.hpp"

namespace annni::refine {

struct Interval {
    double low = -std::numeric_limits<double>::infinity();
    double high = std::numeric_limits<double>::infinity();

    double middle() const { return (low + high) / 2; }
    double half_width() const { return (high - low) / 2; }
};

/// A scan of the temperature or of bond_alpha in which the curves of several sizes cross: at a
/// transition, or at a percolation threshold.
struct CrossingScan {
    struct Stop {
        double value = 0;
        const MeasuredPoint* measured = nullptr;
    };
    struct Size {
        /// Ascending.
        std::vector<Stop> stops;
        /// The step from one value to the next that resolves the crossing.
        double step = 0;
    };

    std::string subject;
    /// `transitions` or `percolation`, the scan's row there, and its column for the crossing.
    std::string table;
    const TableRow* row = nullptr;
    std::string column;
    /// The columns in which the rows of this scan agree, in all its tables.
    std::vector<std::string> key_columns;

    std::map<int, Size> sizes;
    /// Where the crossing lies, as far as the data show it.
    Interval bracket;
    /// How many steps the fit needs to each side of the crossing.
    int side_steps = 1;
    /// The distance, in steps, at which a sample tells e times less about the crossing.
    double reach = 1;

    /// Only for percolation. Without a fixed bond_alpha, `nearest` bonds are scanned along it.
    std::optional<BondRule> bonds;
    std::optional<double> bond_alpha;

    bool along_bond_alpha() const { return bonds == BondRule::nearest && !bond_alpha; }
    /// Picks the jobs that measure at that value.
    JobFilter measuring(double value) const;
    /// Its rows in another table.
    std::vector<const TableRow*> rows_in(const Survey& survey, const std::string& other) const;
};

/// One for each row of transitions.csv and of percolation.csv.
std::vector<CrossingScan> crossing_scans(const Survey& survey);

}  // namespace annni::refine
