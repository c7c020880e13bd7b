/// @file
/// A pool's file, mapped into memory.

#pragma once

#include <filesystem>
#include <memory>

#include "medium.h"
#include "pool_options.h"

namespace grove::detail::pool {

/// Opens and locks the file. Unless it is only to be read, creates an empty one if there is none.
/// Throws a PoolError.
std::unique_ptr<Medium> open_file(const std::filesystem::path& path, const PoolOptions& options);

}  // namespace grove::detail::pool
