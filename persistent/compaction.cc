#include "persistent/compaction.h"

#include <optional>
#include <span>
#include <vector>

#include "persistent/new_file.h"
#include "persistent/packer.h"
#include "persistent/stored_pool.h"

namespace grove::detail::pool {
namespace {

using Separator = std::optional<std::uint64_t>;

void refill_leaves(const StoredPool& pool, Packer& packer) {
  std::vector<EntryBits> all;
  all.reserve(pool.survey().entries);
  pool.for_each_leaf([&](Separator /*start*/, std::span<const EntryBits> entries) {
    all.insert(all.end(), entries.begin(), entries.end());
  });
  packer.add_sorted(all);
}

/// Without the order of the keys, no leaf can be divided. But neighbours that fit into one leaf can
/// be joined, and the separators between the rest still hold.
void join_leaves(const StoredPool& pool, Packer& packer) {
  std::vector<EntryBits> joined;
  std::uint64_t separator = 0;
  pool.for_each_leaf([&](Separator start, std::span<const EntryBits> entries) {
    if (joined.size() + entries.size() > pool.layout().max_size) {
      packer.add_leaf(separator, joined);
      joined.clear();
      separator = *start;
    }
    joined.insert(joined.end(), entries.begin(), entries.end());
  });
  packer.add_leaf(separator, joined);
}

}  // namespace

Compaction compact(const std::filesystem::path& path) {
  const StoredPool pool(path, LockedFile::Mode::kReplace);
  if (pool.file().status().st_nlink > 1) {
    throw PoolError(pool.file().name() +
                    " has other hard links, which would be left with the old file; remove them, "
                    "or compact a copy");
  }
  NewFile file(pool.file());
  Packer packer(file, pool.layout());
  if (pool.layout().keys == WordType::kOpaque) {
    join_leaves(pool, packer);
  } else {
    refill_leaves(pool, packer);
  }
  const Compaction result{pool.survey().entries, pool.file().size(), packer.finish()};
  file.commit();
  return result;
}

}  // namespace grove::detail::pool
