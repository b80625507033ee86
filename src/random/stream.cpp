#include "annni/random/stream.hpp"

#include <Random123/philox.h>

#include "annni/support/checksum.hpp"

namespace annni {

StreamKey StreamKey::of(std::string_view name) {
    return StreamKey{.words = {1, 2}}.derived(name);
}

StreamKey StreamKey::derived(std::string_view part) const {
    const auto bytes = std::as_bytes(std::span(part));
    return {.words = {checksum(bytes, words[0]), checksum(bytes, words[1])}};
}

std::array<Word, 4> philox_block(const StreamName& name, std::uint64_t block) {
    const r123::Philox4x64::ctr_type counter = {
        {static_cast<Word>(name.purpose), name.step, name.index, block}};
    const auto output = r123::Philox4x64()(counter, {{name.key.words[0], name.key.words[1]}});
    return {output[0], output[1], output[2], output[3]};
}

}  // namespace annni
