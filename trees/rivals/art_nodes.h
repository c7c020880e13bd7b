/// @file
/// The four sizes of node of the adaptive radix tree (Leis, Kemper and Neumann, ICDE 2013). Each
/// maps one byte of a key to a child.
///
/// Readers race with the holder of a node's lock. So every field that changes is an atomic, stored
/// with release and loaded with acquire as a sequence lock requires, and no reading of half a
/// change leads outside the node.

#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>

namespace grove::detail::art {

/// The address of a node; or of a leaf, plus one; or 0 for no child.
using Child = std::uintptr_t;

template <class T>
class Guarded {
 public:
  T get() const noexcept { return value_.load(std::memory_order_acquire); }       // From set().
  void set(T value) noexcept { value_.store(value, std::memory_order_release); }  // To get().

 private:
  std::atomic<T> value_{};
};

/// What all sizes begin with.
///
/// The paper stores the bytes that a compressed path skips, and shortens them when a node is put
/// above. Here keys have eight bytes, so a node can keep every byte that comes before its own.
/// Those never change.
struct Node {
  /// Whether `key` has the bytes that all keys below this node share.
  bool covers(std::uint64_t key) const noexcept { return (key ^ prefix) >> shift >> 8 == 0; }
  unsigned byte_of(std::uint64_t key) const noexcept { return key >> shift & 0xff; }

  std::atomic<std::uint64_t> version;  ///< See OlcArt.
  const std::uint64_t prefix;          ///< Any key that the node covers.
  const std::uint8_t shift;            ///< How many bits of a key come after the node's byte.
  const std::uint16_t capacity;
  Guarded<std::uint16_t> count;
};

/// Node4 and Node16: a list of bytes, and one of children. It is unsorted, since there are no range
/// queries, and its bytes are compared eight at a time.
template <std::size_t Capacity>
class ListNode : public Node {
 public:
  ListNode(std::uint64_t key, std::uint8_t bits) noexcept : Node{0, key, bits, Capacity, {}} {}

  Child find(unsigned byte) const noexcept {
    const std::size_t slot = slot_of(byte);
    return slot < count.get() ? children_[slot].get() : 0;
  }

  void add(unsigned byte, Child child) noexcept {
    put(count.get(), byte, child);
    count.set(count.get() + 1);
  }

  void change(unsigned byte, Child child) noexcept { children_[slot_of(byte)].set(child); }

  void remove(unsigned byte) noexcept {
    const std::size_t last = count.get() - 1;
    put(slot_of(byte), byte_in(last), children_[last].get());
    count.set(last);
  }

  template <class Visitor>
  void for_each(Visitor visit) const {
    for (std::size_t slot = 0, end = count.get(); slot < end; ++slot) {
      visit(byte_in(slot), children_[slot].get());
    }
  }

 private:
  /// The first slot with this byte, be it in use or not; or else at least Capacity.
  std::size_t slot_of(unsigned byte) const noexcept {
    constexpr std::uint64_t kOnes = 0x0101010101010101;
    std::size_t slot = 0;
    for (const auto& word : bytes_) {
      // Subtracting borrows into the top bit of a byte that is 0, and of none below it.
      const std::uint64_t differences = word.get() ^ byte * kOnes;
      const std::uint64_t zeros = (differences - kOnes) & ~differences & kOnes << 7;
      slot += static_cast<std::size_t>(std::countr_zero(zeros)) / 8;
      if (zeros != 0) break;
    }
    return slot;
  }

  unsigned byte_in(std::size_t slot) const noexcept {
    return bytes_[slot / 8].get() >> slot % 8 * 8 & 0xff;
  }

  void put(std::size_t slot, std::uint64_t byte, Child child) noexcept {
    bytes_[slot / 8].set(bytes_[slot / 8].get() ^ (byte_in(slot) ^ byte) << slot % 8 * 8);
    children_[slot].set(child);
  }

  std::array<Guarded<std::uint64_t>, (Capacity + 7) / 8> bytes_;
  std::array<Guarded<Child>, Capacity> children_;
};

using Node4 = ListNode<4>;
using Node16 = ListNode<16>;

/// Up to 48 children, and a table that has for each byte one more than the number of its child's
/// slot, or 0.
class Node48 : public Node {
 public:
  Node48(std::uint64_t key, std::uint8_t bits) noexcept : Node{0, key, bits, 48, {}} {}

  Child find(unsigned byte) const noexcept {
    const std::size_t place = places_[byte].get();
    return place == 0 ? 0 : children_[place - 1].get();
  }

  void add(unsigned byte, Child child) noexcept {
    std::size_t slot = count.get();
    while (children_[slot].get() != 0) slot = (slot + 1) % children_.size();
    children_[slot].set(child);
    places_[byte].set(slot + 1);
    count.set(count.get() + 1);
  }

  void change(unsigned byte, Child child) noexcept {
    children_[places_[byte].get() - 1].set(child);
  }

  void remove(unsigned byte) noexcept {
    change(byte, 0);
    places_[byte].set(0);
    count.set(count.get() - 1);
  }

  template <class Visitor>
  void for_each(Visitor visit) const {
    for (unsigned byte = 0; byte < places_.size(); ++byte) {
      if (const Child child = find(byte)) visit(byte, child);
    }
  }

 private:
  std::array<Guarded<std::uint8_t>, 256> places_;
  std::array<Guarded<Child>, 48> children_;
};

/// A child for each byte.
class Node256 : public Node {
 public:
  Node256(std::uint64_t key, std::uint8_t bits) noexcept : Node{0, key, bits, 256, {}} {}

  Child find(unsigned byte) const noexcept { return children_[byte].get(); }

  void add(unsigned byte, Child child) noexcept {
    change(byte, child);
    count.set(count.get() + 1);
  }

  void change(unsigned byte, Child child) noexcept { children_[byte].set(child); }

  void remove(unsigned byte) noexcept {
    change(byte, 0);
    count.set(count.get() - 1);
  }

  template <class Visitor>
  void for_each(Visitor visit) const {
    for (unsigned byte = 0; byte < children_.size(); ++byte) {
      if (const Child child = find(byte)) visit(byte, child);
    }
  }

 private:
  std::array<Guarded<Child>, 256> children_;
};

/// Returns `visit(node)`, with the node as its own type.
template <class Visitor>
[[gnu::always_inline]] inline auto as_typed(Node* node, Visitor visit) {
  if (node->capacity == 256) return visit(static_cast<Node256*>(node));
  if (node->capacity == 48) return visit(static_cast<Node48*>(node));
  if (node->capacity == 16) return visit(static_cast<Node16*>(node));
  return visit(static_cast<Node4*>(node));
}

/// An empty node of the smallest size that holds this many children.
inline Node* make_node(std::size_t children, std::uint64_t key, std::uint8_t shift) {
  if (children <= 4) return new Node4(key, shift);
  if (children <= 16) return new Node16(key, shift);
  if (children <= 48) return new Node48(key, shift);
  return new Node256(key, shift);
}

/// Whether a node is to be replaced if it is left with this many children. That is some way below
/// the next smaller size, so that one key cannot make it grow and shrink by turns.
inline bool is_sparse(const Node& node, std::size_t children) noexcept {
  return children <= (node.capacity == 256 ? 36 : node.capacity == 4 ? 1 : node.capacity / 4 - 1U);
}

}  // namespace grove::detail::art
