/// @file
/// The points of a long run, saved as they end: one file each, in `points/` of the output folder.
///
/// A file's name is a digest of its job and its host. So a run finds what it did before, any number
/// of machines can write to one folder, and nothing is ever taken for a result of other code.

#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "experiments/claims/host.h"
#include "experiments/measurement/jobs/job.h"

namespace grove::detail::experiments {

/// Sixteen hexadecimal digits.
std::string digest(std::string_view bytes);

/// The points of one host.
class Store {
 public:
  explicit Store(Host host) : host_(std::move(host)) {}

  /// A store for each host that has points in these output folders. A file that cannot be read is
  /// left alone, and named in `notes`.
  static std::vector<Store> load(const std::vector<std::string>& folders,
                                 std::vector<std::string>& notes);

  const Host& host() const { return host_; }
  /// Whether results of the two may stand in one series.
  bool is_like(const Host& host) const;

  /// Null if the job has not been done.
  const std::vector<Reading>* find(const Job& job) const;

  void add(const Job& job, const std::vector<Reading>& readings);
  /// Writes a job that has been added to the output folder.
  void save(const Job& job, const std::string& folder) const;
  /// Forgets a job, in the output folder too.
  void discard(const Job& job, const std::string& folder);

 private:
  std::string file_name(const Job& job) const;

  Host host_;
  std::map<std::string, std::vector<Reading>> points_;  ///< By encoded job.
};

}  // namespace grove::detail::experiments
