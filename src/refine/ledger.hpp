#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "annni/archive/collection.hpp"

namespace annni::refine {

/// The first line of every input that is written here.
inline constexpr std::string_view signature = "# Written by annni refine";

/// What earlier rounds have tried. Each input ends with that in comments, and an archive keeps its
/// inputs, so a remedy counts as tried exactly when it was run. A matter is any text that names a
/// remedy and what it is for.
class Ledger {
  public:
    explicit Ledger(std::span<const Origin> origins);

    /// The inputs from here that have run.
    int rounds() const { return rounds_; }
    int tries(const std::string& matter) const { return std::ssize(earlier(matter)); }
    /// The numbers that earlier rounds noted, oldest first.
    const std::vector<double>& earlier(const std::string& matter) const;

    /// The last note of a round on a matter counts.
    void note(const std::string& matter, double number = 0);
    /// Notes a try and returns true, unless earlier rounds made `most`.
    bool attempt(const std::string& matter, int most);
    /// This round's notes, as comments for the end of its input.
    std::string text() const;

  private:
    int rounds_ = 0;
    std::map<std::string, std::vector<double>> earlier_;
    std::map<std::string, double> notes_;
};

}  // namespace annni::refine
