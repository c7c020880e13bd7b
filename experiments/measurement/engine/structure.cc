#include "experiments/measurement/engine/structure.h"

#include <algorithm>
#include <array>
#include <map>
#include <string>
#include <utility>

#include "experiments/support/refusal.h"

namespace grove::detail::experiments {
namespace {

/// In a function, so that it exists before the first registration of any file.
std::vector<Structure>& registry() {
  static std::vector<Structure> structures;
  return structures;
}

std::map<std::string_view, CreateForStrings>& string_twins() {
  static std::map<std::string_view, CreateForStrings> twins;
  return twins;
}

}  // namespace

std::string_view name_of(Kind kind) {
  constexpr std::array kNames = {"universal construction", "handcrafted", "rival", "sequential"};
  return kNames.at(static_cast<std::size_t>(kind));
}

Registration::Registration(const Structure& structure) {
  const auto order = [](const Structure& each) { return std::pair(each.kind, each.name); };
  registry().insert(std::ranges::upper_bound(registry(), order(structure), {}, order), structure);
}

StringRegistration::StringRegistration(std::string_view name, CreateForStrings create) {
  string_twins()[name] = create;
}

CreateForStrings string_twin_of(const Structure& structure) {
  const auto twin = string_twins().find(structure.name);
  return twin == string_twins().end() ? nullptr : twin->second;
}

const std::vector<Structure>& all_structures() { return registry(); }

const Structure& structure_named(std::string_view name) {
  std::string names;
  for (const Structure& structure : registry()) {
    if (structure.name == name) return structure;
    names += fmt::format("{}{}", names.empty() ? "" : ", ", structure.name);
  }
  throw Refusal("unknown structure '{}'; the structures are {}", name, names);
}

}  // namespace grove::detail::experiments
