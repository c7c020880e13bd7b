/// @file
/// Recovers every image that a crash can leave, each only once.
///
/// An *image* is the contents of persistent memory after a crash. There is one for each combination
/// of the cache lines' possible contents, which is far too many to try. But recovery is
/// deterministic and reads only some lines: the contents of those that it has read decide which it
/// reads next. So the recoveries form a tree that branches on the contents of one line at each
/// level, and two images on one path of it need only one run (as in Jaaru: Gorjiara, Xu and Demsky
/// 2021).

#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "check/crash/scenario.h"
#include "check/crash/trace.h"
#include "check/history.h"

namespace grove::detail::crash {

/// The key that each recovered dictionary is given first.
inline constexpr check::Entry kFirstNewEntry{1'000'000, 1};

struct Recovery {
  std::string failure;  ///< Empty if the dictionary opened, was valid, and went on working.
  std::vector<check::Entry> entries;
  std::uint64_t repairs = 0;  ///< How many steps of each kind it took, a byte for each.
  Trace writes;               ///< Of the recovery, and of inserting kFirstNewEntry after it.
  std::vector<std::size_t> lines_read;
};

class Recoveries {
 public:
  explicit Recoveries(Opener open) : open_(open) {}

  /// Calls `visit` for the recovery of each image that `memory` allows, until it returns false.
  bool for_each(const Memory& memory, const std::function<bool(const Recovery&)>& visit);

  /// Recovers this very image.
  Recovery run(const Image& image);

  std::uint64_t runs() const { return runs_; }

 private:
  struct Branch {
    std::size_t line = 0;  ///< The next to be read.
    std::map<Line, std::unique_ptr<Branch>> by_contents;
    std::optional<Recovery> recovery;  ///< If no more are.
  };

  bool descend(std::unique_ptr<Branch>& branch, std::size_t depth, const Memory& memory,
               Image& image, const std::function<bool(const Recovery&)>& visit);
  std::unique_ptr<Branch> grow(const Image& image, std::size_t depth);

  Opener open_;
  std::map<std::size_t, std::unique_ptr<Branch>> by_size_;
  std::uint64_t runs_ = 0;
};

}  // namespace grove::detail::crash
