// Tests the papers' claims and reports. docs/claims.md is the manual.

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <set>
#include <stdexcept>

#include "experiments/claims/rivals.h"
#include "experiments/measurement/jobs/runner.h"
#include "experiments/measurement/jobs/wire.h"
#include "experiments/programs/report/folder.h"
#include "experiments/programs/report/page.h"
#include "experiments/programs/report/plot.h"
#include "experiments/programs/reproduce/request.h"
#include "experiments/programs/reproduce/scoreboard.h"
#include "experiments/programs/reproduce/store.h"
#include "experiments/programs/reproduce/this_host.h"
#include "experiments/support/console.h"
#include "experiments/support/refusal.h"
#include "experiments/workload/files/text.h"

namespace grove::detail::experiments {
namespace {

constexpr Output kReports[] = {{"claims.json", kJsonStart}, {"index.html", kHtmlStart}};

/// By encoded job.
using Errors = std::map<std::string, std::string>;

/// Each job once, however many claims share it.
std::vector<Job> jobs_for(const Request& request, const Host& host) {
  std::vector<Job> jobs;
  std::set<std::string> known;
  for (const Claim* claim : request.claims) {
    const Finding finding = Study::of(*claim, host, request.scale, [&](const Job& job) {
      if (known.insert(encode(job)).second) jobs.push_back(job);
      return std::vector<Reading>();
    });
    if (!finding.error.empty())
      throw Refusal("claim {} is ill-formed: {}", claim->id, finding.error);
  }
  return jobs;
}

/// Deals the jobs out from the longest down, so that the shards take about as long.
std::vector<Job> share_of(std::vector<Job> jobs, Request::Shard shard) {
  std::ranges::stable_sort(jobs, std::greater(), &Job::seconds);
  std::vector<Job> share;
  for (std::size_t i = shard.index - 1; i < jobs.size(); i += shard.count) share.push_back(jobs[i]);
  return share;
}

std::vector<Store> load_stores(const std::vector<std::string>& folders) {
  std::vector<std::string> notes;
  std::vector<Store> stores = Store::load(folders, notes);
  for (const std::string& note : notes) fmt::print(stderr, "reproduce: note: {}\n", note);
  return stores;
}

/// What this host has already done in the output folder.
Store resumed(const Request& request) {
  const Host host = this_host(request.pmem);

  for (Store& store : load_stores({request.out})) {
    if (store.is_like(host)) return std::move(store);
  }
  return Store(host);
}

/// The one host whose points answer the request. Those of unlike hosts are never combined.
Store merged(const Request& request) {
  for (const std::string& folder : request.merge) {
    if (!std::filesystem::is_directory(std::filesystem::path(folder) / "points")) {
      throw Refusal("--merge {}: it has no folder of points", printable(folder));
    }
  }
  std::vector<Store> complete;
  std::string holdings;
  for (Store& store : load_stores(request.merge)) {
    const std::vector<Job> jobs = jobs_for(request, store.host());
    const auto done =
        std::ranges::count_if(jobs, [&](const Job& job) { return store.find(job) != nullptr; });
    holdings +=
        fmt::format("\n  {} of {} points from {}; build {}", done, jobs.size(),
                    printable(caption(store.host().machine)), printable(store.host().build));
    if (done == std::ssize(jobs)) complete.push_back(std::move(store));
  }
  if (complete.size() == 1) return std::move(complete[0]);
  throw Refusal(
      "{}, and results of unlike machines or builds are never merged. {}{}",
      complete.empty() ? "no machine has all the points" : "several machines have all the points",
      complete.empty()
          ? "Give the --claims and --scale of the shards, and run any that are missing."
          : "Merge the folders of one at a time.",
      holdings);
}

/// Runs and saves the jobs that the store lacks. One that fails is not saved, and so is run again.
Errors complete(Store& store, std::vector<Job> jobs, const std::string& folder) {
  const std::size_t wanted = jobs.size();
  if (const std::size_t done =
          std::erase_if(jobs, [&](const Job& job) { return store.find(job) != nullptr; })) {
    fmt::print(stderr,
               "reproduce: {} of {} points are saved from before; --fresh runs them again\n", done,
               wanted);
  }
  if (std::ranges::count(jobs, Instrument::kValgrind, &Job::instrument) > 0) check_valgrind();
  Errors errors;
  run_jobs(jobs, [&](std::size_t index, Outcome outcome) {
    const Job& job = jobs[index];
    for (const Reading& reading : outcome.readings) {
      if (!reading.failure.empty())
        outcome.error = reading.structure + " is INVALID: " + printable(reading.failure);
    }
    if (outcome.error.empty()) {
      store.add(job, outcome.readings);
      store.save(job, folder);
    } else {
      errors[encode(job)] = fmt::format("{}: {}", job.summary(), outcome.error);
    }
  });
  return errors;
}

/// Returns whether every claim could be judged.
bool report(const Request& request, const Store& store, const Errors& errors, std::string command) {
  Scoreboard board{store.host(),
                   request.scale == Scale::kQuick ? "quick" : "full",
                   std::move(command),
                   utc_now(),
                   {}};
  for (const Claim* claim : request.claims) {
    board.findings.push_back(Study::of(*claim, store.host(), request.scale, [&](const Job& job) {
      if (const std::vector<Reading>* readings = store.find(job)) return *readings;
      throw std::runtime_error(errors.at(encode(job)));
    }));
  }
  fmt::print("{}", to_text(board));
  write_file(request.out, kReports[0].name, to_json(board));
  fmt::print("Report: {}\n", printable(write_file(request.out, kReports[1].name, to_html(board))));
  return std::ranges::all_of(board.findings,
                             [](const Finding& each) { return each.error.empty(); });
}

int reproduce(int argc, char** argv) {
  const std::optional<Request> request = parse_request(argc, argv);
  if (!request) return EXIT_SUCCESS;
  if (request->list) {
    for (const Claim* claim : request->claims) fmt::print("{:<4} {}\n", claim->id, claim->title);
    return EXIT_SUCCESS;
  }
  enter_working_directory();
  if (!kHasLibcds) fmt::print(stderr, "reproduce: note: {}\n", kWithoutLibcds);
  if (!request->shard) check_gnuplot();
  Store store = request->merge.empty() ? resumed(*request) : merged(*request);
  std::vector<Job> jobs = jobs_for(*request, store.host());
  if (request->shard) jobs = share_of(jobs, *request->shard);
  prepare_folder(request->out, kReports);
  prepare_folder(std::filesystem::path(request->out) / "points", {});

  if (request->fresh) {
    for (const Job& job : jobs) store.discard(job, request->out);
  }
  const Errors errors = complete(store, jobs, request->out);
  for (const auto& [job, error] : errors) fmt::print(stderr, "reproduce: {}\n", error);
  if (request->shard) {
    fmt::print(
        "When all {} shards have ended, run this again with --merge and their folders in place of "
        "--shard.\n",
        request->shard->count);
    return errors.empty() ? EXIT_SUCCESS : kExitInvalid;
  }
  const bool judged =
      report(*request, store, errors, command_line("reproduce", {argv + 1, argv + argc}));
  return judged ? EXIT_SUCCESS : kExitInvalid;
}

}  // namespace
}  // namespace grove::detail::experiments

int main(int argc, char** argv) {
  namespace experiments = grove::detail::experiments;
  return experiments::run_program("reproduce", [&] { return experiments::reproduce(argc, argv); });
}
