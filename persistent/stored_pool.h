/// @file
/// A pool as a tool sees it, without knowing the types of the tree that made it.

#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <filesystem>

#include "persistent/format.h"
#include "persistent/header.h"
#include "persistent/locked_file.h"
#include "persistent/pool_options.h"
#include "persistent/survey.h"
#include "persistent/view.h"

namespace grove::detail::pool {

class StoredPool {
 public:
  /// Locks the file and checks all of it. Throws a PoolError unless it is a sound pool.
  StoredPool(const std::filesystem::path& path, LockedFile::Mode mode)
      : file_(path, mode), view_(file_), survey_(check()) {}

  const LockedFile& file() const noexcept { return file_; }
  const Survey& survey() const noexcept { return survey_; }
  const Layout& layout() const noexcept { return survey_.header.layout; }

  /// Calls `visit` as a Surveyor does. Opaque keys are in no order within their leaf.
  template <class Visit>
  void for_each_leaf(const Visit& visit) const {
    walk(survey_.header, visit);
  }

 private:
  Survey check() const {
    const auto bytes = view_.bytes();
    const auto magic = bytes.first(std::min(bytes.size(), kMagic.size()));
    try {
      if (std::ranges::count(magic, std::byte{0}) == std::ssize(magic) &&
          file_.is_zero_from(kFileUnit)) {
        throw Refusal(
            "is not a pool yet. If it is empty or all zeros, or its creation was cut short, a tree "
            "that opens it completes it");
      }
      return walk(read_header(bytes, kFileUnit), [](auto, auto) {});
    } catch (const Refusal& refusal) {
      throw PoolError(file_.name() + " " + refusal.what());
    }
  }

  template <class Visit>
  Survey walk(const Header& header, const Visit& visit) const {
    const WordType keys = header.layout.keys;
    const auto less = [keys](std::uint64_t a, std::uint64_t b) {
      if (keys == WordType::kDouble) return std::bit_cast<double>(a) < std::bit_cast<double>(b);
      if (keys == WordType::kSigned)
        return std::bit_cast<std::int64_t>(a) < std::bit_cast<std::int64_t>(b);
      return a < b;
    };
    // The format does not record a, which any tree may choose anew. Every tree's is at least 2.
    return Surveyor(view_.bytes(), header, 2, keys == WordType::kOpaque ? nullptr : &less, visit)
        .run();
  }

  const LockedFile file_;
  const View view_;
  const Survey survey_;
};

}  // namespace grove::detail::pool
