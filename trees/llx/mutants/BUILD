# Bugs planted in LLX/SCX and the trees on it. Each test passes if the scheduler finds its bug.

load("//check:defs.bzl", "mutant_test")
load("//trees:scenarios.bzl", "UPDATE_IN_FLIGHT")

BST = {
    "deps": ["//docs/examples:unbalanced_bst"],
    "header": "docs/examples/unbalanced_bst.h",
    "type": "example::UnbalancedBst",
}

CHROMATIC = {
    "deps": ["//check/helpers:llx_variants"],
    "header": "check/helpers/llx_variants.h",
    "type": "grove::detail::llx::WatchedChromaticTree",
}

mutant_test(
    name = "two_epochs_of_grace",
    srcs = ["//trees/llx:late_helper_test.cc"],
    after = "kGrace = 2",
    before = "kGrace = 3",
    expect = "use-after-free",
    file = "core/llx_scx.h",
    deps = ["//core:llx_scx"],
)

# Every empty tree has the same root, so a slow helper's CAS can succeed a second time.
mutant_test(
    name = "reused_node",
    after = [
        "static auto* node = [] { static TreeNode one; one.vacant_ = true; return &one; }();",
        "",
    ],
    before = [
        "auto* node = pool.make<TreeNode>();\n    node->vacant_ = true;",
        "pool.dispose(node);",
    ],
    expect = "use-after-free",
    file = "trees/llx/tree_state.h",
    scenarios = ["[insert(1,1) erase(1) | insert(2,2)] find(1)"],
    test = BST,
)

# The template's own check refuses this one before any race is needed.
mutant_test(
    name = "sibling_not_copied",
    after = "install(sibling)",
    before = "install(copy(update, sibling))",
    expect = "crash",
    file = "docs/examples/unbalanced_bst.h",
    test = BST,
)

# An erase copies its leaf's sibling, but its SCX does not depend on it.
mutant_test(
    name = "missing_llx",
    after = "{records.data(), std::min<std::size_t>(count, 2)}",
    before = "{records.data(), count}",
    expect = "use-after-free",
    file = "trees/llx/tree_update.h",
    test = BST,
)

mutant_test(
    name = "marked_read_once",
    after = "!running && !finalized",
    before = "!running && !record.marked()",
    expect = "use-after-free",
    file = "core/llx_scx.h",
    test = BST,
)

mutant_test(
    name = "no_helping",
    after = "",
    before = "if (running) help(tag);",
    expect = "blocked",
    file = "core/llx_scx.h",
    progress = "lock-free",
    test = BST,
)

# Paths then differ in weight. If validate() does not see that first, cleanup tries for ever.
mutant_test(
    name = "wrong_weight",
    after = "node(p, 1, lighter(x), A), relabel(m, 0));",
    before = "node(p, 1, lighter(x), A), relabel(m, 1));",
    expect = [
        "invalid",
        "livelock",
    ],
    file = "trees/llx/chromatic_steps.h",
    test = CHROMATIC,
)

mutant_test(
    name = "no_vlx",
    after = "",
    before = " && TreeState::Domain::vlx(seen_)",
    expect = "not-linearizable",
    file = "trees/llx/tree_query.h",
    scenarios = ["insert(1,1) insert(2,2) insert(3,3) insert(4,4) insert(5,5) insert(6,6) [entries() | insert_or_assign(1,7) insert_or_assign(6,8)]"],
    test = CHROMATIC,
)

mutant_test(
    name = "erase_not_counted",
    after = "added_ = int{remains && before == nullptr};",
    before = "added_ = int{remains} - int{before != nullptr};",
    expect = "invalid",
    file = "trees/llx/tree_update.h",
    test = CHROMATIC,
)

mutant_test(
    name = "older_scx_not_settled",
    after = "",
    before = "if (seen == status(tag, kAllFrozen)) help(tag);",
    expect = "not-linearizable",
    file = "core/llx_scx.h",
    scenarios = [UPDATE_IN_FLIGHT],
    steps = 60000000,
    test = CHROMATIC,
    type = "grove::detail::llx::LaxChromaticTree",
)
