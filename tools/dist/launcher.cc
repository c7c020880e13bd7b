// The tarball's bin/grove-compare. It starts the real program, unless that was compiled for
// instructions that this processor lacks.
//
// This file gets the same -march as the real program, so the compiler's macros tell what that may
// use. Its own functions are compiled for any x86-64, and call nothing but the C library.

#include <unistd.h>

#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstring>

namespace {

constexpr int kExitRefused = 2;
constexpr char kFromBin[] = "/../libexec/grove/compare";

#if defined(__x86_64__)

#define GROVE_BASELINE [[gnu::target("arch=x86-64")]]

// A macro that is defined expands to "1", and any other to its own name.
#define GROVE_TEXT(text) #text
#define GROVE_NEED(macro, name) \
  if (GROVE_TEXT(macro)[0] == '1' && !__builtin_cpu_supports(name)) return name

/// The first missing extension among those that a compiler uses unasked, or null.
GROVE_BASELINE const char* missing_extension() {
  GROVE_NEED(__SSE3__, "sse3");
  GROVE_NEED(__SSSE3__, "ssse3");
  GROVE_NEED(__SSE4_1__, "sse4.1");
  GROVE_NEED(__SSE4_2__, "sse4.2");
  GROVE_NEED(__POPCNT__, "popcnt");
  GROVE_NEED(__AVX__, "avx");
  GROVE_NEED(__AVX2__, "avx2");
  GROVE_NEED(__BMI__, "bmi");
  GROVE_NEED(__BMI2__, "bmi2");
  GROVE_NEED(__F16C__, "f16c");
  GROVE_NEED(__FMA__, "fma");
  GROVE_NEED(__LZCNT__, "lzcnt");
  GROVE_NEED(__MOVBE__, "movbe");
  GROVE_NEED(__GFNI__, "gfni");
  GROVE_NEED(__AVXVNNI__, "avxvnni");
  GROVE_NEED(__AVX512F__, "avx512f");
  GROVE_NEED(__AVX512BW__, "avx512bw");
  GROVE_NEED(__AVX512CD__, "avx512cd");
  GROVE_NEED(__AVX512DQ__, "avx512dq");
  GROVE_NEED(__AVX512VL__, "avx512vl");
  GROVE_NEED(__AVX512BITALG__, "avx512bitalg");
  GROVE_NEED(__AVX512FP16__, "avx512fp16");
  GROVE_NEED(__AVX512VBMI__, "avx512vbmi");
  GROVE_NEED(__AVX512VBMI2__, "avx512vbmi2");
  GROVE_NEED(__AVX512VNNI__, "avx512vnni");
  GROVE_NEED(__AVX512VPOPCNTDQ__, "avx512vpopcntdq");
  return nullptr;
}

#else

#define GROVE_BASELINE

/// Only the extensions of x86-64 are checked.
const char* missing_extension() { return nullptr; }

#endif

}  // namespace

GROVE_BASELINE int main(int /*argc*/, char** argv) {
  if (const char* missing = missing_extension()) {
    std::fprintf(stderr,
                 "grove-compare: this copy was built for a processor with %s, which this one "
                 "lacks. Build it here, or for any x86-64 with\n"
                 "  bazel build //:dist --config=portable\n",
                 missing);
    return kExitRefused;
  }
  char path[PATH_MAX + sizeof kFromBin] = {};
  if (readlink("/proc/self/exe", path, PATH_MAX) < 0) {
    std::perror("grove-compare: cannot read /proc/self/exe");
    return kExitRefused;
  }
  std::memcpy(std::strrchr(path, '/'), kFromBin, sizeof kFromBin);
  execv(path, argv);
  std::fprintf(stderr,
               "grove-compare: cannot run %s: %s. Keep bin/ and libexec/ together; a symbolic link "
               "to grove-compare may be anywhere.\n",
               path, std::strerror(errno));
  return kExitRefused;
}
