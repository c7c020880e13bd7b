#include "check/crash/recoveries.h"

#include <algorithm>
#include <utility>

#include "check/crash/recorder.h"
#include "check/program.h"
#include "check/scheduler/search.h"
#include "persistent/pool_options.h"

namespace grove::detail::crash {
namespace {

using check::require;
using checker::Pause;
using enum check::Method;

/// Each recovered dictionary takes one insert. Most differ only in which locks the crash left held,
/// so just one in this many goes on to do more.
constexpr std::uint64_t kLongLifeInterval = 7;

/// Splits and merges a little, which takes nodes from the rebuilt allocator and gives them back.
void keep_operating(Subject& subject, const std::vector<check::Entry>& entries) {
  constexpr std::int64_t kFirst = kFirstNewEntry.first;
  constexpr std::int64_t kAdded = 5;
  for (std::int64_t key = kFirst + 1; key < kFirst + kAdded; ++key) {
    require(!subject.apply({kInsert, key, key}).present, "a new key is absent");
  }
  for (const auto& [key, value] : entries) {
    if (key == kFirst) continue;  // From a recovery that was itself crashed.
    require(subject.apply({kErase, key}).value == value, "a recovered entry can be erased");
  }
  require(subject.apply({kEntries}).entries.size() == kAdded, "the new keys remain");
  const Validation validation = subject.validate();
  require(static_cast<bool>(validation), validation.broken);
}

}  // namespace

bool Recoveries::for_each(const Memory& memory, const std::function<bool(const Recovery&)>& visit) {
  Image image(memory.lines());
  for (std::size_t line = 0; line < image.size(); ++line)
    image[line] = memory.possible(line).front();
  return descend(by_size_[image.size()], 0, memory, image, visit);
}

bool Recoveries::descend(std::unique_ptr<Branch>& branch, std::size_t depth, const Memory& memory,
                         Image& image, const std::function<bool(const Recovery&)>& visit) {
  if (branch == nullptr) branch = grow(image, depth);
  if (branch->recovery) return visit(*branch->recovery);
  const std::vector<Line>& possible = memory.possible(branch->line);
  for (auto contents = possible.begin(); contents != possible.end(); ++contents) {
    if (std::find(possible.begin(), contents, *contents) != contents) continue;
    image[branch->line] = *contents;
    if (!descend(branch->by_contents[*contents], depth + 1, memory, image, visit)) return false;
  }
  return true;
}

// Under the scheduler, so that a recovery that hangs, crashes or leaks is a failure like any other.
Recovery Recoveries::run(const Image& image) {
  ++runs_;
  Recorder recorder;
  Recovery recovery;
  const std::function<void()> program = [&] {
    std::unique_ptr<Subject> subject;
    try {
      subject = open_(recorder.attach(image));
    } catch (const PoolError& error) {
      const Pause scheduler;
      scheduler->fail(check::Verdict::kInvalid, error.what());
    }
    const Validation validation = subject->validate();
    require(static_cast<bool>(validation), validation.broken);
    const std::vector<check::Entry> entries = subject->apply({kEntries}).entries;
    const EventCounts events = subject->events();
    for (const Event step :
         {Event::kAbsorb, Event::kInnerSplit, Event::kMerge, Event::kDistribute}) {
      recovery.repairs = recovery.repairs << 8 | events[step];
    }
    const check::Call insert{kInsert, kFirstNewEntry.first, kFirstNewEntry.second};
    recorder.invoked(insert);
    subject->apply(insert);
    recorder.detach();
    {
      const Pause outside;
      recovery.entries = entries;
    }
    if (runs_ % kLongLifeInterval == 1) keep_operating(*subject, entries);
  };
  constexpr std::uint64_t kSteps = 100'000;
  const auto findings = checker::search({program, kSteps}, *checker::exhaustive_policy(0), kSteps);
  if (findings.failed) recovery.failure = findings.failed->failure->message;
  recovery.writes = std::move(recorder.trace);
  recovery.lines_read = std::move(recorder.lines_read);
  return recovery;
}

// The first `depth` lines that it reads are those that led here.
std::unique_ptr<Recoveries::Branch> Recoveries::grow(const Image& image, std::size_t depth) {
  auto path = std::make_unique<Branch>(Branch{0, {}, run(image)});
  const std::vector<std::size_t>& lines = path->recovery->lines_read;
  for (std::size_t i = lines.size(); i-- > depth;) {
    auto above = std::make_unique<Branch>(Branch{lines[i], {}, {}});
    above->by_contents[image[above->line]] = std::move(path);
    path = std::move(above);
  }
  return path;
}

}  // namespace grove::detail::crash
