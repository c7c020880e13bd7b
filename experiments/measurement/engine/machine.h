/// @file
/// What the machine has, and how much of it this process may use.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace grove::detail::experiments {

/// What a reader needs to judge a measurement.
struct Machine {
  std::string cpu;
  unsigned cpus = 0;  ///< That the process may use.
  std::uint64_t memory_bytes = 0;
  std::string system;
  std::string compiler;
  std::string vector_extension;
  std::string allocator;
  std::string sanitizer;  ///< Empty if there is none.
};

Machine describe_machine();

/// The CPUs that the process may run on, with one of each core before any second hardware thread.
std::vector<int> allowed_cpus();

/// Keeps the calling thread on one CPU, where the system permits it.
void pin_this_thread(int cpu);

// `root` stands for "/", so that a test can describe a machine in a folder.

/// How many threads can run at once: the allowed CPUs, or fewer under a cgroup's quota.
unsigned usable_cpus(const std::string& root = "");

/// The same, not counting a core's second hardware thread.
unsigned usable_cores();

/// The size of the data cache at that level, counting from 1, that one CPU can use.
std::optional<std::uint64_t> cache_bytes(unsigned level, const std::string& root = "");

/// The physical memory, or a cgroup's limit if that is less.
std::uint64_t memory_limit(const std::string& root = "");

/// How many more bytes fit in memory, within the limits of the process and of its cgroups.
std::uint64_t available_memory(const std::string& root = "");

/// How much of this process's CPUs other programs, and a virtual machine's host, have taken.
class Interference {
 public:
  explicit Interference(std::string root = "");

  /// Since construction, from 0 to 1. It is 0 if that is too short a time to tell.
  double share() const;

 private:
  struct Ticks {
    double all = 0;
    double others = 0;
  };

  Ticks now() const;

  const std::string root_;
  const Ticks start_;
};

/// The bytes now allocated, as rounded up to size classes, with the node pools' huge pages. Only
/// jemalloc can say.
std::optional<std::uint64_t> allocated_bytes();

}  // namespace grove::detail::experiments
