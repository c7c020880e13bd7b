// What two versions of the path-copying treap share, found by comparing the nodes' addresses.

#include <algorithm>
#include <cstddef>
#include <functional>
#include <set>
#include <sstream>
#include <string>

#include "core/graphviz.h"
#include "lectures/figures/figure.h"
#include "uc/draft.h"
#include "uc/path_copying.h"
#include "uc/sequential/treap_version.h"

namespace grove::detail::figures {
namespace {

using TreapHandle = TreapVersion<int, int, std::less<>, PathNode>;
using TreapNodes = std::set<const TreapHandle::Node*>;

struct Versions : PathCopying<TreapHandle> {
  Versions() : PathCopying(TreapHandle({})) {
    // Priorities come from a fixed sequence, and in this order they make a bushy tree.
    for (const int key : {25, 60, 20, 50, 30, 70, 10, 40, 80}) insert(key);
  }

  void insert(int key) {
    update([&](TreapHandle& next, Draft<Node>& draft) { next.insert(key, key, draft); });
  }
};

TreapNodes nodes_of(const TreapHandle& version) {
  TreapNodes nodes;
  version.for_each_node([&](const TreapHandle::Node* node) { nodes.insert(node); });
  return nodes;
}

TreapNodes path_to(int key, const TreapHandle& version) {
  TreapNodes path;
  for (auto* node = version.root(); node != nullptr; node = node->child[node->entry.first < key]) {
    path.insert(node);
  }
  return path;
}

/// Shades the nodes that `other` lacks, and draws those of `path` in bold.
struct Shading {
  TreapNodes other;
  std::string_view shade;
  TreapNodes path;

  std::string graph_of(const TreapHandle& version) const {
    std::ostringstream out;
    GraphvizWriter graph(out);
    draw(version.root(), graph);
    graph.finish();
    return out.str();
  }

  std::size_t draw(const TreapHandle::Node* node, GraphvizWriter& graph) const {
    if (node == nullptr) return graph.node("", "shape=point");
    const std::size_t number = graph.node(to_label(node->entry.first),
                                          (path.contains(node) ? "penwidth=3" : "penwidth=1") +
                                              std::string(other.contains(node) ? "" : shade));
    if (node->child == TreapHandle::Children{}) return number;
    for (const TreapHandle::Node* child : node->child) graph.edge(number, draw(child, graph));
    return number;
  }
};

/// An insert of 5 wins, and one of 75 must walk its path again.
void lost_race(Figure& figure, bool with_loser) {
  Versions versions;
  const auto before = versions.snapshot();
  versions.insert(5);
  const auto after = versions.snapshot();

  const auto is_new = [old = nodes_of(*before)](auto* node) { return !old.contains(node); };
  expect(std::ranges::all_of(path_to(5, *after), is_new), "the winner's whole path is new");
  expect(std::ranges::count_if(path_to(75, *after), is_new) == 1, "the loser meets one new node");

  const auto path = [&](const TreapHandle& in) {
    return with_loser ? path_to(75, in) : TreapNodes();
  };
  figure.add_graph(with_loser ? "first attempt at insert(75)" : "the old version",
                   Shading{nodes_of(*after), kRemoved, path(*before)}.graph_of(*before));
  figure.add_graph(with_loser ? "second attempt" : "after insert(5)",
                   Shading{nodes_of(*before), kMade, path(*after)}.graph_of(*after));
}

}  // namespace

Catalogue treap_figures() {
  return {{"treap-versions", [](Figure& figure) { lost_race(figure, false); }},
          {"treap-retry", [](Figure& figure) { lost_race(figure, true); }}};
}

}  // namespace grove::detail::figures
