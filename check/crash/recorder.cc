#include "check/crash/recorder.h"

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <string>
#include <utility>

#include "check/program.h"
#include "persistent/pool_options.h"

namespace grove::detail::crash {
namespace {

using checker::Pause;

constexpr std::size_t kUnit = 1024;
constexpr std::size_t kMaxLines = 16 * kUnit / kCacheLine;
constexpr std::size_t kWords = kCacheLine / 8;

std::string describe(const char* what, pool::CallSite where) {
  return what + std::filesystem::path(where.file_name()).filename().string() + ":" +
         std::to_string(where.line());
}

}  // namespace

class Recorder::SimulatedMedium final : public pool::Medium {
 public:
  SimulatedMedium(Recorder& recorder, const Image& start)
      : recorder_(recorder), found_bytes_(start.size() * kCacheLine) {
    const Pause unobserved;
    std::ranges::fill(std::ranges::copy(start, lines_).out, std::end(lines_), Line{});
    recorder.words_ = lines_[0].data();
  }

  std::string name() const override { return "the image"; }
  std::uint64_t unit() const override { return kUnit; }
  std::span<const std::byte> contents() const override {
    return std::as_bytes(std::span(lines_)).first(found_bytes_);
  }

  /// As a file's, its new size is durable at once.
  std::byte* map(std::uint64_t bytes) override {
    if (bytes > sizeof(lines_)) throw PoolFull("the image is full");
    const Pause unobserved;
    if (recorder_.words_ != nullptr && bytes / kCacheLine > recorder_.end.size()) {
      recorder_.add({Step::kResize, unobserved->current(), bytes / kCacheLine});
      recorder_.end.resize(bytes / kCacheLine);
    }
    return reinterpret_cast<std::byte*>(lines_);
  }

  void flush(const void* address, std::size_t bytes, pool::CallSite where) noexcept override {
    const Pause scheduler;
    const auto first = static_cast<std::size_t>(static_cast<const char*>(address) -
                                                reinterpret_cast<const char*>(lines_));
    for (std::size_t line = first / kCacheLine; line * kCacheLine < first + bytes; ++line) {
      recorder_.add(
          {Step::kFlush, scheduler->current(), line, 0, describe("the flush at ", where)});
    }
  }

  void fence(pool::CallSite where) noexcept override {
    check::mark("fence");  // Other threads may run while it waits.
    const Pause scheduler;
    recorder_.add({Step::kFence, scheduler->current(), 0, 0, describe("the fence at ", where)});
  }

 private:
  Recorder& recorder_;
  const std::size_t found_bytes_;
  alignas(kCacheLine) Line lines_[kMaxLines];
};

std::unique_ptr<pool::Medium> Recorder::attach(const Image& start) {
  auto medium = std::make_unique<SimulatedMedium>(*this, start);
  const Pause scheduler;
  trace = {start};
  end = start;
  lines_read.clear();
  overwritten_.assign(kMaxLines, 0);
  is_read_.assign(kMaxLines, false);
  store_begin_ = store_end_ = 0;
  scheduler->system().observer = this;
  return medium;
}

void Recorder::detach() {
  bool complete = false;
  {
    const Pause scheduler;
    finish_store();
    complete = std::memcmp(end.data(), words_, end.size() * kCacheLine) == 0;
    scheduler->system().observer = nullptr;
    words_ = nullptr;
  }
  check::require(complete, "every store to the pool is made by instrumented code");
}

std::size_t Recorder::invoked(const check::Call& call) {
  const Pause scheduler;
  add({Step::kInvoke, scheduler->current(), trace.history.size()});
  trace.history.push_back(
      {.thread = scheduler->current(), .call = call, .invoked = trace.steps.size()});
  return trace.history.size() - 1;
}

void Recorder::returned(std::size_t operation, const check::Result& result) {
  const Pause scheduler;
  add({Step::kReturn, scheduler->current(), operation});
  trace.history[operation].result = result;
  trace.history[operation].returned = trace.steps.size();
}

void Recorder::before_access(const void* address, std::size_t bytes, bool is_write) {
  const std::size_t first =
      reinterpret_cast<std::uintptr_t>(address) - reinterpret_cast<std::uintptr_t>(words_);
  if (first >= end.size() * kCacheLine) return;
  const std::size_t begin = first / 8;
  const std::size_t stop = (first + bytes + 7) / 8;
  if (is_write) {
    finish_store();
    store_begin_ = begin;
    store_end_ = stop;
  }
  for (std::size_t word = begin; word < stop; ++word) {
    const std::size_t line = word / kWords;
    const unsigned bit = 1U << word % kWords;
    if (is_write) {
      if (word * 8 >= first && word * 8 + 8 <= first + bytes) overwritten_[line] |= bit;
    } else if ((overwritten_[line] & bit) == 0 && !is_read_[line] && line < trace.start.size()) {
      is_read_[line] = true;
      lines_read.push_back(line);
    }
  }
}

void Recorder::add(Step step) {
  if (words_ == nullptr) return;
  finish_store();
  trace.steps.push_back(std::move(step));
}

// The hardware keeps only aligned words whole, so a wider store counts as several.
void Recorder::finish_store() {
  for (; store_begin_ < store_end_; ++store_begin_) {
    std::uint64_t& known = end[store_begin_ / kWords][store_begin_ % kWords];
    if (known == words_[store_begin_]) continue;
    known = words_[store_begin_];
    trace.steps.push_back({Step::kStore, 0, store_begin_, known});
  }
}

}  // namespace grove::detail::crash
