/// @file
/// The caches of the model, and the protocol that keeps them coherent.
///
///      core   core   ...        core   core   ...
///      first  first             first  first          private
///      second second            second second         private
///     ----- shared -----       ----- shared -----     one for each socket
///            memory      <--->        memory          pages dealt out in turn
///
/// A line has any number of readers or one writer. To write, a core *invalidates* all other copies.
/// No data is kept here, since the program has its own: only who has which line, and so what an
/// access would cost.

#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <vector>

#include "experiments/measurement/model/cache.h"
#include "experiments/measurement/model/parameters.h"

namespace grove::detail::model {

/// Why a core's own caches could not serve an access.
enum class Cause {
  kCold,         ///< No core has used the line yet.
  kCapacity,     ///< The core has not used it lately.
  kTransfer,     ///< The same, and another core has since written it.
  kInvalidated,  ///< The core had it, and another took it to write.
  kUpgrade,      ///< The core wants to write it, and others have it too.
};
inline constexpr std::size_t kCauses = 5;

struct Miss {
  Cause cause;
  Cycles latency;
  bool misses_last_level;  ///< The socket did not have the line: a last-level miss.

  bool is_coherence() const { return cause >= Cause::kTransfer; }
};

/// The directory's entry for a line. A cache's copy is valid only if this says so.
struct Line {
  std::bitset<kMaxCores> cores;
  Cycles busy_until : 46;  ///< Until then it is changing hands, and Multicore makes cores queue.
  bool dirty : 1;          ///< Its one core has written it.
  bool used : 1;
  std::uint8_t sockets;      ///< A bit for each shared cache.
  std::uint8_t last_waiter;  ///< One more than the number of the last core in its queue, or 0.
};
static_assert(kCacheLine % sizeof(Line) == 0, "an entry should cost the simulator one cache miss");

/// A number for each page, small or huge. It is never 0.
using PageId = std::uint32_t;

class Memory {
 public:
  /// A line in a first-level cache. It may still be on its way.
  struct Arriving {
    LineId line;
    Cycles arrival = 0;
  };

  Memory(unsigned cores, const Parameters& parameters);

  [[gnu::always_inline]] Line& directory(LineId line) {
    Zeroed<Line>& chunk = directory_[line / kChunkLines];
    if (!chunk) [[unlikely]] {
      chunk = Zeroed<Line>(kChunkLines);
    }
    return chunk[line % kChunkLines];
  }

  /// Whether the core can do this without asking anyone.
  bool allows(const Line& state, unsigned core, bool write) const {
    if (!state.cores[core]) return false;
    return !write || state.dirty ||
           (state.cores.count() == 1 && !in_other_socket(state, socket_of(core)));
  }

  [[gnu::always_inline]] Cache<Arriving>::Use use_first(unsigned core, LineId line) {
    return first_[core].use(line);
  }

  /// Starts the simulator's own loads of what a miss of this line will need, so that they overlap.
  [[gnu::always_inline]] void expect(unsigned core, LineId line) const {
    second_[core].expect(line);
    shared_[socket_of(core)].expect(line);
  }

  /// Uses the line in the core's second-level cache. Returns whether the cache had it, even as a
  /// copy that has been invalidated.
  bool use_second(unsigned core, LineId line);

  /// Handles a miss: gets the core the line, with the right to write it if `write` is set.
  Miss fetch(unsigned core, LineId line, bool write);

  /// How long the core takes to translate an address in this page.
  struct Translation {
    Cycles delay = 0;
    bool walked = false;  ///< Both TLBs missed.
  };
  [[gnu::always_inline]] Translation translate(unsigned core, PageId page) {
    return first_tlb_[core].use(page).was_there ? Translation() : translate_slowly(core, page);
  }

  /// Puts a line into every shared cache, as a long run would have.
  void preload(LineId line);
  /// The line with the page's entry in the page table, which lies above all other memory.
  static LineId entry_of(PageId page) { return (std::uint64_t{127} << 30) / kCacheLine + page / 8; }

  /// Gives every core a copy of what core 0 has in its second-level cache and TLB.
  void copy_first_core();

 private:
  struct Tag {
    LineId line;
  };

  static constexpr std::size_t kChunkLines = 1 << 15;

  unsigned socket_of(unsigned core) const { return sockets_[core]; }
  static bool in_other_socket(const Line& state, unsigned socket) {
    return (state.sockets & ~(1U << socket)) != 0;
  }
  Translation translate_slowly(unsigned core, PageId page);
  void use_shared(unsigned socket, LineId line);

  const Parameters parameters_;
  std::array<std::uint8_t, kMaxCores> sockets_ = {};  ///< Of each core.
  std::vector<Zeroed<Line>> directory_;
  std::vector<Cache<Arriving>> first_;
  std::vector<Cache<Tag>> second_;
  std::vector<Cache<Tag>> shared_;
  std::vector<Cache<Tag>> first_tlb_;
  std::vector<Cache<Tag>> second_tlb_;
  std::vector<std::bitset<kMaxCores>> cores_of_socket_;
};

}  // namespace grove::detail::model
