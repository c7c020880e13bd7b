// The picture of the structure. Elements persist from step to step, so that they glide.

import { fill, svg } from "./dom.mjs";
import { GLYPH_HEIGHT, cellWidth, glyphWidth, layOutAll } from "./layout.mjs";

const HALF = GLYPH_HEIGHT / 2;

function outlineOf(glyph, margin, name) {
  const width = glyphWidth(glyph);
  return svg("rect", {
    class: name,
    x: -width / 2 - margin,
    y: -HALF - margin,
    width: width + 2 * margin,
    height: GLYPH_HEIGHT + 2 * margin,
    rx: (glyph.shape === "round" ? HALF : 3) + margin,
  });
}

function glyphParts(glyph) {
  const parts = [svg("title", {}, glyph.name), outlineOf(glyph, 0, "body")];
  if (glyph.holder) parts.push(outlineOf(glyph, 3.5, `ring thread-${glyph.holder}`));
  let x = -glyphWidth(glyph) / 2;
  glyph.cells.forEach((text, i) => {
    if (i > 0) parts.push(svg("line", { x1: x, x2: x, y1: -HALF, y2: HALF }));
    const name = text.startsWith("(") ? "faint" : "";
    parts.push(svg("text", { x: x + cellWidth(text) / 2, class: name }, text));
    x += cellWidth(text);
  });
  if (glyph.note) parts.push(svg("text", { class: "note", y: HALF + 12 }, glyph.note));
  return parts;
}

/** From the `index`-th link of a glyph to the top of another, or to its side on the same level. */
function linkPath(glyph, index, from, child, to) {
  const gap = child.holder ? 6 : 2;
  if (glyph.at && from.y === to.y) {
    const [start, end] = [from.x + glyphWidth(glyph) / 2 + 4, to.x - glyphWidth(child) / 2 - gap];
    return `M${start},${from.y} C${start + 1},${from.y} ${end - 1},${to.y} ${end},${to.y}`;
  }
  const count = glyph.children.length;
  const span = glyphWidth(glyph) - (glyph.shape === "round" ? 16 : 6);
  const x = from.x + (count > 1 ? (index / (count - 1) - 0.5) * span : 0);
  const [top, bottom] = [from.y + HALF - 1, to.y - HALF - gap];
  const bend = bottom > top ? (bottom - top) * 0.55 : 46;
  return `M${x},${top} C${x},${top + bend} ${to.x},${bottom - bend} ${to.x},${bottom}`;
}

/** Makes a layer's children those with the given keys, and passes each to its function. */
function reconcile(layer, tag, updates) {
  const old = new Map([...layer.children].map((element) => [element.dataset.key, element]));
  for (const [key, update] of updates) {
    const element = old.get(key) ?? svg(tag, { "data-key": key });
    update(element);
    if (!old.delete(key)) layer.append(element);
  }
  for (const element of old.values()) element.remove();
}

export function makeDrawing(recording) {
  const { name, slides, operations } = recording;
  const { pictures, places, width, height } = layOutAll(recording.pictures);
  const [links, glyphs, chips] = [svg("g"), svg("g"), svg("g")];
  const arrow = svg(
    "marker",
    {
      id: `arrow-${name}`,
      viewBox: "0 0 8 8",
      refX: 7,
      refY: 4,
      markerWidth: 5,
      markerHeight: 5,
      orient: "auto",
    },
    svg("path", { d: "M0,0 L8,4 L0,8 z", class: "arrow" }),
  );
  const element = svg(
    "svg",
    { class: "drawing", viewBox: `0 0 ${width} ${height}`, role: "img" },
    svg("defs", {}, arrow),
    links,
    glyphs,
    chips,
  );
  // A small picture is enlarged, as long as the code below it still fits on the screen.
  element.style.maxWidth = `${width * Math.max(0.9, Math.min(1.25, 330 / height))}px`;
  element.style.minWidth = `${width * 0.65}px`;
  links.setAttribute("marker-end", `url(#arrow-${name})`);

  const moveTo = (part, x, y) => (part.style.transform = `translate(${x}px, ${y}px)`);
  const looks = (glyph) => `${glyph.state} thread-${glyph.maker}`;

  /** The glyph that each running call has come to last. */
  function visits(now) {
    return operations
      .filter(({ invoked, ended }) => invoked <= now && now < ended)
      .map(({ thread, invoked }) =>
        slides
          .slice(invoked, now + 1)
          .findLast((slide) => slide.thread === thread && slide.touched),
      )
      .filter((slide) => slide && places[slides[now].picture].has(slide.touched));
  }

  function show(now) {
    const picture = pictures[slides[now].picture];
    const at = places[slides[now].picture];
    const byId = new Map(picture.map((glyph) => [glyph.id, glyph]));
    const linked = picture.filter((glyph) => glyph.state === "linked");
    element.setAttribute("aria-label", linked.map((glyph) => glyph.name).join(", "));

    const drawGlyph = (glyph) => (part) => {
      fill(part, { class: `glyph ${glyph.shape} ${glyph.tone} ${looks(glyph)}` });
      part.replaceChildren(...glyphParts(glyph));
      moveTo(part, at.get(glyph.id).x, at.get(glyph.id).y);
    };
    reconcile(
      glyphs,
      "g",
      picture.map((glyph) => [`${glyph.id}`, drawGlyph(glyph)]),
    );

    const linksOf = (glyph) =>
      glyph.children.flatMap((id, i) => {
        if (!byId.has(id)) return [];
        const d = linkPath(glyph, i, at.get(glyph.id), byId.get(id), at.get(id));
        return [[`${glyph.id}.${i}`, (part) => fill(part, { d, class: `link ${looks(glyph)}` })]];
      });
    reconcile(links, "path", picture.flatMap(linksOf));

    const drawChip = ({ thread, touched }, i, all) => [
      `${thread}`,
      (part) => {
        const earlier = all.slice(0, i).filter((other) => other.touched === touched).length;
        const { x, y } = at.get(touched);
        fill(part, { class: `chip thread-${thread}` });
        part.replaceChildren(svg("circle", { r: 8 }), svg("text", {}, `${thread}`));
        moveTo(part, x - glyphWidth(byId.get(touched)) / 2 - 3 + 17 * earlier, y - HALF - 4);
      },
    ];
    reconcile(chips, "g", visits(now).map(drawChip));
  }
  return { element, show };
}
