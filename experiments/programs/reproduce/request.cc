#include "experiments/programs/reproduce/request.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "experiments/support/command_line.h"

namespace grove::detail::experiments {
namespace {

/// A name is a claim's id, or the letter of a paper. Without names, the default claims.
std::vector<const Claim*> claims_named(const std::vector<std::string>& names) {
  const auto names_it = [](const std::string& name, const Claim& claim) {
    const std::string id = lower_case(claim.id);
    return lower_case(name) == id || lower_case(name) == id.substr(0, 1);
  };
  std::vector<std::string_view> ids;
  std::vector<const Claim*> chosen;
  for (const Claim& claim : all_claims()) {
    ids.push_back(claim.id);
    const auto is_its_name = [&](const std::string& name) { return names_it(name, claim); };
    if (names.empty() ? claim.by_default : std::ranges::any_of(names, is_its_name)) {
      chosen.push_back(&claim);
    }
  }
  for (const std::string& name : names) {
    if (std::ranges::none_of(chosen, [&](const Claim* claim) { return names_it(name, *claim); })) {
      throw Refusal("unknown claim {}; the claims are {}", excerpt(name),
                    fmt::to_string(fmt::join(ids, ", ")));
    }
  }
  return chosen;
}

Request::Shard shard_from(std::string_view text) {
  constexpr std::uint64_t kMostShards = 100'000;
  const std::size_t slash = text.find('/');
  if (slash == std::string_view::npos)
    throw Refusal("--shard is {}, but must be I/N, as 1/4", excerpt(text));
  const auto count =
      flag_number<std::uint64_t>("N of --shard I/N", text.substr(slash + 1), 1, kMostShards);
  return {flag_number<std::uint64_t>("I of --shard I/N", text.substr(0, slash), 1, count), count};
}

}  // namespace

std::optional<Request> parse_request(int argc, const char* const* argv) {
  using Text = CommandLine::Text;
  Request request;
  std::vector<std::string> names;
  CommandLine line("reproduce", "Tests the claims of the papers, and writes one report.",
                   "docs/claims.md");
  line.option("--claims", "P1,I2", "Claims, or the letters of papers (default: all but V4)",
              [&](Text list) { names = flag_items(list); });
  line.option("--scale", "quick|full",
              "10 to 25 minutes on two cores, or the papers' sizes (default: quick)",
              [&](Text name) {
                if (name != "quick" && name != "full")
                  throw Refusal("--scale is {}, but must be quick or full", excerpt(name));
                request.scale = name == "quick" ? Scale::kQuick : Scale::kFull;
              });
  line.option("--out", "DIR", "Folder for the report and the saved points (default: claims)",
              [&](Text path) { request.out = path; });
  line.toggle("--fresh", "Run again the points that are already in --out", request.fresh);
  line.option("--shard", "I/N", "Run only the I-th of N parts, from 1, and write no report",
              [&](Text text) { request.shard = shard_from(text); });
  line.repeated("--merge", "DIR", "Run nothing, and report on the points in these folders",
                request.merge);
  line.option("--pmem", "DIR", "A folder on persistent memory, for the durable trees",
              [&](Text path) { request.pmem = path; });
  line.toggle("--list", "List the claims that would run", request.list);
  line.excludes("--merge", {"--shard", "--fresh", "--pmem"});
  if (!line.parse(argc, argv)) return std::nullopt;
  request.claims = claims_named(names);
  return request;
}

}  // namespace grove::detail::experiments
