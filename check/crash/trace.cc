#include "check/crash/trace.h"

#include <tuple>

namespace grove::detail::crash {

Memory::Memory(const Image& start, std::string_view omitted) : omitted_(omitted) {
  for (const Line& line : start) lines_.push_back({{line}});
}

void Memory::apply(const Step& step) {
  if (!omitted_.empty() && step.site == omitted_) return;
  if (step.kind == Step::kStore) {
    constexpr std::size_t kWords = std::tuple_size_v<Line>;
    std::vector<Line>& versions = lines_[step.where / kWords].versions;
    versions.push_back(versions.back());
    versions.back()[step.where % kWords] = step.value;
  } else if (step.kind == Step::kFlush) {
    const Pending& line = lines_[step.where];
    flushed_[step.thread][step.where] = line.dropped + line.versions.size() - 1;
  } else if (step.kind == Step::kFence) {
    for (const auto& [index, version] : flushed_[step.thread]) {
      Pending& line = lines_[index];
      if (version <= line.dropped) continue;
      line.versions.erase(
          line.versions.begin(),
          line.versions.begin() + static_cast<std::ptrdiff_t>(version - line.dropped));
      line.dropped = version;
    }
    flushed_.erase(step.thread);
  } else if (step.kind == Step::kResize) {
    lines_.resize(step.where, {{Line{}}});
  }
}

}  // namespace grove::detail::crash
