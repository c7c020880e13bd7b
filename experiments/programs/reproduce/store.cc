#include "experiments/programs/reproduce/store.h"

#include <algorithm>
#include <exception>
#include <filesystem>
#include <set>

#include "experiments/measurement/jobs/wire.h"
#include "experiments/programs/report/folder.h"
#include "experiments/programs/report/json.h"
#include "experiments/support/refusal.h"
#include "experiments/workload/files/text.h"

namespace grove::detail::experiments {
namespace {

namespace fs = std::filesystem;

constexpr int kPointFormat = 1;

Json host_record(const Host& host) {
  return {{"machine", record(host.machine)},
          {"cores", host.cores},
          {"last_level_bytes", host.last_level_bytes},
          {"no_counters", host.no_counters},
          {"has_rtm", host.has_rtm},
          {"has_persistent_memory", host.has_persistent_memory},
          {"build", host.build}};
}

Host host_from(const Json& host) {
  const Json& machine = host.at("machine");
  return {.machine = {.cpu = machine.at("cpu"),
                      .cpus = machine.at("cpus"),
                      .memory_bytes = machine.at("memory_bytes"),
                      .system = machine.at("system"),
                      .compiler = machine.at("compiler"),
                      .vector_extension = machine.at("vector_extension"),
                      .allocator = machine.at("allocator"),
                      .sanitizer = ""},
          .cores = host.at("cores"),
          .last_level_bytes = host.at("last_level_bytes"),
          .no_counters = host.at("no_counters"),
          .has_rtm = host.at("has_rtm"),
          .has_persistent_memory = host.at("has_persistent_memory"),
          .build = host.at("build")};
}

/// In order, so that the same files always give the same report.
std::set<fs::path> point_files(const std::string& folder) {
  std::set<fs::path> paths;
  std::error_code absent;
  for (const auto& entry : fs::directory_iterator(fs::path(folder) / "points", absent)) {
    if (entry.path().extension() == ".json") paths.insert(entry.path());
  }
  return paths;
}

}  // namespace

// FNV-1a, which unlike std::hash is the same everywhere.
std::string digest(std::string_view bytes) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const unsigned char byte : bytes) hash = (hash ^ byte) * 0x100000001b3;
  return fmt::format("{:016x}", hash);
}

std::vector<Store> Store::load(const std::vector<std::string>& folders,
                               std::vector<std::string>& notes) {
  std::vector<Store> stores;
  for (const std::string& folder : folders) {
    for (const fs::path& path : point_files(folder)) try {
        std::string text;
        for_each_line(read_file(path), [&](const Line& line) { text += line.text; });
        const Json point = Json::parse(text);
        if (point.at("format") != kPointFormat) throw Refusal("it has a newer format");
        const Host host = host_from(point.at("host"));
        const Job job = decode_job(point.at("job").dump());
        const std::vector<Reading> readings = decode_readings(point.at("readings").dump());
        const auto store =
            std::ranges::find_if(stores, [&](auto& each) { return each.is_like(host); });
        (store == stores.end() ? stores.emplace_back(host) : *store).add(job, readings);
      } catch (const std::exception& error) {
        notes.push_back(
            fmt::format("{} is skipped: {}", printable(path.native()), printable(error.what())));
      }
  }
  return stores;
}

bool Store::is_like(const Host& host) const { return host_record(host) == host_record(host_); }

const std::vector<Reading>* Store::find(const Job& job) const {
  const auto found = points_.find(encode(job));
  return found == points_.end() ? nullptr : &found->second;
}

void Store::add(const Job& job, const std::vector<Reading>& readings) {
  points_.emplace(encode(job), readings);
}

void Store::save(const Job& job, const std::string& folder) const {
  const Json point = {{"format", kPointFormat},
                      {"host", host_record(host_)},
                      {"job", Json::parse(encode(job))},
                      {"readings", Json::parse(encode(*find(job)))}};
  write_file(fs::path(folder) / "points", file_name(job), file_text(point));
}

void Store::discard(const Job& job, const std::string& folder) {
  points_.erase(encode(job));
  fs::remove(fs::path(folder) / "points" / file_name(job));
}

std::string Store::file_name(const Job& job) const {
  return digest(host_record(host_).dump() + encode(job)) + ".json";
}

}  // namespace grove::detail::experiments
