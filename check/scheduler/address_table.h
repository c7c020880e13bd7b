/// @file
/// A hash table keyed by address that is emptied in constant time, as every run and turn needs.

#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace grove::detail::checker {

template <class Value>
class AddressTable {
 public:
  /// Adds a value-initialised entry if there is none. Invalidates earlier references.
  Value& operator[](std::uintptr_t address) {
    if (2 * size_ >= slots_.size()) grow();
    for (std::size_t i = (address * 0x9e3779b97f4a7c15) >> 32;; ++i) {
      Slot& slot = slots_[i & (slots_.size() - 1)];
      if (slot.generation != generation_) {
        slot = {address, generation_, Value()};
        ++size_;
      }
      if (slot.address == address) return slot.value;
    }
  }

  Value& operator[](const void* address) {
    return (*this)[reinterpret_cast<std::uintptr_t>(address)];
  }

  void clear() {
    ++generation_;
    size_ = 0;
  }

 private:
  struct Slot {
    std::uintptr_t address = 0;
    std::uint64_t generation = 0;  // The slot is empty unless this is the table's.
    Value value{};
  };

  [[gnu::noinline]] void grow() {
    const auto old = std::exchange(slots_, std::vector<Slot>(2 * slots_.size()));
    size_ = 0;
    for (const Slot& slot : old) {
      if (slot.generation == generation_) (*this)[slot.address] = slot.value;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(64);
  std::size_t size_ = 0;
  std::uint64_t generation_ = 1;
};

}  // namespace grove::detail::checker
