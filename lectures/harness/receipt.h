/// @file
/// How the harness proves to the grader that a stage has passed.
///
/// The grader runs `lab STAGE --receipt` with a new random secret on standard input. The harness
/// takes the secret before any code of the answer runs, and writes it to descriptor 3 after the
/// stage's last check. An answer that prints, or exits early, does not have it.

#pragma once

#include <cstdint>
#include <string_view>

namespace lab {

/// Whether the program was started with `--receipt`.
bool receipt_is_wanted();

/// Writes the secret, the stage and the seed, if a receipt is wanted. The grader compares all
/// three, since an answer can change the program's arguments and its environment.
void write_receipt(std::string_view stage, std::uint64_t seed);

}  // namespace lab
