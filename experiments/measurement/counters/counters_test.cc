#include "experiments/measurement/counters/counters.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <linux/perf_event.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <deque>
#include <filesystem>
#include <fstream>
#include <functional>
#include <thread>

namespace {

/// While this is set, it stands in for the kernel's counters. It returns an `errno` to refuse an
/// event, or else 0. Each counter is then a real descriptor, and counts the low half of its
/// `config` plus 100.
std::function<int(const perf_event_attr&)> mock_pmu;

long open_mock_counter(const perf_event_attr& event, int leader) {
  if (const int refusal = mock_pmu(event); refusal != 0) return errno = refusal, -1;
  const int descriptor = memfd_create("counter", 0);
  if (descriptor < 0) return -1;
  const int group = leader < 0 ? descriptor : leader;
  std::vector<std::uint64_t> words = {0, 1, 1};
  words.resize(words.size() + 8);
  if (pread(group, words.data(), 8 * words.size(), 0) < 0) return -1;
  words.resize(3 + words[0]++);
  words.push_back((event.config & UINT32_MAX) + 100);
  return pwrite(group, words.data(), 8 * words.size(), 0) < 0 ? -1 : descriptor;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names, for `--wrap`.
extern "C" long __real_syscall(long number, ...);
extern "C" long __wrap_syscall(long number, const perf_event_attr* event, long a, long b,
                               long leader, long c, long d) {
  if (number == SYS_perf_event_open && mock_pmu) {
    return open_mock_counter(*event, static_cast<int>(leader));
  }
  return __real_syscall(number, event, a, b, leader, c, d);
}
// NOLINTEND(bugprone-reserved-identifier)

namespace grove::detail::experiments {
namespace {

using testing::HasSubstr;

Counts decode(const std::vector<std::uint64_t>& words) {
  constexpr std::string_view kNames[] = {"cycles", "llc_misses"};
  return decode_group(words, kNames);
}

TEST(Decoding, ScalesAMultiplexedGroup) {
  EXPECT_EQ(decode({2, 100, 100, 700, 3}), (Counts{{"cycles", 700}, {"llc_misses", 3}}));
  EXPECT_EQ(decode({2, 100, 25, 700, 3}), (Counts{{"cycles", 2800}, {"llc_misses", 12}}));
}

TEST(Decoding, GivesNothingRatherThanZeros) {
  EXPECT_EQ(decode({2, 100, 0, 0, 0}), Counts{}) << "never scheduled";
  EXPECT_EQ(decode({2, 100, 100, 0, 0}), Counts{}) << "never moved";
  EXPECT_EQ(decode({2, 100, 100, 7}), Counts{}) << "a short read";
  EXPECT_EQ(decode({}), Counts{}) << "a failed read";
}

TEST(Total, ScalesWhatSomeThreadsLackAndSaysSo) {
  const Share whole[] = {{{{"a", 1}}, 1}, {{{"a", 10}}, 3}};
  EXPECT_EQ(total_of(whole).counts, (Counts{{"a", 11}}));
  EXPECT_EQ(total_of(whole).note, "");
  const Share partial[] = {{{{"a", 1}, {"b", 2}}, 1}, {{{"a", 11}}, 2, EMFILE}, {{}, 3}};
  EXPECT_EQ(total_of(partial).counts, (Counts{{"a", 24}, {"b", 12}}));
  EXPECT_THAT(total_of(partial).note, HasSubstr("ran out of file descriptors"));
}

/// A made-up /proc and /sys, and the mock.
class OnMachine : public testing::Test {
 protected:
  OnMachine() {
    std::filesystem::remove_all(root_);
    mock_pmu = [](const perf_event_attr&) { return 0; };
  }
  ~OnMachine() override { mock_pmu = nullptr; }

  void write(const std::filesystem::path& path, const std::string& text) const {
    std::filesystem::create_directories(root_ / path.parent_path());
    std::ofstream(root_ / path) << text;
  }

  void add_pmu(const std::string& name, const std::string& number, const std::string& cpus) const {
    write("sys/bus/event_source/devices/" + name + "/type", number + "\n");
    write("sys/bus/event_source/devices/" + name + "/cpus", cpus + "\n");
  }

  Counts count_on(int cpu) const { return CounterGroup(hardware_counters(cpu, root_)).stop(); }

  const std::filesystem::path root_ = std::filesystem::path(testing::TempDir()) / "machine";
};

TEST_F(OnMachine, EachKindOfCoreIsCountedByItsOwnPmu) {
  add_pmu("cpu_core", "4", "0-3,8");
  add_pmu("cpu_atom", "10", "4-7,9");
  for (const auto& [cpu, pmu] : {std::pair{0, 4U}, {5, 10U}, {8, 4U}, {9, 10U}}) {
    mock_pmu = [pmu = pmu](const perf_event_attr& event) {
      return event.config >> 32 == pmu ? 0 : EINVAL;
    };
    EXPECT_EQ(count_on(cpu).size(), 5) << cpu;
  }
  mock_pmu = [](const perf_event_attr& event) { return event.config >> 32 == 0 ? 0 : ENOENT; };
  EXPECT_EQ(count_on(5).size(), 5) << "an older kernel takes no number";
}

TEST_F(OnMachine, LastLevelMissesAreThoseOfTheLastLevel) {
  const auto asked = [&](const std::string& cpuinfo) {
    write("proc/cpuinfo", "processor\t: 0\n" + cpuinfo + "\n\nprocessor\t: 1\n");
    const Counter counter = hardware_counters(0, root_).at(2);
    EXPECT_EQ(count_on(0).at(std::string(counter.name)), counter.config + 100);
    return std::tuple(counter.name, static_cast<int>(counter.type),
                      static_cast<int>(counter.config));
  };
  const std::string amd = "vendor_id\t: AuthenticAMD\nmodel name\t: 9\ncpu family\t: ";
  using testing::FieldsAre;
  EXPECT_THAT(asked("vendor_id\t: GenuineIntel"), FieldsAre("llc_misses", 0, 3));
  EXPECT_THAT(asked("CPU implementer\t: 0x41"), FieldsAre("llc_misses", 3, 0x10002));
  EXPECT_THAT(asked(amd + "26\nmodel\t\t: 2"), FieldsAre("llc_misses", 4, 0x5c44));
  EXPECT_THAT(asked(amd + "23\nmodel\t\t: 49"), FieldsAre("llc_misses", 4, 0x5843));
  EXPECT_THAT(asked(amd + "23\nmodel\t\t: 1"), FieldsAre("private_misses", 0, 3));
}

TEST_F(OnMachine, ManyThreadsGetMoreDescriptorsThanTheSoftLimit) {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = 64;
  ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &limit), 0);
  const std::vector<Counter> counters = hardware_counters(0, root_);
  std::deque<CounterGroup> groups;
  while (groups.size() < 40) EXPECT_EQ(groups.emplace_back(counters).stop().size(), 5);
}

TEST(Errors, SayHowToEnableCounters) {
  EXPECT_THAT(explain_counter_error(EACCES), HasSubstr("perf_event_paranoid"));
  EXPECT_THAT(explain_counter_error(ENOENT), HasSubstr("virtual machine"));
  EXPECT_THAT(explain_counter_error(EMFILE), HasSubstr("Too many open files"));
}

/// One page fault for each page.
[[gnu::no_sanitize("address", "thread")]] void touch_new_pages(std::size_t pages) {
  constexpr std::size_t kPage = 4096;
  void* memory =
      mmap(nullptr, pages * kPage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  madvise(memory, pages * kPage, MADV_NOHUGEPAGE);
  for (std::size_t i = 0; i < pages; ++i) static_cast<volatile char*>(memory)[i * kPage] = 1;
  munmap(memory, pages * kPage);
}

TEST(Group, CountsOnlyItsOwnThreadAndOnlyWhileStarted) {
  const Counter counters[] = {
      {"absent", PERF_TYPE_SOFTWARE, 12345}, software_counters()[0], software_counters()[1]};
  if (const int error = CounterGroup(software_counters()).error(); error != 0) {
    GTEST_SKIP() << explain_counter_error(error);
  }
  CounterGroup group(counters);
  EXPECT_EQ(group.error(), ENOENT);
  touch_new_pages(5000);
  group.start();
  touch_new_pages(1000);
  std::thread(touch_new_pages, 5000).join();
  const Counts counts = group.stop();
  EXPECT_FALSE(counts.contains("absent"));
  EXPECT_GT(counts.at("task_nanoseconds"), 0);
  EXPECT_GE(counts.at("page_faults"), 1000);
  EXPECT_LT(counts.at("page_faults"), 5000);
}

}  // namespace
}  // namespace grove::detail::experiments
