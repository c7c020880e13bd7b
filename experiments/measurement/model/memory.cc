#include "experiments/measurement/model/memory.h"

#include <algorithm>

namespace grove::detail::model {
namespace {

constexpr LineId kLinesInPage = 4096 / kCacheLine;

}  // namespace

Memory::Memory(unsigned cores, const Parameters& parameters)
    : parameters_(parameters), directory_((std::size_t{1} << 32) / kChunkLines) {
  for (unsigned core = 0; core < cores; ++core) {
    first_.emplace_back(parameters.first);
    second_.emplace_back(parameters.second);
    first_tlb_.emplace_back(parameters.first_tlb);
    second_tlb_.emplace_back(parameters.second_tlb);
    sockets_.at(core) = static_cast<std::uint8_t>(core / parameters.topology.cores_per_socket);
    if (socket_of(core) == shared_.size()) {
      shared_.emplace_back(parameters.shared);
      cores_of_socket_.emplace_back();
    }
    cores_of_socket_.back().set(core);
  }
}

bool Memory::use_second(unsigned core, LineId line) {
  const auto [entry, was_there, evicted] = second_[core].use(line);
  if (evicted == 0) return was_there;
  if (Line& gone = directory(evicted); gone.cores[core]) {
    gone.cores[core] = false;
    if (gone.dirty) use_shared(socket_of(core), evicted);
    gone.dirty = false;
  }
  return false;
}

void Memory::use_shared(unsigned socket, LineId line) {
  const LineId evicted = shared_[socket].use(line).evicted;
  if (evicted != 0) directory(evicted).sockets &= ~(1U << socket);
  directory(line).sockets |= 1U << socket;
}

// [fetch]
Miss Memory::fetch(unsigned core, LineId line, bool write) {
  Line& state = directory(line);
  const unsigned socket = socket_of(core);
  const bool had_it = use_second(core, line);
  const bool here =
      (state.sockets >> socket & 1) != 0 || (state.cores & cores_of_socket_[socket]).any();
  const bool elsewhere =
      in_other_socket(state, socket) || (state.cores & ~cores_of_socket_[socket]).any();

  Miss miss{.cause = state.cores[core] ? Cause::kUpgrade
                     : had_it          ? Cause::kInvalidated
                     : state.dirty     ? Cause::kTransfer
                     : state.used      ? Cause::kCapacity
                                       : Cause::kCold,
            .latency = parameters_.shared_hit,
            .misses_last_level = !here};
  bool crosses = !here || (write && elsewhere);
  if (state.dirty || (write && state.cores.any())) {
    miss.latency = parameters_.transfer;
  } else if (!here && !elsewhere) {
    miss.latency = parameters_.memory;
    crosses = line / kLinesInPage % shared_.size() != socket;
  }
  if (crosses) miss.latency += parameters_.other_socket;

  if (write) {
    state.cores.reset();
    state.sockets = 0;
  }
  state.cores[core] = true;
  state.dirty = write;
  state.used = true;
  use_shared(socket, line);
  return miss;
}
// [fetch]

// The upper levels of the page table are few, and are taken to be in the processor's own caches of
// them. The last level is loaded like any data, and so takes room from it.
Memory::Translation Memory::translate_slowly(unsigned core, PageId page) {
  if (second_tlb_[core].use(page).was_there) return {parameters_.second_tlb_hit};
  const LineId entry = entry_of(page);
  const bool is_near = directory(entry).cores[core] && use_second(core, entry);
  const Cycles load = is_near ? parameters_.second_hit : fetch(core, entry, false).latency;
  return {parameters_.second_tlb_hit + load, true};
}

void Memory::copy_first_core() {
  for (unsigned core = 1; core < second_.size(); ++core) {
    second_tlb_[0].for_each([&](PageId page) { second_tlb_[core].use(page); });
    second_[0].for_each([&](LineId line) {
      if (directory(line).cores[0]) fetch(core, line, false);
    });
  }
}

void Memory::preload(LineId line) {
  directory(line).used = true;
  for (unsigned socket = 0; socket < shared_.size(); ++socket) use_shared(socket, line);
}

}  // namespace grove::detail::model
