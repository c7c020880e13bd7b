#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "lectures/player/film.h"
#include "lectures/player/scenes.h"
#include "lectures/player/scenes/binary_glyphs.h"
#include "uc/dictionary_adapter.h"
#include "uc/sequential/treap_version.h"
#include "uc/wait_free.h"

namespace grove::detail::player {
namespace {

struct Impatient : WaitFreeOptions {
  static constexpr unsigned kAttemptsAlone = 1;
  static constexpr bool kCountEvents = true;
};
using TreapHandle = TreapVersion<std::int64_t, std::int64_t, std::less<>, PathNode>;
using HelpedTreap = WaitFree<TreapHandle, Impatient>;

struct HelpedMap : DictionaryAdapter<std::int64_t, std::int64_t, HelpedTreap> {
  HelpedMap() : DictionaryAdapter(TreapHandle({})) {}
};

/// A version's own number counts drafts, and so skips. This counts the versions that it has seen.
class VersionArtist {
 public:
  /// Indices go to threads as they first need one: 0 to the main thread, and 1 to thread 1.
  explicit VersionArtist(HelpedTreap& treap)
      : treap_(treap), announcement_(treap.announcements_.at(1)) {}

  void operator()(Canvas& canvas) {
    draw_version(canvas);
    for (const void* node : canvas.loose()) {
      draw_binary_tree(canvas, static_cast<const TreapHandle::Node*>(node));
    }
    const auto& announcers = treap_.announcers_;
    const std::string count = std::to_string(announcers.load());
    canvas.add({&announcers,
                "announcers_",
                Glyph::kVariable,
                {"announcers_"},
                {},
                count,
                "",
                0,
                {{0, 0}}});
    canvas.field(&announcers, announcers, "announcers_", count);
    draw_announcement(canvas);
  }

 private:
  void draw_version(Canvas& canvas) {
    const auto& current = treap_.current_;
    const auto* version = HelpedTreap::version_at(current.load());
    if (version != last_) ++versions_;
    last_ = version;
    const std::string name = "version " + std::to_string(versions_);
    const bool has_receipt = version->undelivered.load() != nullptr;
    canvas.add({&current,
                "current_",
                Glyph::kVariable,
                {"current_: " + name},
                {version->structure.root()},
                has_receipt ? "with a receipt" : ""});
    canvas.field(&current, current, "current_", name);
    canvas.field(&current, version->undelivered, "undelivered", has_receipt ? "a receipt" : "null");
    draw_binary_tree(canvas, version->structure.root());
  }

  void draw_announcement(Canvas& canvas) const {
    const auto* request = announcement_.load();
    canvas.add({&announcement_,
                "announcement 1",
                Glyph::kVariable,
                {"announcement 1"},
                {request},
                request == nullptr ? "null" : "",
                "",
                0,
                {{0, 1}}});
    canvas.field(&announcement_, announcement_, "announcement 1",
                 request == nullptr ? "null" : "insert(75)");
    if (request == nullptr) return;
    const std::string receipt = request->is_done() ? "delivered" : "none";
    canvas.add({request,
                "the request",
                Glyph::kBox,
                {"insert(75)"},
                {},
                "receipt: " + receipt,
                "",
                1,
                {{0, 2}}});
    canvas.field(request, request->receipt_, "the request's receipt", receipt);
  }

  const HelpedTreap& treap_;
  const HelpedTreap::Announcement& announcement_;
  const void* last_ = nullptr;
  int versions_ = 0;
};

std::vector<Directive> announcement_directives() {
  return {
      {1, "is about to CAS current_",
       "Thread 1 first tries alone, as under plain path copying. It has copied the path to 75, and "
       "is preempted just before its CAS."},
      {2, "reads announcers_: 0",
       "Thread 2 has made its own copy, and asks whether anybody wants help. While nobody does, "
       "this one load is all that helping costs."},
      {2, "CASes current_ from version 1 to version 2", "Thread 2 wins the race.", {2}},
      {2, "returns: inserted"},
      {1, "fails to CAS current_",
       "Thread 1 loses. If it only tried again, it could lose in the same way for ever."},
      {1, "sets announcement 1 to insert(75)",
       "So it announces a request: a copy of its operation, which any thread can run."},
      {1, "atomically changes announcers_ from 0 to 1",
       "Every round that begins from now on will see the request. Thread 1 is preempted again."},
      {2, "reads announcers_: 1",
       "Thread 2 has applied its next insert to a draft. This time somebody wants help."},
      {2, "reads the request's receipt: none",
       "The request has no receipt, so no version up to this one has applied it."},
      {2, "makes 75",
       "Thread 2 runs thread 1's insert, on top of its own. Nothing is visible to others yet."},
      {2,
       "CASes current_ from version 2 to version 3",
       "One CAS publishes both inserts, in the order in which they were applied, and a receipt "
       "that holds thread 1's result. Thread 1's call has taken effect while it slept.",
       {2, 1}},
      {2, "returns: inserted",
       "The nodes that are still dashed were made for thread 2's insert and replaced by thread "
       "1's. "
       "They will be freed with version 2."},
      {1, "reads undelivered: a receipt",
       "Every round begins by looking for receipts in the version that it has loaded."},
      {1, "sets the request's receipt to delivered",
       "Any thread that started from version 3 would deliver the receipt like this before it "
       "helped. So nobody can apply the request a second time."},
      {1, "sets announcement 1 to null",
       "Thread 1 has its result, and takes the announcement down. It retires the request, because "
       "a slow helper might still be reading it."},
      {1, "returns: inserted", "It has inserted its key without ever winning a CAS."},
  };
}

}  // namespace

Recording record_announcement() {
  Film film("A winner applies an announced insert",
            "WaitFree around a treap. An update announces itself after one lost race, where the "
            "default is three. Priorities, and announcements that stay null, are left out.",
            {.files = {"uc/wait_free.h", "uc/request.h", "uc/sequential/treap_version.h"},
             .trivial = {"is_done", "receipt"},
             .skipped = {{"make"}, {"edit"}},
             .makers = {"make"}});
  return film.record([&] {
    const auto map = std::make_unique<HelpedMap>();
    film.fill(*map, {5, 60, 20, 50, 30, 70, 10, 40});  // An order that balances it.
    film.play({"Thread 1 will insert one key into a treap, and a faster thread 2 will insert two.",
               VersionArtist(map->construction_),
               {{insert(*map, 75)}, {insert(*map, 25), insert(*map, 45)}},
               announcement_directives()});
    check::require(map->events()[Event::kRetry] == 1, "one round was lost");
    check::require(map->events()[Event::kHelp] == 1, "one request was run by another thread");
    film.conclude(*map);
  });
}

}  // namespace grove::detail::player
