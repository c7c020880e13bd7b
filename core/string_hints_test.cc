#include "core/string_hints.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cstddef>
#include <random>
#include <set>
#include <string>
#include <vector>

namespace grove::detail {
namespace {

TEST(StringHints, RankAsABinarySearchDoes) {
  std::mt19937_64 random(1);
  for (int round = 0; round < 3000; ++round) {
    // Few characters make many ties. The prefix is sometimes too long for the node.
    const std::string prefix(random() % 60, 'p');
    const auto draw = [&] {
      std::string text = random() % 50 == 0 ? prefix.substr(0, random() % 60) : prefix;
      for (auto left = random() % 8; left > 0; --left) text += "\x00\x7f\x80\xff"[random() % 4];
      return text;
    };
    std::set<std::string> drawn;
    for (auto left = random() % 33; left > 0; --left) drawn.insert(draw());
    const std::vector<std::string> keys(drawn.begin(), drawn.end());
    const auto key_at = [&](std::size_t i) -> const std::string& { return keys[i]; };
    const StringHints hints(keys.size(), key_at);
    for (int i = 0; i < 40; ++i) {
      const std::string key = i < std::ssize(keys) && i % 2 == 0 ? keys[i] : draw();
      ASSERT_EQ(hints.rank(key, keys.size(), key_at),
                std::ranges::upper_bound(keys, key) - keys.begin());
    }
  }
}

TEST(StringHints, ReadNoKeyUnlessHeadsTie) {
  const std::vector<std::string> keys{"/usr/lib/gcc", "/usr/lib/locale", "/usr/lib/python3"};
  int read = 0;
  const auto key_at = [&](std::size_t i) -> const std::string& { return ++read, keys[i]; };
  const StringHints hints(keys.size(), key_at);
  read = 0;
  EXPECT_EQ(hints.rank("/usr/lib/make", keys.size(), key_at), 2);
  EXPECT_EQ(hints.rank("/var", keys.size(), key_at), 3);
  EXPECT_EQ(read, 0);
}

}  // namespace
}  // namespace grove::detail
