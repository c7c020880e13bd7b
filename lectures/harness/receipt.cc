#include "lectures/harness/receipt.h"

#include <unistd.h>

#include <array>
#include <cstdio>
#include <stdexcept>

namespace lab {
namespace {

constexpr int kReceiptDescriptor = 3;

constinit bool wanted = false;
constinit std::array<char, 65> secret{};

/// Standard input is a pipe, so what is read here cannot be read again.
void take_secret(int argc, char** argv, char** /*environment*/) {
  wanted = argc == 3 && std::string_view(argv[2]) == "--receipt";
  for (std::size_t size = 0; wanted && size + 1 < secret.size();) {
    const ssize_t bytes = read(STDIN_FILENO, &secret[size], secret.size() - 1 - size);
    if (bytes <= 0) break;
    size += bytes;
  }
}

// The loader calls the functions of this section before all constructors.
[[gnu::used, gnu::section(".preinit_array")]] constinit auto* const kTakeSecret = take_secret;

}  // namespace

bool receipt_is_wanted() { return wanted; }

void write_receipt(std::string_view stage, std::uint64_t seed) {
  if (wanted && dprintf(kReceiptDescriptor, "%s %.*s %ju\n", secret.data(),
                        static_cast<int>(stage.size()), stage.data(), std::uintmax_t{seed}) < 0) {
    throw std::runtime_error("The receipt for the grader cannot be written.");
  }
}

}  // namespace lab
