#include "persistent/header.h"

#include <algorithm>
#include <array>
#include <string>

#include "trees/abtree/reshaper.h"

namespace grove::detail::pool {

using std::to_string;

std::vector<std::byte> header_and_entry(const Layout& layout, std::uint64_t pool_bytes,
                                        std::uint64_t root) {
  Header header{.layout = layout, .pool_bytes = pool_bytes};
  header.checksum = header.expected_checksum();
  std::vector<std::byte> bytes(layout.entry() + layout.node_bytes());
  store(bytes, 0, header);
  store(bytes, layout.entry() + layout.kind(), abtree::Kind::kInner);
  store(bytes, layout.entry() + layout.link(0), root);
  return bytes;
}

std::vector<std::byte> first_nodes(const Layout& layout, std::uint64_t pool_bytes) {
  const std::uint64_t root = layout.entry() + layout.node_bytes();
  std::vector<std::byte> bytes = header_and_entry(layout, pool_bytes, root);
  bytes.resize(root + layout.node_bytes());
  store(bytes, root + layout.kind(), abtree::Kind::kLeaf);
  return bytes;
}

bool is_unfinished(std::span<const std::byte> file, const Layout& layout,
                   std::uint64_t pool_bytes) {
  if (file.size() >= kMagic.size() && load<std::uint64_t>(file, 0) != 0) return false;
  std::vector<std::byte> written = first_nodes(layout, pool_bytes);
  std::fill_n(written.begin(), kMagic.size(), std::byte{0});
  for (std::size_t i = 0; i < file.size(); ++i) {
    if (file[i] != std::byte{0} && (i >= written.size() || file[i] != written[i])) return false;
  }
  return true;
}

Header read_header(std::span<const std::byte> file, std::uint64_t unit) {
  if (file.size() < kMagic.size() || load<std::array<char, 8>>(file, 0) != kMagic) {
    throw Refusal("is not a Grove pool: it does not begin with GROVPOOL");
  }
  if (file.size() < sizeof(Header)) throw Refusal("is truncated inside its header");
  const auto header = load<Header>(file, 0);
  if (header.format > kFormat) {
    throw Refusal("has format " + to_string(header.format) +
                  ", which is newer than this release's " + to_string(kFormat) +
                  "; open it with a newer Grove");
  }
  if (header.checksum != header.expected_checksum()) {
    throw Refusal("is damaged: the checksum of its header is wrong");
  }
  const Layout& layout = header.layout;
  if (layout.key_bytes != 8 || layout.value_bytes != 8) {
    throw Refusal("has keys of " + to_string(layout.key_bytes) + " bytes and values of " +
                  to_string(layout.value_bytes) + ", where both must have 8");
  }
  if (header.format == 0 || layout.max_size < 3 || layout.max_size > kMostSlots ||
      (layout.lock_bytes != 1 && layout.lock_bytes != 16) || layout.keys > WordType::kDouble ||
      layout.values > WordType::kDouble) {
    throw Refusal("is damaged: its header describes impossible nodes");
  }
  if (header.pool_bytes % unit != 0 || header.pool_bytes < 3 * layout.node_bytes()) {
    throw Refusal("is damaged: its header gives the impossible size " +
                  to_string(header.pool_bytes));
  }
  if (file.size() < header.pool_bytes) {
    throw Refusal("is truncated: it has " + to_string(file.size()) + " of its " +
                  to_string(header.pool_bytes) + " bytes");
  }
  return header;
}

void check_compatible(const Layout& found, const Layout& wanted) {
  if (found.max_size != wanted.max_size || found.lock_bytes != wanted.lock_bytes) {
    const auto describe = [](const Layout& layout) {
      return "kMaxSize " + to_string(layout.max_size) + " and " +
             (layout.lock_bytes == 1 ? "TtasLock" : "McsLock");
    };
    throw Refusal("was made by a tree with " + describe(found) + ", but this one has " +
                  describe(wanted));
  }
  if (found.keys != wanted.keys || found.values != wanted.values) {
    const auto describe = [](const Layout& layout) {
      return std::string(name_of(layout.keys)) + " keys and " + name_of(layout.values) + " values";
    };
    throw Refusal("has " + describe(found) + ", but this tree has " + describe(wanted) +
                  " (keys in an order of their own are opaque)");
  }
}

const char* name_of(WordType meaning) {
  constexpr std::array kNames{"opaque", "unsigned", "signed", "double"};
  return kNames[static_cast<std::size_t>(meaning)];
}

}  // namespace grove::detail::pool
