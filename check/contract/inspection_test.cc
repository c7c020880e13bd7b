// Promises that need particular key types, so that the erased suite cannot express them.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>
#include <iterator>
#include <string>

#include "trees/abtree/elim_abtree.h"
#include "trees/catree/ca_tree.h"
#include "trees/llx/chromatic_tree.h"
#include "trees/llx/lock_free_abtree.h"
#include "uc/locked_map.h"
#include "uc/path_copying_treap.h"

namespace grove {
namespace {

/// Has no default constructor, no `<`, no `==`, no `<<` and no `&`.
template <class Payload>
struct Bare {
  explicit Bare(Payload from) : payload(from) {}
  void operator&() const = delete;
  Payload payload;
};

/// An order with state, which a test can also change under the tree's feet.
struct Switchable {
  const bool* descending;

  template <class Key>
  bool operator()(const Key& a, const Key& b) const {
    return *descending ? b.payload < a.payload : a.payload < b.payload;
  }
};

template <template <class...> class D>
struct Family {
  template <class... Arguments>
  using Of = D<Arguments...>;
};

template <class F>
class EveryDictionary : public testing::Test {
 protected:
  // A key that is stored in place, and a value that is too large for that and over-aligned.
  using Key = Bare<short>;
  struct alignas(128) Value : Bare<long double> {
    using Bare::Bare;
  };

  EveryDictionary() {
    for (short i = 0; i < 100; ++i) bare_.insert(Key(i), Value(i));
  }

  bool descending_ = true;
  typename F::template Of<Key, Value, Switchable> bare_{Switchable{&descending_}};
};

using Families = testing::Types<Family<LockedMap>, Family<PathCopyingTreap>, Family<ElimAbTree>,
                                Family<ChromaticTree>, Family<LockFreeAbTree>, Family<CaTree>>;
TYPED_TEST_SUITE(EveryDictionary, Families, );

TYPED_TEST(EveryDictionary, NeedsOnlyCopiesAndTheGivenOrder) {
  using Key = typename TestFixture::Key;
  using Value = typename TestFixture::Value;
  EXPECT_EQ(this->bare_.insert_or_assign(Key(49), Value(0.5))->payload, 49);
  EXPECT_EQ(this->bare_.successor(Key(50))->second.payload, 0.5);
  EXPECT_EQ(this->bare_.erase(Key(99))->payload, 99);
  EXPECT_EQ(this->bare_.entries().front().first.payload, 98);
}

TYPED_TEST(EveryDictionary, ValidateNoticesKeysOutOfOrder) {
  EXPECT_TRUE(this->bare_.validate());
  this->descending_ = false;
  EXPECT_THAT(this->bare_.validate().broken, testing::HasSubstr("out of order"));
}

TYPED_TEST(EveryDictionary, ShapeIsPlausible) {
  const Shape shape = this->bare_.shape();
  EXPECT_EQ(shape.size, 100);
  EXPECT_GT(shape.mean_depth(), 1);
  EXPECT_LE(shape.mean_depth(), shape.max_depth);
  EXPECT_GT(shape.bytes, 100 * sizeof(typename TestFixture::Value));
}

TYPED_TEST(EveryDictionary, GraphvizDrawsKeysAsText) {
  typename TypeParam::template Of<std::string, int> dictionary;
  for (int i = 0; i < 40; ++i) dictionary.insert(std::to_string(i), i);
  dictionary.insert(R"(a"];\N<b>&lt;\)", 0);
  const std::string dot = testing::TempDir() + "tree.dot";
  {
    std::ofstream out(dot);
    dictionary.write_graphviz(out);
  }
  ASSERT_EQ(setenv("DOT_FILE", dot.c_str(), 1), 0);
  // NOLINTNEXTLINE(bugprone-command-processor): the command is fixed.
  ASSERT_EQ(std::system(R"(dot -Tsvg -O "$DOT_FILE")"), 0);
  std::ifstream svg(dot + ".svg");
  EXPECT_THAT(std::string(std::istreambuf_iterator<char>(svg), {}),
              testing::HasSubstr(R"(a&quot;];\N&lt;b&gt;&amp;lt;\</text>)"));
}

}  // namespace
}  // namespace grove
