#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/mcs_lock.h"
#include "lectures/player/film.h"
#include "lectures/player/scenes.h"
#include "lectures/player/scenes/binary_glyphs.h"
#include "uc/locked_map.h"

namespace grove::detail::player {
namespace {

struct UnderMcsLock {
  using Lock = McsLock;
};
using QueuedMap = LockedMap<std::int64_t, std::int64_t, std::less<>, UnderMcsLock>;

/// Waiters lie on their threads' stacks, and nothing points to the first. So this watches the tail
/// to learn of each, and forgets one that has left the queue.
class QueueArtist {
 public:
  explicit QueueArtist(const QueuedMap& map) : map_(map) {}

  void operator()(Canvas& canvas) {
    const auto& tree = map_.construction_.structure_;
    canvas.add({&tree, "the root", Glyph::kVariable, {"root"}, {tree.root_}});
    draw_binary_tree(canvas, tree.root_);

    const McsLock& lock = map_.construction_.lock_;
    const Waiter* tail = lock.tail_;
    if (tail == nullptr) {
      head_ = end_;
    } else if (head_ == end_ || queue_[end_ - 1].first != tail) {
      queue_.at(end_++) = {tail, canvas.writer(&lock.tail_)};
    }
    if (head_ + 1 < end_ && queue_[head_ + 1].first->is_head) ++head_;

    draw_flag(canvas, lock.held_, "held_", 0);
    draw_flag(canvas, lock.reserved_, "reserved_", 1);
    canvas.add({&lock.tail_,
                "tail_",
                Glyph::kVariable,
                {"tail_"},
                {tail},
                tail == nullptr ? "null" : "",
                "",
                0,
                {{2, 0}}});
    canvas.field(&lock.tail_, lock.tail_, "tail_", name_of(tail));
    for (std::size_t i = head_; i < end_; ++i) draw_waiter(canvas, i);
  }

 private:
  using Waiter = McsLock::Waiter;

  static std::string truth(bool flag) { return flag ? "true" : "false"; }

  static void draw_flag(Canvas& canvas, const std::atomic<bool>& flag, const std::string& name,
                        int column) {
    canvas.add({&flag,
                name,
                Glyph::kVariable,
                {name},
                {},
                truth(flag),
                "",
                flag ? canvas.writer(&flag) : 0,
                {{column, 0}}});
    canvas.field(&flag, flag, name, truth(flag));
  }

  void draw_waiter(Canvas& canvas, std::size_t place) const {
    const auto [waiter, thread] = queue_[place];
    const std::string name = name_of(waiter);
    canvas.add({waiter,
                name,
                Glyph::kBox,
                {"waiter " + std::to_string(thread)},
                {waiter->next},
                "is_head: " + truth(waiter->is_head),
                "",
                thread,
                {{static_cast<int>(place) + 1, 2}}});
    canvas.field(waiter, waiter->next, name + "'s next", name_of(waiter->next));
    canvas.field(waiter, waiter->is_head, name + "'s is_head", truth(waiter->is_head));
  }

  std::string name_of(const Waiter* waiter) const {
    for (const auto& [each, thread] : queue_) {
      if (each == waiter && each != nullptr) return "waiter " + std::to_string(thread);
    }
    return "null";
  }

  const QueuedMap& map_;
  std::array<std::pair<const Waiter*, int>, 3> queue_{};  ///< Each waiter and its thread.
  std::size_t head_ = 0;
  std::size_t end_ = 0;
};

std::vector<Directive> handoff_directives() {
  return {
      {1, "atomically changes held_ from false to true",
       "Thread 1 finds the lock free and takes it with one exchange. Without contention the queue "
       "is never touched."},
      {1,
       "makes 40",
       "Under the lock this is ordinary sequential code. Nobody can look at the tree, so any "
       "instant of the critical section would do as the linearization point.",
       {1}},
      {2, "atomically changes tail_ from null to waiter 2",
       "Thread 2 finds the lock held, and swaps a node on its own stack into tail_. It gets back "
       "null, so it is the head of the queue without being told."},
      {2, "sets reserved_ to true",
       "Only the head watches the lock itself. While it spins it reserves the lock, so that a "
       "newcomer cannot overtake it."},
      {3, "reads reserved_: true",
       "Thread 3 sees the reservation and does not even try for the lock."},
      {3, "atomically changes tail_ from waiter 2 to waiter 3",
       "The exchange fixes thread 3's place in the queue, though waiter 2 does not lead to it "
       "yet."},
      {3, "reads waiter 3's is_head: false",
       "Linked in, thread 3 spins on a flag in its own node. That line stays in its cache, however "
       "busy the lock is."},
      {1, "sets held_ to false", "To unlock is one store. Thread 1 never looks at the queue."},
      {1, "returns"},
      {2, "atomically changes held_ from false to true",
       "The head sees the lock free and takes it. Its node is on the stack of lock(), so it has to "
       "leave the queue before it can go on."},
      {2, "fails to CAS tail_",
       "If it were the last, this CAS would empty the queue. It fails, so someone is behind it."},
      {2, "sets waiter 3's is_head to true",
       "The handoff: one store into the successor's node, which disturbs no other thread. What is "
       "handed on is the right to watch the lock, and not the lock."},
      {2, "makes 5", "Thread 2 does its insert.", {2}},
      {3, "reads waiter 3's is_head: true",
       "Thread 3 learns that it is the head, and turns to watching held_."},
      {3, "sets reserved_ to true"},
      {2, "returns"},
      {3,
       "CASes tail_ from waiter 3 to null",
       "Thread 3 has the lock and nobody is behind it, so it empties the queue. Its find runs now. "
       "The calls have taken effect in the order in which they arrived.",
       {3}},
      {3, "returns: found"},
  };
}

}  // namespace

Recording record_lock_handoff() {
  Film film("An MCS lock is handed on",
            "A LockedMap under an McsLock. A ring shows who holds the lock, who has reserved it, "
            "and whose node a waiter is.",
            {.files = {"uc/dictionary_adapter.h", "uc/locked.h", "core/mcs_lock.h"}});
  return film.record([&] {
    const auto map = std::make_unique<QueuedMap>();
    film.fill(*map, {20, 10, 30});
    film.play({"Three threads want one AVL tree. Its lock is free, and the queue is empty.",
               QueueArtist(*map),
               {{insert(*map, 40)}, {insert(*map, 5)}, {find(*map, 40)}},
               handoff_directives()});
    film.conclude(*map);
  });
}

}  // namespace grove::detail::player
