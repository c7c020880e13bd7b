#include "experiments/workload/files/ycsb.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <initializer_list>
#include <limits>
#include <memory>
#include <numeric>
#include <utility>

#include "experiments/support/refusal.h"
#include "experiments/workload/files/properties.h"

namespace grove::detail::experiments {
namespace {

constexpr std::uint64_t kJavaIntMax = std::numeric_limits<std::int32_t>::max();

/// Takes typed values out of a file's properties, so that those left over are the unknown ones.
class Settings {
 public:
  explicit Settings(const File& file) : left_(parse_properties(file)), count_(left_.size()) {}

  std::optional<Property> take(const std::string& name) {
    auto node = left_.extract(name);
    return node ? std::optional(std::move(node.mapped())) : std::nullopt;
  }

  template <class Number>
  Number number(const std::string& name, Number fallback, Number least, Number most,
                std::string_view expected) {
    const auto property = take(name);
    if (!property) return fallback;
    const auto value = parse_number<Number>(property->value);
    if (!value || *value < least || *value > most) throw wrong(name, *property, expected);
    return *value;
  }

  std::uint64_t count(const std::string& name, std::uint64_t fallback) {
    return number<std::uint64_t>(name, fallback, 0, std::numeric_limits<std::int64_t>::max(),
                                 "a whole number in digits");
  }

  double fraction(const std::string& name, double fallback) {
    return number(name, fallback, 0.0, 1.0, "a number from 0 to 1, such as 0.5");
  }

  /// The meaning of the option that is named; by default, of the first.
  template <class T>
  T choice(const std::string& name, std::initializer_list<std::pair<std::string_view, T>> options) {
    const auto property = take(name);
    std::string names;
    for (const auto& [option, meaning] : options) {
      if (!property || lower_case(property->value) == option) return meaning;
      names += fmt::format("{} {}", names.empty() ? "one of" : ",", option);
    }
    throw wrong(name, *property, names);
  }

  /// Refuses what is no property at all, and notes the rest.
  void finish(const File& file, std::vector<std::string>& notes) const {
    for (const auto& [name, property] : left_) {
      if (!property.assigned) {
        throw Refusal("{}: {} is not a property; write name=value, or start a comment with #",
                      property.place, excerpt(trim(name + " " + property.value)));
      }
      notes.push_back(fmt::format("{}: ignored the property {}", property.place, excerpt(name)));
    }
    if (left_.size() == count_) throw Refusal("{}: no YCSB properties in this file", file.name);
  }

  static Refusal wrong(std::string_view name, const Property& property, std::string_view expected) {
    return Refusal("{}: {} is {}, but must be {}", property.place, name, excerpt(property.value),
                   expected);
  }

 private:
  Properties left_;
  std::size_t count_;
};

// The proportions are weights: YCSB divides by their sum.
void read_mix(Settings& settings, Workload& workload) {
  const auto weight = [&](const std::string& name, double fallback) {
    return settings.number(name, fallback, 0.0, 1e9, "a number from 0 up, such as 0.5");
  };
  workload.share(Operation::kFind) = weight("readproportion", 0.95);
  workload.share(Operation::kAssign) = weight("updateproportion", 0.05);
  workload.share(Operation::kInsert) = weight("insertproportion", 0);
  workload.share(Operation::kScan) = weight("scanproportion", 0);
  workload.share(Operation::kReadModifyWrite) = weight("readmodifywriteproportion", 0);
}

void read_distribution(Settings& settings, Workload& workload, std::uint64_t records) {
  using enum Distribution;
  workload.distribution =
      settings.choice<Distribution>("requestdistribution", {{"uniform", kUniform},
                                                            {"zipfian", kScrambledZipf},
                                                            {"latest", kLatest},
                                                            {"hotspot", kHotspot},
                                                            {"sequential", kSequential},
                                                            {"exponential", kExponential}});
  if (workload.distribution == kScrambledZipf || workload.distribution == kLatest) {
    workload.exponent = kYcsbExponent;
  }
  workload.hot_keys = settings.fraction("hotspotdatafraction", 0.2);
  workload.hot_operations = settings.fraction("hotspotopnfraction", 0.8);
  // This percentage of the requests goes to this newest fraction of the records.
  const double percent = settings.number("exponential.percentile", 95.0, 1e-9, 100 - 1e-9,
                                         "a number between 0 and 100");
  const double newest =
      settings.number("exponential.frac", 0.8571428571, 1e-12, 1e9, "a number above 0");
  workload.mean_age = newest * static_cast<double>(records) / -std::log1p(-percent / 100);
}

/// The records from `insertstart` on, `insertcount` of them. Each of several clients loads such a
/// part of the table, and then chooses among its own records.
Universe read_records(Settings& settings, const File& file, std::optional<std::uint64_t> asked) {
  const std::uint64_t in_file = settings.count("recordcount", 0);
  const std::uint64_t start = settings.count("insertstart", 0);
  std::uint64_t records = asked.value_or(in_file);
  const std::uint64_t count = settings.count("insertcount", records - std::min(records, start));
  if (records == 0 && count > 0) records = start + count;
  if (start + count > records || (count == 0 && records > 0)) {
    throw Refusal(
        "{}: insertstart is {} and insertcount {}, but they must select some of the {} records",
        file.name, start, count, records);
  }
  return {.size = count,
          .initial_size = count,
          .hashed = settings.choice<bool>("insertorder", {{"hashed", true}, {"ordered", false}}),
          .records_before = start,
          .records_after = records - start - count};
}

void read_scans(Settings& settings, Workload& workload) {
  // YCSB draws no length unless it scans, so files without scans often have 0.
  const std::uint64_t shortest = workload.has(Operation::kScan) ? 1 : 0;
  const auto length = [&](const std::string& name, std::uint64_t fallback, std::uint64_t least) {
    return static_cast<std::uint32_t>(
        settings.number(name, fallback, least, kJavaIntMax,
                        fmt::format("a whole number from {} to {}", least, kJavaIntMax)));
  };
  workload.min_scan_length = std::max(length("minscanlength", 1, shortest), 1U);
  workload.max_scan_length = length("maxscanlength", 1000, shortest * workload.min_scan_length);
  if (shortest == 0)
    workload.max_scan_length = std::max(workload.max_scan_length, workload.min_scan_length);
  workload.zipf_scan_lengths =
      settings.choice<bool>("scanlengthdistribution", {{"uniform", false}, {"zipfian", true}});
}

}  // namespace

std::optional<File> built_in_ycsb(std::string_view name) {
  struct Standard {
    double read, update, insert, scan, read_modify_write;
    std::string_view distribution;
  };
  constexpr std::array<Standard, 6> kStandard = {{
      {0.5, 0.5, 0, 0, 0, "zipfian"},
      {0.95, 0.05, 0, 0, 0, "zipfian"},
      {1, 0, 0, 0, 0, "zipfian"},
      {0.95, 0, 0.05, 0, 0, "latest"},
      {0, 0, 0.05, 0.95, 0, "zipfian"},
      {0.5, 0, 0, 0, 0.5, "zipfian"},
  }};
  const std::size_t index = std::string_view("abcdef").find(lower_case(name));
  if (name.size() != 1 || index == std::string_view::npos) return std::nullopt;
  const Standard& mix = kStandard[index];
  return File{
      fmt::format("YCSB {:c}", 'A' + index),
      fmt::format("recordcount=1000\noperationcount=1000\nmaxscanlength=100\nreadproportion={}\n"
                  "updateproportion={}\ninsertproportion={}\nscanproportion={}\n"
                  "readmodifywriteproportion={}\nrequestdistribution={}\n",
                  mix.read, mix.update, mix.insert, mix.scan, mix.read_modify_write,
                  mix.distribution)};
}

Workload parse_ycsb(const File& file, std::optional<std::uint64_t> records,
                    std::vector<std::string>& notes) {
  Settings settings(file);
  // The package was renamed once, and go-ycsb has a short name of its own.
  if (const auto java_class = settings.take("workload");
      java_class && !("." + java_class->value).ends_with(".CoreWorkload") &&
      lower_case(java_class->value) != "core") {
    throw Settings::wrong("workload", *java_class, "site.ycsb.workloads.CoreWorkload, or core");
  }
  Universe table = read_records(settings, file, records);
  const std::uint64_t all = table.records_before + table.size + table.records_after;
  Workload workload{.name = file.name, .universe = nullptr, .inserts_append = true};
  read_mix(settings, workload);
  read_distribution(settings, workload, all);
  read_scans(settings, workload);
  if (workload.follows_inserts() && table.size < all) {
    table = *Universe::full(all, table.hashed);
    notes.push_back(fmt::format(
        "{}: this distribution chooses among all {} records, as in YCSB, so all are loaded",
        file.name, all));
  }
  // YCSB ranks twice the records that it expects to insert, so that a rank keeps its record.
  const auto operations = settings.take("operationcount");
  if (operations && workload.distribution == Distribution::kScrambledZipf &&
      table.records_after == 0) {
    const double expected = 2 * parse_number<double>(operations->value).value_or(0) *
                            workload.share(Operation::kInsert);
    // Beyond this, nearly every draw would be of a record that is not there yet.
    const double most = 100 * static_cast<double>(table.size);
    workload.expected_inserts = static_cast<std::uint64_t>(std::clamp(expected, 0.0, most));
  }
  workload.universe = std::make_shared<Universe>(table);
  // The rest of CoreWorkload's properties, which have no meaning where a record is one word.
  for (const char* name :
       {"table", "fieldcount", "fieldlength", "minfieldlength", "fieldlengthdistribution",
        "fieldlengthhistogram", "fieldnameprefix", "readallfields", "readallfieldsbyname",
        "writeallfields", "dataintegrity", "zeropadding", "core_workload_insertion_retry_limit",
        "core_workload_insertion_retry_interval"}) {
    settings.take(name);
  }
  settings.finish(file, notes);

  if (table.size == 0) {
    throw Refusal("{}: recordcount is missing or 0; set it, or pass --key-range", file.name);
  }
  if (workload.min_scan_length > workload.max_scan_length) {
    throw Refusal("{}: minscanlength is above the default maxscanlength of {}; set both", file.name,
                  workload.max_scan_length);
  }
  const double total = std::reduce(workload.mix.begin(), workload.mix.end());
  if (total == 0) throw Refusal("{}: every operation's proportion is 0", file.name);
  if (std::abs(total - 1) > 1e-6) {
    notes.push_back(fmt::format(
        "{}: the proportions add up to {:g} and are scaled, as YCSB does; unless they are set, "
        "readproportion is 0.95 and updateproportion 0.05",
        file.name, total));
  }
  for (double& share : workload.mix) share /= total;
  return workload;
}

}  // namespace grove::detail::experiments
