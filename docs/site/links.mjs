// Checks the finished HTML, whoever wrote it: a page's author, an alias, or Doxygen.

import fs from "node:fs";
import path from "node:path";

const TAG = /<([a-z]+)\s[^<>]*>/g;
const ATTRIBUTE = /\s(href|src|data|id|name)="([^"]*)"/g;

function scan(file) {
  const anchors = new Set();
  const references = [];
  for (const [tag, element] of fs.readFileSync(file, "utf8").matchAll(TAG)) {
    for (const [, attribute, value] of tag.matchAll(ATTRIBUTE)) {
      if (attribute === "id" || attribute === "name") anchors.add(value);
      else references.push({ target: value, loaded: element !== "a" && element !== "area" });
    }
  }
  return { anchors, references };
}

/** On a class's page Doxygen links to private nested classes, for which it writes nothing. */
export function unlinkPrivateClasses(folder) {
  const names = new Set(fs.readdirSync(folder));
  for (const name of [...names].filter((each) => /^(class|struct)grove.*\.html$/.test(each))) {
    const file = path.join(folder, name);
    let html = fs.readFileSync(file, "utf8");
    if (!html.includes('name="nested-classes"')) {
      html = html.replace(/<a href="#nested-classes">Classes<\/a>( &#124;)?/, "");
    }
    html = html.replace(
      /<a href="((?:class|struct)grove\w+\.html)#\w+">More\.\.\.<\/a>/g,
      (link, target) => (names.has(target) ? link : ""),
    );
    html = html.replace(
      /<a class="el" href="((?:class|struct)grove\w+\.html)[^"]*"[^>]*>(.*?)<\/a>/g,
      (link, target, text) => (names.has(target) ? link : text),
    );
    fs.writeFileSync(file, html);
  }
}

/** Lists links to no file or no anchor, and whatever a page would load from the network. */
export function brokenLinks(folder) {
  const names = fs.readdirSync(folder).filter((name) => name.endsWith(".html"));
  const pages = new Map(names.map((name) => [name, scan(path.join(folder, name))]));
  const problems = new Set();
  for (const [name, { references }] of pages) {
    for (const { target, loaded } of references) {
      const [file, anchor] = target.split("#");
      const page = pages.get(file || name);
      if (target.startsWith("javascript:")) continue;
      if (/^([a-z]+:|\/\/)/.test(target)) {
        if (loaded) problems.add(`${name}: loads ${target}, but the site must work offline`);
      } else if (!page && (/^\.?\.?\//.test(file) || !fs.existsSync(path.join(folder, file)))) {
        problems.add(`${name}: broken link: there is no file ${file}`);
      } else if (page && anchor && !page.anchors.has(anchor)) {
        problems.add(`${name}: broken link: there is no anchor ${target}`);
      }
    }
  }
  return [...problems];
}
