// Puts the players' script, style and recordings into the site.

import fs from "node:fs";
import path from "node:path";

import { read, write } from "./files.mjs";

const IMPORT = /^import [^;]* from "\.\/(.*)";\n/gm;

/** A page opened from a file may not load modules, so they become one script with one scope. */
function bundle(folder) {
  const modules = new Map();
  function add(name) {
    const text = read(path.join(folder, name));
    for (const [, imported] of text.matchAll(IMPORT)) add(imported);
    modules.set(name, text.replace(IMPORT, "").replace(/^export /gm, ""));
  }
  add("player.mjs");
  const body = ['"use strict";', ...modules.values(), "return { mount };"].join("\n");
  return `window.GrovePlayer = (() => {\n${body}\n})();\n`;
}

/** Maps the paths of source files to Doxygen's pages of them. */
function sourcePages(out) {
  const names = fs.readdirSync(out).filter((name) => name.endsWith("_source.html"));
  const fileOf = (name) => /<title>\w+: (\S+) Source File/.exec(read(path.join(out, name)))?.[1];
  return new Map(names.map((name) => [fileOf(name), name]));
}

/** `folder` holds the player's code, and `sources` maps paths in the repository to files. */
export function installPlayers(folder, recordings, sources, out) {
  write(path.join(out, "player.js"), bundle(folder));
  const styles = fs
    .readdirSync(folder)
    .filter((name) => name.endsWith(".css"))
    .sort();
  write(
    path.join(out, "player.css"),
    styles.map((name) => read(path.join(folder, name))).join("\n"),
  );
  const pages = sourcePages(out);
  for (const recording of recordings) {
    const files = new Set(recording.slides.flatMap(({ place }) => (place ? [place.file] : [])));
    const quoted = [...files].map((file) => [
      file,
      { text: read(sources[file]), page: pages.get(file) },
    ]);
    // Nor may it fetch JSON.
    const data = JSON.stringify({ ...recording, sources: Object.fromEntries(quoted) });
    write(
      path.join(out, "recordings", `${recording.name}.js`),
      `GrovePlayer.mount(document.currentScript, ${data});\n`,
    );
  }
}
