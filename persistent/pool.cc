#include "persistent/pool.h"

#include <algorithm>
#include <atomic>
#include <bit>
#include <mutex>
#include <utility>

#include "persistent/file.h"
#include "persistent/header.h"
#include "persistent/pool_options.h"

namespace grove::detail::pool {
namespace {

/// Well above what one thread's garbage can hold.
constexpr std::size_t kAmpleNodes = 1024;

const bool& inherited_flag(const Medium& medium) noexcept {
  static constexpr bool kNever = false;
  return medium.file() == nullptr ? kNever : medium.file()->descriptor().inherited();
}

/// One store, which the hardware does not tear.
void store_word(std::byte* address, std::uint64_t word) noexcept {
  std::atomic_ref(*reinterpret_cast<std::uint64_t*>(address))
      .store(word, std::memory_order_release);
}

}  // namespace

Pool::Pool(std::unique_ptr<Medium> medium, const Layout& layout, std::size_t reserve,
           const Surveying& survey)
    : medium_(std::move(medium)),
      layout_(layout),
      reserve_(reserve),
      inherited_(inherited_flag(*medium_)),
      read_only_(medium_->is_read_only()) {
  const auto file = medium_->contents();
  if (is_unfinished(file, layout_, medium_->unit()) && medium_->is_zero_after_contents()) {
    create();
    recover(survey({base_, bytes_}, load<Header>({base_, bytes_}, 0)));
    return;
  }
  try {
    const Header header = read_header(file, medium_->unit());
    check_compatible(header.layout, layout_);
    const Survey found = survey(file, header);
    bytes_ = header.pool_bytes;
    base_ = medium_->map(bytes_);
    recover(found);
  } catch (const Refusal& refusal) {
    throw PoolError(medium_->name() + " " + refusal.what());
  }
}

void Pool::refuse() const {
  throw PoolError(medium_->name() +
                  (inherited_ ? " was opened before a fork, and only the parent process may use it"
                              : " is open read-only, and cannot be updated"));
}

// The file is a pool only once it has its magic number, and by then the rest is durable. recover()
// makes the number itself durable.
void Pool::create() {
  bytes_ = medium_->unit();
  base_ = medium_->map(bytes_);
  const std::vector<std::byte> first = first_nodes(layout_, bytes_);
  std::copy(first.begin() + kMagic.size(), first.end(), base_ + kMagic.size());
  medium_->flush(base_, first.size(), CallSite::current());
  medium_->fence(CallSite::current());
  store_word(base_, std::bit_cast<std::uint64_t>(kMagic));
}

void Pool::recover(const Survey& survey) {
  had_violations_ = survey.violations > 0;
  had_entries_ = survey.entries;
  free_.reserve(survey.in_use.size());
  for (std::size_t number = survey.in_use.size(); number-- > 0;) {
    if (!survey.in_use[number]) free_.push_back(number * layout_.node_bytes());
  }
  // A process that died may have left stores that we can see and that are not durable yet. Each is
  // in the header or in a node that it had locked. Nothing may come to depend on them before they
  // are.
  medium_->flush(base_, sizeof(Header), CallSite::current());
  for (const std::uint64_t node : survey.unsettled) {
    medium_->flush(base_ + node, layout_.node_bytes(), CallSite::current());
  }
  medium_->fence(CallSite::current());
  for (const std::uint64_t node : survey.unsettled) settle(base_ + node);
}

// None of this needs to be durable: after another crash it is done again. The elimination record
// may stay, since no operation consults it before a change has rewritten it.
void Pool::settle(std::byte* node) const noexcept {
  const std::span bytes(node, layout_.node_bytes());
  if (load<abtree::Kind>(bytes, layout_.kind()) == abtree::Kind::kLeaf) {
    store_word(node + layout_.version(), 0);
  } else {
    for (std::size_t i = 0; i <= load<std::uint8_t>(bytes, layout_.key_count()); ++i) {
      store_word(node + layout_.link(i), load<std::uint64_t>(bytes, layout_.link(i)) & ~kDirty);
    }
  }
  node[layout_.marked()] = std::byte{0};
  std::fill_n(node, layout_.lock_bytes, std::byte{0});
}

/// The pool is full only if the attempt also fails once the caches are empty. It is tight by then,
/// so they stay empty, unless they held so many nodes that there is room again.
template <class Attempt>
auto Pool::with_all_free_nodes(const Attempt& attempt) {
  try {
    return attempt();
  } catch (const PoolFull&) {
    caches_.for_each([this](Cache& cache) {
      const std::lock_guard own(cache.lock);
      const std::lock_guard common(lock_);
      give_back(cache, cache.count);
    });
    return attempt();
  }
}

void* Pool::allocate() {
  Cache& cache = caches_.local();
  return with_all_free_nodes([&] {
    const std::lock_guard own(cache.lock);
    if (cache.count == 0) {
      const std::lock_guard common(lock_);
      refill(cache);
    }
    return base_ + cache.offsets[--cache.count];
  });
}

void Pool::free(void* node) noexcept {
  // A child that was forked inside a visitor ends that operation, and its lock may never be free.
  if (inherited_) return;
  const auto offset = static_cast<std::uint64_t>(static_cast<std::byte*>(node) - base_);
  Cache* const cache = caches_.find_local();
  if (cache == nullptr) {
    const std::lock_guard common(lock_);
    free_.push_back(offset);
    return note_room();
  }
  const std::lock_guard own(cache->lock);
  cache->offsets[cache->count++] = offset;
  if (cache->count < 2 * cache->batch && !is_tight()) return;
  const std::lock_guard common(lock_);
  give_back(*cache, is_tight() ? cache->count : cache->batch);
}

void Pool::ensure_reserve() {
  if (has_reserve_.load(std::memory_order_relaxed)) return;
  with_all_free_nodes([this] {
    const std::lock_guard common(lock_);
    while (room() < reserve_) grow();
    note_room();
  });
}

Pool::Usage Pool::usage() {
  std::size_t cached = 0;
  caches_.for_each([&](Cache& cache) {
    const std::lock_guard own(cache.lock);
    cached += cache.count;
  });
  const std::lock_guard common(lock_);
  // A batch that was given back just now is counted twice.
  return {bytes_, bytes_ - std::min(bytes_, (cached + room()) * layout_.node_bytes())};
}

std::uint64_t Pool::take() noexcept {
  if (free_.empty()) return (bytes_ / layout_.node_bytes() - unlisted_--) * layout_.node_bytes();
  const std::uint64_t offset = free_.back();
  free_.pop_back();
  return offset;
}

// The reserve is for whichever thread must merge, so nodes are taken from it only one by one.
void Pool::refill(Cache& cache) {
  if (room() == 0) grow();
  cache.batch = batch();
  const std::size_t spare = is_tight() ? 0 : room() - std::min(room(), reserve_);
  cache.count = std::clamp<std::size_t>(spare, 1, cache.batch);
  for (std::size_t i = cache.count; i-- > 0;) cache.offsets[i] = take();
  note_room();
}

// Those that it has had longest, which are the least likely to be in its processor's cache.
void Pool::give_back(Cache& cache, std::size_t count) noexcept {
  const std::span all(cache.offsets.data(), cache.count);
  for (const std::uint64_t offset : all.first(count)) free_.push_back(offset);
  std::shift_left(all.begin(), all.end(), static_cast<std::ptrdiff_t>(count));
  cache.count -= count;
  cache.batch = batch();
  note_room();
}

// A cache then holds under a hundredth of any pool but a tiny one.
std::size_t Pool::batch() const noexcept {
  return std::clamp<std::size_t>(bytes_ / layout_.node_bytes() / 256, 1, kLargestBatch);
}

void Pool::note_room() noexcept {
  const bool has_reserve = room() >= reserve_;
  if (has_reserve != has_reserve_.load(std::memory_order_relaxed)) {
    has_reserve_.store(has_reserve, std::memory_order_relaxed);
  }
  if (room() >= kAmpleNodes && is_tight()) tight_.store(false, std::memory_order_relaxed);
}

// By a quarter, or by as much of that as there is room for. The new size is durable before any node
// beyond the old one can be linked.
void Pool::grow() {
  const std::uint64_t unit = medium_->unit();
  const std::uint64_t node_bytes = layout_.node_bytes();
  std::uint64_t units = std::max<std::uint64_t>(1, bytes_ / unit / 4);
  const std::size_t most_nodes = (bytes_ + units * unit) / node_bytes;
  if (free_.capacity() < most_nodes) free_.reserve(most_nodes);
  for (;; units /= 2) {
    try {
      medium_->map(bytes_ + units * unit);
      break;
    } catch (const PoolFull&) {
      if (units > 1) continue;
      tight_.store(true, std::memory_order_relaxed);
      throw;
    }
  }
  unlisted_ += (bytes_ + units * unit) / node_bytes - bytes_ / node_bytes;
  bytes_ += units * unit;
  std::byte* recorded = base_ + offsetof(Header, pool_bytes);
  store_word(recorded, bytes_);
  medium_->flush(recorded, sizeof(bytes_), CallSite::current());
  medium_->fence(CallSite::current());
}

}  // namespace grove::detail::pool
