// Each kind of fault in a page fails the build, with a message that says where it is.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { test } from "node:test";

import { read, write } from "../files.mjs";

const SOUND = {
  "README.md": "# Front\n\nSee [the `guide`](docs/guide.md#a-second-part) and [BUILD](core/BUILD).",
  "docs/guide.md": [
    "# Guide",
    "## A `second` part",
    "[A header](../core/thing.h), [a test](../core/thing_test.cc), \\f$ a[i](x) \\f$, `b[i](x)`.",
    "```cpp\nc[i](x);\n```",
    "\\snippet core/thing.h body",
  ].join("\n\n"),
  "core/thing.h": [
    "/// @file",
    "namespace grove {",
    "/// Any type.\ntemplate <class T>\nconcept Any = true;",
    "// [body]\n/// A thing.\nstruct Thing {};\n// [body]",
    "}\n",
  ].join("\n\n"),
  "core/thing_test.cc": "int main() {}\n",
  "other-files.txt": "core/BUILD",
};

/** Runs what Bazel runs, on a tiny repository. */
function build(context, changes) {
  const folder = fs.mkdtempSync(path.join(process.env.TEST_TMPDIR ?? os.tmpdir(), "site-"));
  context.after(() => fs.rmSync(folder, { recursive: true }));
  const sources = {};
  for (const [name, text] of Object.entries({ ...SOUND, ...changes })) {
    write((sources[name] = path.join(folder, "in", name)), text);
  }
  const [manifest, out] = [path.join(folder, "manifest.json"), path.join(folder, "out")];
  write(manifest, JSON.stringify({ sources, figures: [], recordings: [] }));
  const { status, stderr } = spawnSync(process.execPath, ["docs/site/main.mjs", manifest, out], {
    encoding: "utf8",
  });
  return { status, stderr, page: (name) => read(path.join(out, name)) };
}

test("a sound site builds, and its links lead where they should", (context) => {
  const { status, stderr, page } = build(context, {
    "lectures/README.md": "# The course",
    "lectures/01-new/notes.md": "# New {#lecture_01}\n\n[Back](../../README.md)",
  });
  assert.deepEqual({ status, stderr }, { status: 0, stderr: "" });
  assert.match(page("index.html"), /href="docs_guide.html#docs_guide_a_second_part"/);
  assert.match(page("docs_guide.html"), /href="thing_8h.html">A header/);
  assert.match(page("docs_guide.html"), /href="[^"]*-example.html">a test/);
  assert.match(page("lectures.html"), /href="lecture_01.html">1\.\u00a0New/);
});

test("the reference shows a concept's defaults, and only folders of code", (context) => {
  const { page } = build(context, {
    "core/keyed.h": [
      "/// @file\n\nnamespace grove {\n/// Has a key.",
      "template <class D, class Key = typename D::key_type>\nconcept Keyed = true;\n}\n",
    ].join("\n"),
  });
  const text = page("conceptgrove_1_1Keyed.html").replace(/<[^>]*>/g, "");
  assert.match(text, /class Key = +typename D::key_type/);
  assert.doesNotMatch(page("files.html"), />theme</);
});

test("lectures follow the syllabus, and those that it lacks come last", (context) => {
  const { page } = build(context, {
    "lectures/README.md": [
      "# The course\n\nIt ends with [B](02-b/notes.md).\n",
      "| Lecture |\n|---|\n| [C](03-c/notes.md) |\n| [B](02-b/notes.md) |",
    ].join("\n"),
    "lectures/01-a/notes.md": "# A {#lecture_01}",
    "lectures/02-b/notes.md": "# B {#lecture_02}",
    "lectures/03-c/notes.md": "# C {#lecture_03}",
  });
  const listed = [...page("lectures.html").matchAll(/href="lecture_\d+.html">([^<]*)/g)];
  assert.deepEqual(
    listed.map(([, title]) => title),
    ["3.\u00a0C", "2.\u00a0B", "1.\u00a0A"],
  );
  assert.match(page("lecture_03.html"), /class="title">3\.\u00a0C/);
  assert.match(page("lecture_03.html"), /class="next"><a [^>]*href="lecture_02.html"/);
});

test("a handout reads as its author wrote it", (context) => {
  const { page } = build(context, {
    "lectures/01-new/lab.md": "# Lab {#lab_01}\n\n**`lock`.** Edit `thing.h`, not `\\player{x}`.",
  });
  assert.match(page("lab_01.html"), /<b><code>lock<\/code>.<\/b> Edit <code>thing.h<\/code>/);
  assert.match(page("lab_01.html").replace(/<.*?>/g, ""), /not \\player\{x\}/);
});

const header = (code) => ({ "core/new.h": `/// @file\n\nnamespace grove {\n${code}\n}\n` });

test("grove::detail needs no descriptions, and has a part of its own", (context) => {
  const { status, stderr, page } = build(
    context,
    header(`namespace detail {\nstruct Part {\n  void run();\n};\n}
      /// Options.\nstruct Options {\n  static const int kSize = 1;  ///< A size.\n};
      /// A preset.\nclass Preset : public Options {
        int hidden_;\n public:\n  Preset(Preset&) = delete;\n  static const int kSize = 2;\n};`),
  );
  assert.deepEqual({ status, stderr }, { status: 0, stderr: "" });
  for (const list of ["annotated.html", "annotated.js"]) {
    assert.match(page(list), /structgrove_1_1Options/);
    assert.doesNotMatch(page(list), /1_1detail/);
  }
  assert.match(page("navtreedata.js"), /"Internals[^"]*",\s*"namespacegrove_1_1detail.html"/);
  assert.match(page("navtreeindex0.js"), /"structgrove_1_1detail_1_1Part.html":\[\d+,0\]/);
});

const UNDOCUMENTED = [
  ["grove::Bare", "struct Bare {};"],
  ["grove::Colour::kRed", "/// A colour.\nenum class Colour { kRed };"],
  ["grove::run", "void run();"],
  ["grove::Small", "template <class T>\nconcept Small = true;"],
  ["grove::Tree::size", "/// A tree.\nstruct Tree {\n  int size();\n};"],
  [
    "grove::Tree::inherited",
    "namespace detail {\nstruct Base {\n  int inherited();\n};\n}\n" +
      "/// A tree.\nstruct Tree : detail::Base {};",
  ],
];
for (const [name, code] of UNDOCUMENTED) {
  test(`${name} without a description fails the build`, (context) => {
    const { status, stderr } = build(context, header(code));
    assert.match(stderr, new RegExp(`^core/new.h:\\d+: the public name ${name} is not documented`));
    assert.equal(status, 1);
  });
}

const FAULTS = [
  ["[a](gone.md)", /docs\/bad.md:3: broken link: there is no file docs\/gone.md/],
  ["[a](../core/gone.h)", /docs\/bad.md:3: broken link: there is no file core\/gone.h/],
  ["[a\nb](guide.md#gone)", /docs\/bad.md:3: broken link: docs\/guide.md has no heading #gone/],
  ["[a](#gone)", /docs\/bad.md has no heading #gone/],
  ['<a href="docs_guide.html#gone">a</a>', /docs_bad.html: broken link: there is no anchor/],
  ["\\ref gone", /docs\/bad.md:\d+: warning: unable to resolve reference to 'gone'/],
  ["\\snippet core/thing.h gone", /docs\/bad.md:\d+: warning: block marked with \[gone\]/],
  ["\\image html gone.svg", /docs\/bad.md:\d+: warning: image file gone.svg is not found/],
  ["\\player{gone}", /docs_bad.html: broken link: there is no file recordings\/gone.js/],
  ["![a](https://example.invalid/a.png)", /loads https:.*but the site must work offline/],
];
for (const [text, message] of FAULTS) {
  test(`${JSON.stringify(text)} fails the build`, (context) => {
    const { status, stderr } = build(context, { "docs/bad.md": `# Bad\n\n${text}\n` });
    assert.match(stderr, message);
    assert.equal(status, 1);
  });
}

const BAD_FILES = [
  [
    "core/bad.h",
    "/// @file\n/// A \\blunder.\n",
    /core\/bad.h:\d+: warning: Found unknown command/,
  ],
  ["docs/bad.md", "No title.\n", /docs\/bad.md:1: a page must start with/],
  ["docs/bad.md", "# Twin {#docs_guide}\n", /docs\/guide.md has the same label as docs\/bad.md/],
];
for (const [file, text, message] of BAD_FILES) {
  test(`${file} as ${JSON.stringify(text)} fails the build`, (context) => {
    const { status, stderr } = build(context, { [file]: text });
    assert.match(stderr, message);
    assert.equal(status, 1);
  });
}
