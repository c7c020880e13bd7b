#include "lectures/player/captions.h"

#include <fmt/format.h>

#include <cstddef>
#include <string_view>
#include <vector>

namespace grove::detail::player {
namespace {

using check::Action;

/// As `a, b and c`.
std::string enumerated(const std::vector<std::string>& items) {
  std::string text;
  for (std::size_t i = 0; i < items.size(); ++i) {
    text += (i == 0 ? "" : i + 1 == items.size() ? " and " : ", ") + items[i];
  }
  return text;
}

/// For a glyph that has changed, and none of whose fields has.
std::string alteration(const Glyph& old, const Glyph& glyph) {
  if (old.children != glyph.children) return "relinks " + glyph.name;
  if (old.cells != glyph.cells)
    return fmt::format("leaves {} in {}", spaced(glyph.cells), old.name);
  // A lock is a field, so this is the doing of an SCX.
  if (old.holder != glyph.holder) return (glyph.holder != 0 ? "freezes " : "thaws ") + glyph.name;
  return old.note == glyph.note ? "" : fmt::format("changes {}: {}", glyph.name, glyph.note);
}

}  // namespace

std::string caption_of_step(Action action, const Field& before, const Field& after) {
  if (action == Action::kLoad) return fmt::format("reads {}: {}", before.name, before.value);
  if (action == Action::kStore) return fmt::format("sets {} to {}", before.name, after.value);
  if (action == Action::kCompareExchange && before.bits == after.bits) {
    return fmt::format("fails to CAS {}, which is {}", before.name, before.value);
  }
  return fmt::format("{} {} from {} to {}",
                     action == Action::kCompareExchange ? "CASes" : "atomically changes",
                     before.name, before.value, after.value);
}

std::string caption_of_stale_load(const Field& field, std::uint64_t read) {
  return fmt::format("reads a stale value of {}: {}, and not {}", field.name, read, field.value);
}

std::string caption_ahead_of(Action action, const Field& field) {
  const std::string_view verb = action == Action::kLoad              ? "read"
                                : action == Action::kCompareExchange ? "CAS"
                                                                     : "write";
  return fmt::format("is about to {} {}", verb, field.name);
}

std::string caption_of_change(const Picture& before, const Picture& after,
                              const std::map<const void*, Field>& fields_before,
                              const std::map<const void*, Field>& fields_after) {
  std::vector<std::string> made;
  std::vector<std::string> changed;
  std::vector<std::string> freed;
  for (const Glyph& glyph : after) {
    const Glyph* old = find_glyph(before, glyph.id);
    if (old == nullptr && glyph.tone != "missing") made.push_back(glyph.name);
    const std::string change = old == nullptr ? "" : alteration(*old, glyph);
    if (!change.empty()) changed.push_back(change);
  }
  for (const Glyph& glyph : before) {
    if (glyph.state == Glyph::kPrivate && find_glyph(after, glyph.id) == nullptr) {
      freed.push_back(glyph.name);
    }
  }

  std::vector<std::string> deeds;
  if (!made.empty()) deeds.push_back("makes " + enumerated(made));
  if (!freed.empty()) deeds.push_back("frees " + enumerated(freed));
  for (const auto& [address, field] : fields_after) {
    const auto old = fields_before.find(address);
    if (old != fields_before.end() && old->second.bits != field.bits) {
      deeds.push_back(caption_of_step(Action::kStore, old->second, field));
    }
  }
  if (deeds.empty()) deeds = changed;
  return deeds.empty() ? "changes the structure" : enumerated(deeds);
}

}  // namespace grove::detail::player
