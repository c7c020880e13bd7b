// The API reference: finds the public names that lack a description, and sets `grove::detail` apart.

import fs from "node:fs";
import path from "node:path";

import { read, write } from "./files.mjs";

const DETAIL = "namespacegrove_1_1detail";
const MEMBER = /<memberdef [^]*?<\/memberdef>/g;
const ENUMERATOR = /<enumvalue [^]*?<\/enumvalue>/g;

const element = (xml, name) => new RegExp(`<${name}(?: [^>]*)?>([^]*?)</${name}>`).exec(xml)?.[1];
const attribute = (xml, name) => new RegExp(` ${name}="([^"]*)"`).exec(xml)?.[1];

const isDescribed = (xml) =>
  ["briefdescription", "detaileddescription"].some((name) => element(xml, name)?.trim());

/** A class, a concept or a namespace, from Doxygen's XML. `own` is the part that is no member. */
function readCompound(file) {
  const xml = read(file);
  const own = xml.replace(MEMBER, "");
  return {
    id: attribute(own, "id"),
    name: element(own, "compoundname"),
    bases: [...own.matchAll(/<basecompoundref refid="(\w+)"/g)].map(([, id]) => id),
    members: xml.match(MEMBER) ?? [],
    own,
  };
}

/**
 * Lists the public names without a description, from Doxygen's XML in `folder`. That includes what
 * a public class inherits from `grove::detail`. Deleted functions need none, and nor does an option
 * that a preset declares again.
 */
export function undocumented(folder) {
  const compounds = fs
    .readdirSync(folder)
    .filter((name) => /^(class|struct|union|concept|namespace)grove.*\.xml$/.test(name))
    .map((name) => readCompound(path.join(folder, name)));
  const byId = new Map(compounds.map((compound) => [compound.id, compound]));
  const baseDescribes = ({ bases }, name) =>
    bases
      .map((id) => byId.get(id))
      .filter(Boolean)
      .some(
        (base) =>
          base.members.some((each) => element(each, "name") === name && isDescribed(each)) ||
          baseDescribes(base, name),
      );

  const problems = [];
  const report = (xml, name) => {
    const location = /<location [^>]*>/.exec(xml)[0];
    const place = `${attribute(location, "file")}:${attribute(location, "line")}`;
    problems.push(`${place}: the public name ${name} is not documented`);
  };
  for (const compound of compounds) {
    const { id, name, members, own } = compound;
    const access = attribute(/<compounddef [^>]*>/.exec(own)[0], "prot") ?? "public";
    if (/::detail\b/.test(name) || access !== "public") continue;
    if (!id.startsWith("namespace") && !isDescribed(own)) report(own, name);
    for (const whole of members) {
      const member = whole.replace(ENUMERATOR, "");
      const [kind, memberName] = [attribute(member, "kind"), element(member, "name")];
      if (attribute(member, "prot") !== "public") continue;
      for (const each of whole.match(ENUMERATOR) ?? []) {
        if (!isDescribed(each)) report(member, `${name}::${memberName}::${element(each, "name")}`);
      }
      if (isDescribed(member)) continue;
      if (/=\s*delete$/.test(element(member, "argsstring") ?? "")) continue;
      if (kind === "friend" && /^(class|struct)$/.test(element(member, "type"))) continue;
      if (kind !== "function" && baseDescribes(compound, memberName)) continue;
      report(member, `${name}::${memberName}`);
    }
  }
  return problems;
}

/** Doxygen 1.9.4 drops the `=` from a concept's `class Key = typename D::key_type`. */
export function restoreDefaultsOfConcepts(folder) {
  const keyword = (word) => `<span class="keyword">${word}</span>`;
  const parameter = new RegExp(`(${keyword("class")} \\w+) (?=${keyword("typename")})`, "g");
  for (const name of fs.readdirSync(folder).filter((each) => /^concept.*\.html$/.test(each))) {
    const file = path.join(folder, name);
    write(file, read(file).replace(parameter, "$1 = "));
  }
}

// Doxygen's navigation is a tree of `[title, link, children]`. The children are null, an array, or
// the name of a script that holds the array. An index gives each link's position in the tree.

const isDetail = (link) => link.includes("grove_1_1detail");

const ARRAY = /(?<==\s*)\[[^]*?\n\](?=;)/;
const readArray = (file) => JSON.parse(ARRAY.exec(read(file))[0]);

function editArray(file, change) {
  const array = readArray(file);
  change(array);
  write(
    file,
    read(file).replace(ARRAY, () => JSON.stringify(array, null, 1)),
  );
}

/**
 * Writes the index anew. A link that occurs twice gets its first position, or its last
 * if it is in `grove::detail`, whose classes are also listed under their headers.
 */
function indexNavigation(folder) {
  const positions = new Map();
  const visit = ([, link, children], position) => {
    if (link && (!positions.has(link) || isDetail(link))) positions.set(link, position);
    const nodes =
      typeof children === "string" ? readArray(path.join(folder, `${children}.js`)) : children;
    nodes?.forEach((node, i) => visit(node, [...position, i]));
  };
  const data = path.join(folder, "navtreedata.js");
  visit(readArray(data)[0], []);

  for (const name of fs.readdirSync(folder)) {
    if (name.startsWith("navtreeindex")) fs.rmSync(path.join(folder, name));
  }
  const links = [...positions.keys()].sort();
  const starts = [];
  while (links.length > 0) {
    const part = links.splice(0, 250);
    const index = JSON.stringify(Object.fromEntries(part.map((key) => [key, positions.get(key)])));
    const n = starts.push(part[0]) - 1;
    write(path.join(folder, `navtreeindex${n}.js`), `var NAVTREEINDEX${n} = ${index};\n`);
  }
  const table = `var NAVTREEINDEX = ${JSON.stringify(starts)};`;
  write(
    data,
    read(data).replace(/var NAVTREEINDEX =[^]*?\];/, () => table),
  );
}

/** Moves `grove::detail` out of the lists of public names, into a part of the navigation. */
export function setDetailApart(folder) {
  const file = (name) => path.join(folder, name);
  if (!fs.existsSync(file(`${DETAIL}.js`))) return;

  const prune = (nodes) => {
    const i = nodes.findIndex(([, link]) => link === `${DETAIL}.html`);
    if (i >= 0) nodes.splice(i, 1);
    for (const [, , children] of nodes) if (Array.isArray(children)) prune(children);
  };
  for (const name of ["annotated.js", "concepts.js", "namespacegrove.js"]) {
    if (fs.existsSync(file(name))) editArray(file(name), prune);
  }
  for (const name of ["annotated.html", "concepts.html"]) {
    if (!fs.existsSync(file(name))) continue;
    const rows = /^<tr id="row_[^\n]*?<a class="el" href="([^"]*)"[^]*?<\/tr>\n/gm;
    const keep = (row, link) => (isDetail(link) ? "" : row);
    write(file(name), read(file(name)).replace(rows, keep));
  }
  editArray(file("navtreedata.js"), ([[, , parts]]) =>
    parts.push(["Internals (grove::detail)", `${DETAIL}.html`, DETAIL]),
  );
  indexNavigation(folder);
}
