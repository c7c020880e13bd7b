// Builds the site: lays out Doxygen's input in a scratch folder, runs it, and checks the result.

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

import { copy, read, write } from "./files.mjs";
import { brokenLinks, unlinkPrivateClasses } from "./links.mjs";
import { Page } from "./markdown.mjs";
import { outline } from "./outline.mjs";
import { installPlayers } from "./players.mjs";
import { restoreDefaultsOfConcepts, setDetailApart, undocumented } from "./reference.mjs";

const HERE = path.dirname(fileURLToPath(import.meta.url));

// conda-forge has no package of this theme. Without it the site has Doxygen's own looks.
const THEME = "/usr/share/doxygen-awesome-css";
const WITHOUT_THEME = [
  "HTML_EXTRA_STYLESHEET = theme/plain.css theme/grove.css",
  "HTML_EXTRA_FILES =",
];

// Where Debian has it, and where a conda environment that holds this Node.js does.
const MATHJAX = [
  "/usr/share/javascript/mathjax",
  path.resolve(process.execPath, "../../lib/mathjax"),
].find((folder) => fs.existsSync(path.join(folder, "MathJax.js")));

// What TeX input and SVG output load: 2 of MathJax's 54 MB.
const MATHJAX_PARTS = [
  "MathJax.js",
  "extensions/MathEvents.js",
  "extensions/MathMenu.js",
  "extensions/MathZoom.js",
  "extensions/TeX",
  "extensions/tex2jax.js",
  "jax/element",
  "jax/input/TeX",
  "jax/output/SVG/autoload",
  "jax/output/SVG/config.js",
  "jax/output/SVG/fonts/TeX",
  "jax/output/SVG/jax.js",
];

/** Whether the API reference describes a file. Others are listed if a page links to them. */
const inReference = (file) =>
  /^(core|uc|trees|persistent)\/.*\.h$|^check\/(crash\/)?[^/]*\.h$/.test(file) &&
  !/(scratch|check\/random|check\/specification)\.h$/.test(file);

/**
 * Writes pages and code to `stage`. Returns Doxygen's inputs in the navigation's order, each with
 * its path in the repository.
 */
function stageSources(sources, players, stage, problems) {
  const { "other-files.txt": others, ...files } = sources;
  const pages = new Map();
  const code = new Set();
  for (const name of Object.keys(files).sort()) {
    if (name.endsWith(".md")) {
      pages.set(name, new Page(name, read(files[name])));
    } else {
      code.add(name);
      copy(files[name], path.join(stage, name));
    }
  }

  const byId = new Map();
  for (const { id, file } of pages.values()) {
    // Doxygen would join the two without a word.
    if (byId.has(id)) problems.push(`${file} has the same label as ${byId.get(id)}`);
    byId.set(id, file);
  }

  const repository = { pages, code, others: others ? read(others).split("\n") : [] };
  const listed = new Set();
  const inputs = new Map();
  for (const page of outline(pages, players)) {
    const result = page.forDoxygen(repository);
    problems.push(...result.problems);
    for (const file of result.linkedCode) if (!inReference(file)) listed.add(file);
    // Not in its own folder, which Doxygen would list among the headers'.
    write(path.join(stage, `${page.id}.md`), result.text);
    inputs.set(`${page.id}.md`, page.file);
  }
  const listings = [...listed].sort().map((file) => `/** \\example{lineno} ${file} */\n`);
  write(path.join(stage, "listings.dox"), listings.join(""));
  // From its own folder, it would put that folder into the list of headers.
  copy(path.join(HERE, "theme/namespaces.dox"), path.join(stage, "namespaces.dox"));
  const reference = ["listings.dox", "namespaces.dox", ...[...code].filter(inReference)];
  for (const file of reference) inputs.set(file, file);
  return inputs;
}

/** Returns Doxygen's warnings. */
function runDoxygen(stage, inputs, out) {
  const settings = [
    read(path.join(HERE, "Doxyfile")),
    `INPUT = ${[...inputs.keys()].map((file) => `"${file}"`).join(" ")}`,
    `HTML_OUTPUT = "${path.resolve(out)}"`,
  ];
  if (!fs.existsSync(THEME)) {
    settings.push(...WITHOUT_THEME);
    const header = path.join(stage, "theme/header.html");
    write(header, read(header).replace(/^<script.*awesome.*\n/gim, ""));
  }
  const run = spawnSync("doxygen", ["-"], {
    cwd: stage,
    input: settings.join("\n") + "\n",
    encoding: "utf8",
    env: { ...process.env, AWESOME: THEME },
  });
  if (run.error) return [`cannot run doxygen (${run.error.code}): run ./setup.sh`];
  const warnings = run.stderr
    .replaceAll(stage + "/", "")
    .split("\n")
    .filter(Boolean)
    .map((line) => line.replace(/^[^:]+/, (file) => inputs.get(file) ?? file));
  if (run.status !== 0) warnings.push(`doxygen ended with ${run.signal ?? run.status}`);
  return warnings;
}

/**
 * Writes the site into the folder `out`, and returns what is wrong with it, a line each.
 * `sources` maps paths in the repository to files; `figures` and `recordings` are lists of files.
 */
export function buildSite({ sources, figures, recordings }, out) {
  if (!MATHJAX) return ["MathJax 2 is missing: run ./setup.sh"];

  const players = recordings.map((file) => JSON.parse(read(file)));
  const stage = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "grove-site-")));
  const problems = [];
  try {
    const inputs = stageSources(sources, players, stage, problems);
    fs.mkdirSync(path.join(stage, "figures"));
    for (const file of figures) copy(file, path.join(stage, "figures", path.basename(file)));
    copy(path.join(HERE, "theme"), path.join(stage, "theme"));
    problems.push(...runDoxygen(stage, inputs, out));
    const xml = path.join(stage, "xml");
    if (fs.existsSync(xml)) problems.push(...undocumented(xml));
  } finally {
    fs.rmSync(stage, { recursive: true });
  }

  for (const part of MATHJAX_PARTS) copy(path.join(MATHJAX, part), path.join(out, "mathjax", part));
  installPlayers(path.join(HERE, "player"), players, sources, out);
  unlinkPrivateClasses(out);
  setDetailApart(out);
  restoreDefaultsOfConcepts(out);
  return [...problems, ...brokenLinks(out)];
}
