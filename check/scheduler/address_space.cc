#include "check/scheduler/address_space.h"

#include <link.h>
#include <sys/mman.h>

#include <cerrno>
#include <system_error>

// The linker's names for the start of .data and the end of .bss.
extern std::byte data_start[] asm("__data_start");
extern std::byte data_end[] asm("_end");

namespace grove::detail::checker {

// NOLINTBEGIN(performance-no-int-to-ptr): addresses are this file's subject.

std::byte* map_at(std::uintptr_t address, std::size_t bytes) {
  void* const wanted = reinterpret_cast<void*>(address);
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE;
  if (mmap(wanted, bytes, PROT_READ | PROT_WRITE, flags, -1, 0) != wanted) {
    throw std::system_error(errno, std::generic_category(), "the scheduler cannot map its memory");
  }
  return static_cast<std::byte*>(wanted);
}

std::span<std::byte> static_data() { return {+data_start, +data_end}; }

ThreadLocals thread_locals() {
  ThreadLocals found;
  const auto visit = [](dl_phdr_info* object, std::size_t /*size*/, void* result) {
    for (const auto& segment : std::span(object->dlpi_phdr, object->dlpi_phnum)) {
      if (segment.p_type != PT_TLS) continue;
      *static_cast<ThreadLocals*>(result) = {
          .offset = static_cast<std::byte*>(object->dlpi_tls_data) -
                    static_cast<std::byte*>(__builtin_thread_pointer()),
          .bytes = segment.p_memsz,
          .initial = {reinterpret_cast<const std::byte*>(object->dlpi_addr + segment.p_vaddr),
                      segment.p_filesz}};
    }
    return 1;  // The executable comes first.
  };
  dl_iterate_phdr(visit, &found);
  return found;
}

// NOLINTEND(performance-no-int-to-ptr)

bool is_program_memory(const void* address) {
  const auto at = reinterpret_cast<std::uintptr_t>(address);
  return at - kHeapBase < kHeapBytes + kMaxFibers * kFiberBytes ||
         at - reinterpret_cast<std::uintptr_t>(data_start) < static_data().size();
}

}  // namespace grove::detail::checker
