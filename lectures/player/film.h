/// @file
/// Records one execution of a dictionary under the scheduler, as a screenplay demands it.
///
/// A screenplay is a list of *directives*. Each names a thread and something that it must be seen
/// to do. That thread runs alone until it has, so the directives are at once the schedule, the
/// narration, and the proof that the narration is true. They speak of fields and functions, never
/// of line numbers.

#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "check/memory.h"
#include "check/program.h"
#include "lectures/player/camera.h"
#include "lectures/player/recording.h"

namespace grove::detail::player {

/// A call for a thread to make. Values are left out of the story, so the dictionary is a set.
struct Task {
  enum Method { kFind, kInsert, kErase, kRecover };

  Method method;
  std::int64_t key;
  std::function<bool()> run;  ///< Returns whether the key was present.
};

template <class Tree>
Task find(Tree& tree, std::int64_t key) {
  return {Task::kFind, key, [&tree, key] { return tree.find(key).has_value(); }};
}

template <class Tree>
Task insert(Tree& tree, std::int64_t key) {
  return {Task::kInsert, key, [&tree, key] { return !tree.insert(key, key).inserted; }};
}

template <class Tree>
Task erase(Tree& tree, std::int64_t key) {
  return {Task::kErase, key, [&tree, key] { return tree.erase(key).has_value(); }};
}

struct Directive {
  int thread;
  std::string_view cue;              ///< How the caption of the slide begins: see captions.h.
  std::string_view narration = {};   ///< Without any, the directive only steers.
  std::vector<int> linearizes = {};  ///< The threads whose calls take effect here, in order.
  std::string_view inside = {};      ///< A function that the slide must be in.
  bool is_wrong = false;             ///< The slide returns what no linearization explains.
};

struct Act {
  std::string_view opening;  ///< The narration of the first picture.
  Camera::Draw draw;
  std::vector<std::vector<Task>> threads;  ///< Numbered from 1, and on through later acts.
  std::vector<Directive> directives;
  bool crashes = false;  ///< Whether calls may be unfinished after the last directive.
};

class Film {
 public:
  Film(std::string title, std::string legend, Focus focus);

  /// Runs `program` under the scheduler, where it calls the other functions.
  /// @throws std::runtime_error if a directive does not happen, if the linearization points do not
  /// explain the results, or if the run fails in any way that the scheduler can see.
  ///
  /// In a weak memory model, a load is stale if the next directive's cue says that it is.
  Recording record(const std::function<void()>& program,
                   check::Memory memory = check::Memory::kSequential);

  /// Inserts the keys with which the story starts.
  template <class Tree>
  void fill(Tree& tree, const std::vector<std::int64_t>& keys) {
    for (const std::int64_t key : keys) tree.insert(key, key);
    start_with(keys);
  }

  void play(const Act& act);

  /// Requires that the tree is valid, and holds the keys that the linearization leaves.
  template <class Tree>
  void conclude(const Tree& tree) const {
    check::require(static_cast<bool>(tree.validate()), "the tree is valid at the end");
    std::set<std::int64_t> keys;
    for (const auto& entry : tree.entries()) keys.insert(entry.first);
    check::require(keys == keys_, "the tree ends with the keys that the linearization leaves");
  }

 private:
  /// A thread's call in progress.
  struct Running {
    const Task* task;
    std::size_t operation;
    bool linearized = false;
    bool present = false;  ///< What it must return, once it is linearized.
  };

  class Director;

  void start_with(const std::vector<std::int64_t>& keys);
  std::vector<check::Turn> turns(const Act& act, int first_thread);
  bool pauses(int thread, const check::Step& step);
  void perform(int thread, const Task& task);
  void begin(int thread, const Task& task);
  void end(int thread, bool present);
  void await(std::span<const Directive> directives);
  bool is_cue(const Slide& slide) const;
  void add(Slide slide);
  void linearize(int thread);
  void end_act();
  [[noreturn]] static void fail(const std::string& why);

  Recording recording_;
  Focus focus_;
  std::set<std::int64_t> keys_;
  int threads_ = 0;

  // Of the act.
  std::unique_ptr<Camera> camera_;
  std::span<const Directive> directives_;  ///< Those still to come.
  std::string awaited_;                    ///< The first of them, in words that outlast the run.
  std::map<int, Running> running_;
  bool crashes_ = false;
};

}  // namespace grove::detail::player
