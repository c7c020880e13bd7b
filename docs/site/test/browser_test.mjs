// Uses the built site as a reader does: from files, in Chromium, with no network.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { after, afterEach, before, describe, it } from "node:test";

import { read } from "../files.mjs";
import { Browser } from "./browser.mjs";

const SITE = "docs/html";
const files = fs.readdirSync(SITE);
const contents = (name) => read(path.join(SITE, name));
const players = fs.readdirSync(path.join(SITE, "recordings")).map((name) => path.parse(name).name);

// Every page that a person wrote, and one of each kind that Doxygen makes.
const written = files.filter(
  (name) => /^(?!player_).*\.html$/.test(name) && contents(name).includes("<!-- PageDoc -->"),
);
const generated = [
  "annotated.html",
  "classgrove_1_1ElimAbTree.html",
  "conceptgrove_1_1Dictionary.html",
  "namespacegrove.html",
  "namespacegrove_1_1detail.html",
  "files.html",
  "llx__scx_8h.html",
  "llx__scx_8h_source.html",
  files.find((name) => name.endsWith("-example.html")),
];

/** Runs in the page. Returns the sources of the formulas that are not typeset, and the count. */
function typesetting() {
  return new Promise((resolve) =>
    window.MathJax.Hub.Queue(() => {
      const all = window.MathJax.Hub.getAllJax();
      const drawn = (jax) => document.getElementById(`${jax.inputID}-Frame`)?.querySelector("svg");
      const failed = all.filter((jax) => jax.texError || !drawn(jax));
      resolve({ count: all.length, failed: failed.map((jax) => jax.originalText) });
    }),
  );
}

/** Runs in the page. Presses a button until it has no more effect, and notes all that is shown. */
function walk(move) {
  const player = document.querySelector(".player");
  const all = (selector, describe) => [...player.querySelectorAll(selector)].map(describe).sort();
  const overlap = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const views = [];
  while (views.at(-1)?.step !== player.dataset.step) {
    const boxes = all(".glyph .body", (body) => body.getBoundingClientRect());
    views.push({
      step: player.dataset.step,
      story: player.querySelector(".story").textContent,
      drawing: all(".glyph, .link, .chip", (part) =>
        [
          part.getAttribute("class"),
          part.getAttribute("d"),
          part.style.transform,
          part.textContent,
        ].join(),
      ),
      line: player.querySelector(".listing.active .current")?.textContent,
      idle: player.querySelector(".listing.active .idle") !== null,
      linearized: player.querySelectorAll(".linearized").length,
      overlaps: boxes.some((a) => boxes.some((b) => a !== b && overlap(a, b))),
    });
    player.querySelector(`[data-move=${move}]`).click();
  }
  return views;
}

describe("the site", () => {
  let browser;
  async function open(name) {
    await browser.open(path.resolve(SITE, name));
    // Doxygen makes its menus once jQuery is ready, which can be after the page has loaded.
    await browser.run(() => new Promise((resolve) => window.jQuery(() => resolve())));
  }
  const step = () => browser.run(() => Number(document.querySelector(".player").dataset.step));
  before(async () => {
    browser = await Browser.launch();
    await browser.prefer("light");
  });
  afterEach(() => assert.deepEqual(browser.complaints.splice(0), []));
  after(() => browser?.close());

  it("has each kind of page, and the lectures show every player", () => {
    for (const name of ["index.html", "lecture_12.html", "lab_01.html", "docs_building.html"]) {
      assert.ok(written.includes(name), name);
    }
    assert.match(contents("lecture_14.html"), /class="next"><a [^>]*href="lecture_12.html"/);
    assert.match(contents("lab_11.html"), /class="next"><a [^>]*href="lab_13.html"/);
    const shown = written.flatMap((name) => [...contents(name).matchAll(/data-player="(.*?)"/g)]);
    assert.deepEqual(new Set(shown.map(([, player]) => player)), new Set(players));
  });

  for (const name of [...written, ...generated]) {
    it(`shows ${name}, with its formulas and players`, async () => {
      await open(name);
      const prose = written.includes(name) ? contents(name).replace(/<code>.*?<\/code>/g, "") : "";
      const formulas = /class="formulaDsp"|\\\(/.test(prose);
      const { count, failed } = await browser.run(typesetting);
      assert.deepEqual(failed, []);
      assert.ok(count > 0 || !formulas, "no formula was typeset");
      const mounted = await browser.run(() => document.querySelectorAll(".player .drawing").length);
      assert.equal(mounted, contents(name).split("data-player=").length - 1);
    });
  }

  it("has every part of MathJax that a formula may load, and notices a bad one", async () => {
    await open("index.html");
    await browser.run(() => {
      const good = String.raw`\[ \boldsymbol{x} \le \binom{n}{2} \mathbb{N} \begin{cases} 1 & a \end{cases} \]`;
      document.querySelector(".textblock").replaceChildren(good, String.raw`\( \blunder \)`);
      window.MathJax.Hub.Queue(["Typeset", window.MathJax.Hub]);
    });
    const { count, failed } = await browser.run(typesetting);
    assert.deepEqual([count, failed.map((text) => text.trim())], [2, ["\\blunder"]]);
  });

  it("finds a class", async () => {
    await open("index.html");
    await browser.click("#MSearchField");
    for (const letter of "chromatictree") await browser.press(letter);
    // The results are in a frame of another origin, which the page's scripts cannot see into.
    const target = await browser.waitFor("the class among the results", async () => {
      const { frameTree } = await browser.send("Page.getFrameTree");
      const frame = frameTree.childFrames?.find((each) => each.frame.url.includes("chromatictree"));
      const found = () =>
        [...document.querySelectorAll(".SRResult a")]
          .filter((link) => link.offsetParent !== null)
          .map((link) => link.textContent.toLowerCase());
      const shown = frame && (await browser.runInFrame(frame.frame.id, found));
      return shown?.length > 0 && shown;
    });
    assert.ok(target.includes("chromatictree") && !target.includes("catree"), `${target}`);
  });

  it("follows the reader's preference for light or dark", async () => {
    const paper = () => getComputedStyle(document.querySelector(".glyph.round .body")).fill;
    await open("player_root_cas.html");
    const light = await browser.run(paper);
    await browser.prefer("dark");
    await browser.waitFor("dark nodes", async () => (await browser.run(paper)) !== light);
    await browser.prefer("light");
  });

  for (const name of players) {
    it(`steps through ${name} both ways`, async () => {
      await open(`player_${name.replaceAll("-", "_")}.html`);
      const forwards = await browser.run(walk, "forward");
      assert.deepEqual((await browser.run(walk, "back")).reverse(), forwards);
      assert.ok(
        forwards.length > 20 && new Set(forwards.map((view) => `${view.drawing}`)).size > 5,
      );
      assert.ok(forwards[0].linearized === 0 && forwards.at(-1).linearized >= 2);
      for (const { step, story, line, idle, overlaps } of forwards) {
        assert.ok(!overlaps, `two nodes overlap in step ${step}`);
        assert.doesNotMatch(story, /undefined|NaN/);
        if (story.startsWith("Thread") && !idle) assert.match(line, /^\d+\s*\S/);
      }

      const keyMoments = (await browser.run(walk, "nextKey")).map((view) => Number(view.step));
      assert.ok(keyMoments.length > 5 && keyMoments.length < forwards.length / 2);
      await browser.click(".player [data-move=previousKey]");
      assert.equal(await step(), keyMoments.at(-2));
      for (const [key, shift, expected] of [
        ["Home", false, 0],
        ["ArrowRight", true, keyMoments[1]],
        ["ArrowLeft", false, keyMoments[1] - 1],
        ["End", false, forwards.length - 1],
      ]) {
        await browser.press(key, { shift });
        assert.equal(await step(), expected, `after ${key}`);
      }
      for (const middle of [".player input", ".player .track"]) {
        await browser.press("Home");
        await browser.click(middle);
        assert.ok(
          Math.abs((await step()) - (forwards.length - 1) / 2) <= 1,
          `a click on ${middle}`,
        );
      }
    });
  }
});
