/// @file
/// Atomic transfers between accounts, for the structures that can change two keys at one instant.

#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>

#include "experiments/workload/batch.h"

namespace grove::detail::experiments {

/// Moves one unit from one account to another. An account is a key, and its balance is how far its
/// value is from value_of(key). It holds its keys by value, since in a wait-free construction a
/// helping thread may still run it after the update has returned.
struct Transfer {
  /// As a transaction of a universal construction.
  void operator()(auto& accounts) const {
    accounts.insert_or_assign(from, *accounts.find(from) - 1);
    accounts.insert_or_assign(to, *accounts.find(to) + 1);
  }

  /// As the new value of one of the two keys.
  Value operator()(Key key, Value value) const { return value + (key == to) - (key == from); }

  Key from;
  Key to;
};

template <class Map>
concept HasTransactions = requires(Map& map) { map.update(Transfer{}); };

template <class Map>
concept Transferring = HasTransactions<Map> || requires(Map& map, std::array<Key, 2> keys) {
  map.update_keys(keys, Transfer{});
};

template <Transferring Map>
void make_transfer(Map& map, Transfer transfer) {
  if constexpr (HasTransactions<Map>) {
    map.update(transfer);
  } else {
    map.update_keys(std::array{transfer.from, transfer.to}, transfer);
  }
}

/// What one snapshot of all the accounts shows. The sums wrap round.
struct AccountSums {
  std::uint64_t accounts = 0;
  std::uint64_t total = 0;     ///< Of the balances. No transfer changes it, so it must be 0.
  std::uint64_t weighted = 0;  ///< Of each balance times its key. A transfer adds `to - from`.
};

template <Transferring Map>
AccountSums read_books(Map& map) {
  AccountSums books;
  for (const auto& [key, value] : map.scan(0, std::numeric_limits<std::size_t>::max())) {
    const Value balance = value - value_of(key);
    books = {books.accounts + 1, books.total + balance, books.weighted + balance * key};
  }
  return books;
}

}  // namespace grove::detail::experiments
