#include "check/scheduler/weakening.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>
#include <vector>

#include "check/scheduler/source.h"

namespace grove::detail::checker {

std::string_view name(std::memory_order order) {
  constexpr std::array kNames{"relaxed", "consume", "acquire", "release", "acq_rel", "seq_cst"};
  return kNames.at(static_cast<std::size_t>(order));
}

Weakening::Weakening() {
  if (const char* const place = std::getenv("GROVE_WEAKEN")) wanted_ = place;
}

void Weakening::weaken_inside(std::string function, std::string kind, std::memory_order order) {
  wanted_ = std::move(function);
  wanted_kind_ = std::move(kind);
  weaker_ = order;
  matches_.clear();
}

std::memory_order Weakening::look_up(std::string_view kind, std::memory_order order, void* caller) {
  const auto own_frames = [](const Stack& stack) {
    std::vector<Frame> found = frames(stack);
    std::erase_if(found, [](const Frame& frame) { return frame.file.ends_with("core/fence.h"); });
    return found;
  };
  const auto is_wanted = [&](const Frame& frame) {
    if (!wanted_kind_.empty()) return kind == wanted_kind_ && frame.function.ends_with(wanted_);
    const std::string place =
        fmt::format("{}:{}:{}:{}", display_path(frame), frame.line, kind, name(order));
    if (wanted_ == "list" && listed_.insert(place).second) fmt::print("order {}\n", place);
    return place == wanted_;
  };
  Match& match = matches_[reinterpret_cast<std::uintptr_t>(caller) * 8 + static_cast<int>(order)];
  if (match == Match::kUnknown && is_in_library_file({caller}, "/atomicity.h")) {
    match = Match::kNo;  // The count of a shared_ptr, whose order is not the program's choice.
  } else if (match == Match::kUnknown) {
    const std::vector<Frame> here = own_frames({caller});
    match = here.empty() ? Match::kDependsOnCaller : is_wanted(here[0]) ? Match::kYes : Match::kNo;
  }
  if (match != Match::kDependsOnCaller) return match == Match::kYes ? weaker_ : order;
  // A function of the standard library that was not inlined.
  const std::vector<Frame> above = own_frames(current_stack());
  return !above.empty() && is_wanted(above[0]) ? weaker_ : order;
}

}  // namespace grove::detail::checker
