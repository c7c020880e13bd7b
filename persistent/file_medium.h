/// @file
/// A pool's file, mapped through libpmem2.

#pragma once

#include <filesystem>
#include <memory>

#include "persistent/medium.h"
#include "persistent/pool_options.h"

namespace grove::detail::pool {

/// Opens and locks the file, or creates an empty one. Throws a PoolError.
std::unique_ptr<Medium> open_file(const std::filesystem::path& path, const PoolOptions& options);

}  // namespace grove::detail::pool
