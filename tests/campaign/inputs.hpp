#pragma once

#include <string>
#include <vector>

#include "annni/campaign/campaign.hpp"
#include "annni/support/error.hpp"
#include "catch.hpp"

namespace annni {

/// Three lines that make one job, for tests to add to.
inline const std::string one_job = "kappa: 0.1\ntemperature: 2\nL: 8\n";

inline Campaign campaign_of(const std::string& text) {
    return parse_campaign(text, "scan.yaml");
}

inline std::vector<Job> jobs_of(const std::string& text) {
    return campaign_of(text).jobs;
}

/// An input, the line that its refusal names, and words that the message has to hold.
struct Refusal {
    std::string text;
    int line = 0;
    std::vector<std::string> words;
};

inline void check_refusals(const std::vector<Refusal>& refusals) {
    for (const Refusal& refusal : refusals) {
        INFO(refusal.text.substr(0, 200));
        std::string message;
        try {
            campaign_of(refusal.text);
        } catch (const InputError& error) {
            message = error.what();
        }
        CHECK_THAT(message, StartsWith("scan.yaml:" + std::to_string(refusal.line) + ": "));
        for (const std::string& word : refusal.words) {
            CHECK_THAT(message, ContainsSubstring(word));
        }
    }
}

}  // namespace annni
