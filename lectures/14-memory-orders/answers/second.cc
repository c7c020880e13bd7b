// A second right answer. The weakest orders are unique, so only their spelling differs.

#include "lectures/14-memory-orders/orders.h"

using enum std::memory_order;

lab::LockOrders lab::lock_orders() { return {relaxed, acquire, release}; }
lab::StackOrders lab::stack_orders() { return {relaxed, release, acquire}; }
lab::CountOrders lab::count_orders() { return {relaxed, acq_rel}; }
lab::DoorOrders lab::door_orders() { return {seq_cst, seq_cst, release}; }

lab::PairOrders lab::pair_orders() {
  PairOrders orders{};
  orders.writer_fence = orders.make_even = std::memory_order_release;
  orders.first_load = orders.reader_fence = std::memory_order_acquire;
  return orders;
}
