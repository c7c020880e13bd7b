# Bugs that one could easily write into the ABtrees. Each test plants one in a copy of the real
# code, and passes if the scheduler finds it.

load("//check:defs.bzl", "mutant_test")
load("//trees:scenarios.bzl", "UPDATE_IN_FLIGHT")
load("//trees/abtree:scenarios.bzl", "QUERY_ACROSS_A_SPLIT")

OCC = {
    "deps": ["//check/helpers:abtree_variants"],
    "header": "check/helpers/abtree_variants.h",
    "steps": 40000000,
    "type": "grove::detail::abtree::TinyOccAbTree",
}

ELIM = dict(
    OCC,
    type = "grove::detail::abtree::TinyElimAbTree",
)

mutant_test(
    name = "skipped_version_recheck",
    after = "value, version};",
    before = "value, leaf.version().read()};",
    expect = "not-linearizable",
    file = "trees/abtree/abtree.h",
    test = OCC,
)

mutant_test(
    name = "skipped_marked_test",
    after = "reading.version)) return std::nullopt;\n      }",
    before = "reading.version)) return std::nullopt;\n      }\n      if (leaf.marked()) continue;",
    expect = "not-linearizable",
    file = "trees/abtree/abtree.h",
    test = OCC,
)

mutant_test(
    name = "slot_trusted_after_locking",
    after = "return reading.match;",
    before = "return leaf.version().validate(reading.version) ? reading.match : leaf.find(key, tree_.less);",
    expect = [
        "invalid",
        "not-linearizable",
    ],
    file = "trees/abtree/abtree.h",
    test = OCC,
)

# As the paper prints it, in line 66 of Figure 9.
mutant_test(
    name = "siblings_locked_in_wrong_order",
    after = "step.lock({path.node, sibling,",
    before = "step.lock({left, right,",
    expect = "deadlock",
    file = "trees/abtree/rebalancer.h",
    test = OCC,
)

mutant_test(
    name = "tagged_sibling_merged",
    after = "if (false) {",
    before = "if (sibling->kind == Kind::kTagged) {",
    expect = [
        "crash",
        "invalid",
        "out-of-bounds",
    ],
    file = "trees/abtree/rebalancer.h",
    test = OCC,
)

mutant_test(
    name = "repair_not_retried",
    after = "if (!done) return false;",
    before = "if (!done) tree_.events.count(Event::kRetry);",
    expect = "invalid",
    file = "trees/abtree/rebalancer.h",
    test = OCC,
)

mutant_test(
    name = "unvalidated_range",
    after = "true",
    before = "std::all_of(earlier_.begin(), earlier_.end(), unchanged)",
    expect = "not-linearizable",
    file = "trees/abtree/range_query.h",
    test = OCC,
)

# The paper's order, which is right only as long as there are no range queries.
mutant_test(
    name = "marked_after_linking",
    after = [
        "",
        "built_.clear(); for (Node* node : removed) node->mark();",
    ],
    before = [
        "for (Node* node : removed) node->mark();",
        "built_.clear();",
    ],
    expect = "not-linearizable",
    file = "trees/abtree/replacement.h",
    scenarios = [QUERY_ACROSS_A_SPLIT],
    test = OCC,
)

mutant_test(
    name = "elimination_against_stale_record",
    after = "version >= start",
    before = "version > start",
    expect = "not-linearizable",
    file = "trees/abtree/abtree.h",
    test = ELIM,
)

mutant_test(
    name = "elimination_against_torn_record",
    after = "",
    before = "if (!leaf.version().validate(version)) return std::nullopt;",
    expect = "not-linearizable",
    file = "trees/abtree/abtree.h",
    test = ELIM,
)

# Section 7 of the paper says that an overwriting insert needs no change.
mutant_test(
    name = "elimination_against_overwrite",
    after = "begin_change(slot);",
    before = "begin_change(kNoSlot);",
    expect = "not-linearizable",
    file = "trees/abtree/nodes.h",
    test = ELIM,
)

# The store that ends a change is still in its store buffer when the update has returned, and an
# erase that begins afterwards is eliminated against it.
mutant_test(
    name = "version_left_in_store_buffer",
    after = "end_write<std::memory_order_release>",
    before = "end_write<std::memory_order_seq_cst>",
    expect = "not-linearizable",
    file = "trees/abtree/nodes.h",
    memory = "x86",
    strict = "x86",
    test = ELIM,
)

mutant_test(
    name = "older_updates_not_awaited",
    after = "true",
    before = "seen == 0 || seen > generation",
    expect = "not-linearizable",
    file = "core/update_pass.h",
    scenarios = [UPDATE_IN_FLIGHT],
    test = ELIM,
)
