/// @file
/// Finds out what this machine can do for the claims.

#pragma once

#include <optional>
#include <string>

#include "experiments/claims/host.h"

namespace grove::detail::experiments {

/// With `pmem`, the durable trees' pools go into that folder from now on, in the workers too.
/// Throws a `Refusal` if it is not on persistent memory, or a worker is missing.
Host this_host(const std::optional<std::string>& pmem);

/// Throws a `Refusal` unless Valgrind can be run.
void check_valgrind();

}  // namespace grove::detail::experiments
