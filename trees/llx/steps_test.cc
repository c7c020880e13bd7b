// Each rebalancing step of the two binary trees, on a tree that is built to need it.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <initializer_list>
#include <map>
#include <sstream>
#include <string>

#include "core/side.h"
#include "trees/llx/test_variants.h"

namespace grove::detail::llx {
namespace {

// An AVL label is written as its height, and then its tag if it has one: [2+1].

void read(std::istream& in, Weight& weight) { in >> weight; }
void read(std::istream& in, AvlLabel& label) {
  if ((in >> label.height).peek() != ']') in >> label.tag;
}

std::string show(Weight weight) { return std::to_string(weight); }
std::string show(AvlLabel label) {
  return show(label.height) + (label.tag > 0 ? "+" : "") + (label.tag == 0 ? "" : show(label.tag));
}

/// A sketch is planted by an update that the checks would refuse.
struct Unchecked : DownTreeOptions {
  static constexpr bool kCheckUpdates = false;
};

/// Reads and prints trees in the notation of the steps: `p[1](x[2], s[1])`. A name without children
/// is a leaf. The keys follow from the order, so a node that keeps its key keeps its name.
template <class Label, template <class> class Scheme>
class Sketch {
  using Nodes = BinaryNodes<int, int, Label, Unchecked>;
  using Node = typename Nodes::Node;
  using Update = typename Nodes::Tree::Update;
  using Balance = Scheme<Nodes>;

 public:
  /// With `near` on the right, the tree is the mirror image of the text.
  Sketch(const std::string& text, Side near) : near_(near) {
    std::istringstream in(text);
    const Node* root = parse(in);
    tree_.update([&](Update& update) {
      update.target(nullptr, nullptr);
      const auto children = std::array{Nodes::peek(root, kLeft), Nodes::peek(root, kRight)};
      update.install(update.template make<typename Nodes::Inner>(children, root->key, root->label));
    });
    delete static_cast<const typename Nodes::Inner*>(root);
  }

  /// Takes one step against the first violation on the way to the named node.
  void mend(char name) {
    int runs = 0;
    tree_.update([&](Update& update) {
      ASSERT_EQ(++runs, 1) << "the step refused its own conditions";
      typename Nodes::Path path{update.root()};
      while (!Balance::is_violation(path.parent, path.node)) {
        path = path.down(keys_.at(name) < path.node->key ? kLeft : kRight);
      }
      Balance::mend(update, path);
    });
  }

  std::string text() const {
    return tree_.read([&](const Node* root) { return print(root); });
  }

  std::string verdict(bool strict = false, bool descending = false) const {
    const auto less = [&](int a, int b) { return descending ? b < a : a < b; };
    return tree_.read([&](const Node* root) {
      return BinaryInspector<Nodes, Balance, decltype(less)>::validate(root, less, strict).broken;
    });
  }

 private:
  const Node* parse(std::istream& in) {
    char name = 0;
    char mark = 0;
    Label label{};
    read(in >> name >> mark, label);
    in >> mark;
    if (in.peek() != '(') return new typename Nodes::Leaf(next_key(name), label, 0);
    std::array<const Node*, 2> children{};
    in >> mark;
    children[near_] = parse(in);
    const int key = next_key(name);
    in >> mark;
    children[opposite(near_)] = parse(in);
    in >> mark;
    return new typename Nodes::Inner(children, key, label);
  }

  int next_key(char name) {
    const int key = static_cast<int>(names_.size()) * (near_ == kLeft ? 1 : -1);
    names_[key] = name;
    return keys_[name] = key;
  }

  std::string print(const Node* node) const {
    std::ostringstream out;
    out << names_.at(node->key) << '[' << show(node->label) << ']';
    if (!node->is_leaf()) {
      out << '(' << print(Nodes::peek(node, near_)) << ", "
          << print(Nodes::peek(node, opposite(near_))) << ')';
    }
    return out.str();
  }

  const Side near_;
  std::map<int, char> names_;
  std::map<char, int> keys_;
  typename Nodes::Tree tree_;
};

struct Case {
  const char* step;
  char toward;
  const char* before;
  const char* after;
};

template <class AnySketch>
void expect_steps(std::initializer_list<Case> cases) {
  for (const Case& each : cases) {
    for (const Side near : {kLeft, kRight}) {
      SCOPED_TRACE(each.step + std::string(near == kLeft ? "" : " mirrored"));
      AnySketch sketch(each.before, near);
      ASSERT_EQ(sketch.verdict(), "") << "the test's own tree is wrong";
      sketch.mend(each.toward);
      EXPECT_EQ(sketch.text(), each.after);
      EXPECT_EQ(sketch.verdict(), "");
    }
  }
}

using ChromaticSketch = Sketch<Weight, ChromaticBalance>;

// The root r is there so that the root rule does not hide the weight of the step's top.
TEST(ChromaticSteps, AllTwentyTwoAreChosenAndRewriteAsDrawn) {
  expect_steps<ChromaticSketch>({
      {"BLK", 'c', "r[1](g[1](a[0](c[0](A[1], B[1]), C[1]), b[0](D[1], E[1])), Z[2])",
       "r[1](g[0](a[1](c[0](A[1], B[1]), C[1]), b[1](D[1], E[1])), Z[2])"},
      {"RB1", 'c', "r[1](g[1](p[0](c[0](A[1], B[1]), C[1]), D[1]), Z[2])",
       "r[1](p[1](c[0](A[1], B[1]), g[0](C[1], D[1])), Z[2])"},
      {"RB2", 'n', "r[1](g[1](p[0](A[1], n[0](B[1], C[1])), D[1]), Z[2])",
       "r[1](n[1](p[0](A[1], B[1]), g[0](C[1], D[1])), Z[2])"},
      {"PUSH", 'x', "r[1](p[1](x[2], s[1](A[1], B[1])), Z[3])",
       "r[1](p[2](x[1], s[0](A[1], B[1])), Z[3])"},
      {"W1", 'x', "r[1](p[1](x[3], s[0](n[3], A[3])), Z[4])",
       "r[1](s[1](p[1](x[2], n[2]), A[3]), Z[4])"},
      {"W2", 'x', "r[1](p[1](x[2], s[0](n[1](A[1], B[1]), C[2])), Z[3])",
       "r[1](s[1](p[1](x[1], n[0](A[1], B[1])), C[2]), Z[3])"},
      {"W3", 'x', "r[1](p[1](x[2], s[0](n[1](m[0](A[1], B[1]), C[1]), D[2])), Z[3])",
       "r[1](s[1](m[0](p[1](x[1], A[1]), n[1](B[1], C[1])), D[2]), Z[3])"},
      {"W4", 'x', "r[1](p[1](x[2], s[0](n[1](A[1], m[0](B[1], C[1])), D[2])), Z[3])",
       "r[1](n[1](p[1](x[1], A[1]), s[0](m[1](B[1], C[1]), D[2])), Z[3])"},
      {"W5", 'x', "r[1](p[0](x[2], s[1](A[1], m[0](B[1], C[1]))), Z[2])",
       "r[1](s[0](p[1](x[1], A[1]), m[1](B[1], C[1])), Z[2])"},
      {"W6", 'x', "r[1](p[0](x[2], s[1](n[0](A[1], B[1]), C[1])), Z[2])",
       "r[1](n[0](p[1](x[1], A[1]), s[1](B[1], C[1])), Z[2])"},
      {"W7", 'x', "r[1](p[0](x[3], s[2](A[1], B[1])), Z[3])",
       "r[1](p[1](x[2], s[1](A[1], B[1])), Z[3])"},
  });
}

TEST(ChromaticSteps, RedRedViolationsBesideAnOverweightNodeGoFirst) {
  expect_steps<ChromaticSketch>({
      {"sibling and parent", 'x', "g[1](p[0](x[2], s[0](A[2], B[2])), Z[2])",
       "s[1](p[0](x[2], A[2]), g[0](B[2], Z[2]))"},
      {"sibling and nephew", 'x', "p[1](x[2], s[0](n[0](A[2], B[2]), m[0](C[2], D[2])))",
       "n[1](p[0](x[2], A[2]), s[0](B[2], m[0](C[2], D[2])))"},
  });
}

TEST(ChromaticSteps, RootKeepsWeightOne) {
  expect_steps<ChromaticSketch>({
      {"W7", 'x', "p[1](x[2], s[2])", "p[1](x[1], s[1])"},
      {"BLK", 'c', "g[1](a[0](c[0](A[1], B[1]), C[1]), b[0](D[1], E[1]))",
       "g[1](a[1](c[0](A[1], B[1]), C[1]), b[1](D[1], E[1]))"},
  });
}

TEST(ChromaticValidator, NamesEachBrokenInvariant) {
  using testing::HasSubstr;
  const auto verdict = [](const char* text) { return ChromaticSketch(text, kLeft).verdict(true); };
  EXPECT_EQ(verdict("p[1](a[1], s[0](b[1], c[1]))"), "");
  EXPECT_THAT(verdict("p[1](a[1], s[1](b[1], c[1]))"), HasSubstr("different weights at key 1"));
  EXPECT_THAT(verdict("p[1](a[0], b[0])"), HasSubstr("a leaf is red"));
  EXPECT_THAT(verdict("p[0](a[1], b[1])"), HasSubstr("root"));
  EXPECT_THAT(verdict("p[1](a[2], b[2])"), HasSubstr("violation"));
  EXPECT_THAT(verdict("p[1](a[1], s[0](b[1], n[0](c[1], d[1])))"), HasSubstr("violation"));
  EXPECT_THAT(ChromaticSketch("p[1](a[1], b[1])", kLeft).verdict(true, true),
              HasSubstr("out of order"));
}

using AvlSketch = Sketch<AvlLabel, AvlBalance>;

TEST(AvlSteps, EachCaseRewritesAsDrawn) {
  expect_steps<AvlSketch>({
      {"a tag climbs", 'x', "r[2](p[1](x[0-1](A[0], B[0]), S[0]), Z[1+1])",
       "r[2](p[1-1](x[1](A[0], B[0]), S[0]), Z[1+1])"},
      {"a tag vanishes", 'x', "r[3](p[2](x[0-1](A[0], B[0]), S[1+1]), Z[2+2])",
       "r[3](p[2](x[1](A[0], B[0]), S[1+1]), Z[2+2])"},
      {"single rotation", 'x', "r[3](p[2](x[1-1](A[1+1], B[0]), S[0]), Z[2+2])",
       "r[3](x[2](A[1+1], p[1](B[0], S[0])), Z[2+2])"},
      {"double rotation", 'x', "r[3](p[2](x[1-1](A[0], n[1](B[0], C[0])), S[0]), Z[2+2])",
       "r[3](n[2](x[1](A[0], B[0]), p[1](C[0], S[0])), Z[2+2])"},
      {"the inner grandchild is higher than it claims", 'x',
       "r[3](p[2](x[1-1](A[0], n[1-1](B[1+1], C[0])), S[0]), Z[2+2])",
       "r[3](n[2-1](x[2](A[0], B[1+1]), p[1](C[0], S[0])), Z[2+2])"},
      {"the inner grandchild is lower than it claims", 'x',
       "r[3](p[2](x[1-1](A[0], n[1+1]), S[0]), Z[2+2])",
       "r[3](p[2](x[1](A[0], n[0]), S[0]), Z[2+2])"},
      {"a surplus climbs", 'x', "r[3](p[2](x[1+1], S[0]), Z[2+2])",
       "r[3](p[2+1](x[0], S[0]), Z[2+2])"},
      {"two surpluses climb as one", 'x', "r[4](p[3](x[1+1], s[2+2]), Z[3+3])",
       "r[4](p[3+1](x[0], s[1+1]), Z[3+3])"},
      {"a surplus rotates its sibling", 'x', "r[4](p[3](x[1+1], s[2](A[0], B[1+1])), Z[3+3])",
       "r[4](s[3+1](p[1](x[0], A[0]), B[1+1]), Z[3+3])"},
      {"the sibling goes first", 'x', "p[2](x[1+1], s[1-1](A[1+1], B[0]))",
       "p[3](x[1+1], s[2](A[1+1], B[0]))"},
  });
}

TEST(AvlValidator, NamesEachBrokenInvariant) {
  using testing::HasSubstr;
  EXPECT_THAT(AvlSketch("p[2](a[0], b[0])", kLeft).verdict(), HasSubstr("does not match"));
  EXPECT_THAT(AvlSketch("p[3](a[0], b[2+2])", kLeft).verdict(), HasSubstr("differ by more"));
  EXPECT_THAT(AvlSketch("p[2](a[0], b[1])", kLeft).verdict(), HasSubstr("leaf's label"));
  EXPECT_THAT(AvlSketch("p[2](a[0], b[1+1])", kLeft).verdict(true), HasSubstr("violation"));
}

}  // namespace
}  // namespace grove::detail::llx
