#include "dataset/fingerprints.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <openssl/evp.h>

#include <array>
#include <fstream>
#include <memory>
#include <stdexcept>
#include <vector>

namespace annni::dataset {
namespace {

Fingerprint fingerprint_of(const std::filesystem::path& path) {
    const std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> hash(EVP_MD_CTX_new(),
                                                                  EVP_MD_CTX_free);
    bool hashed = hash && EVP_DigestInit_ex(hash.get(), EVP_sha256(), nullptr) == 1;

    std::ifstream file(path, std::ios::binary);
    std::vector<char> buffer(1 << 20);
    std::uintmax_t bytes = 0;
    while (file && hashed) {
        file.read(buffer.data(), std::ssize(buffer));
        bytes += file.gcount();
        hashed = EVP_DigestUpdate(hash.get(), buffer.data(), file.gcount()) == 1;
    }
    std::array<unsigned char, 32> digest{};
    if (!hashed || !file.eof() || EVP_DigestFinal_ex(hash.get(), digest.data(), nullptr) != 1) {
        throw std::runtime_error(
            fmt::format("{}: cannot compute the file's SHA-256; check the disk", path.string()));
    }
    return {bytes, fmt::format("{:02x}", fmt::join(digest, ""))};
}

}  // namespace

void add_fingerprints(const std::filesystem::path& folder, Fingerprints& known) {
    for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
        const std::string name = entry.path().lexically_relative(folder).generic_string();
        if (entry.is_regular_file() && !known.contains(name)) {
            known[name] = fingerprint_of(entry.path());
        }
    }
}

}  // namespace annni::dataset
