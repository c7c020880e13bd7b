// A step-through player. lectures/player/recording.h describes what it plays.

import { html } from "./dom.mjs";
import { makeDrawing } from "./drawing.mjs";
import { makeListing } from "./listing.mjs";
import { makeTimeline } from "./timeline.mjs";

const HELP =
  "Dashed nodes are still private to a thread, pale ones have been unlinked, and a numbered dot " +
  "shows where a thread is. Values, epochs and event counters are left out. Click here, " +
  "then use ← and → to step, with Shift for key moments, and Home and End.";

function makeStory({ slides, title }) {
  const caption = html("div");
  const narration = html("div", { class: "narration" });
  function show(now) {
    const slide = slides[now];
    const key = slides.slice(0, now + 1).findLast((each) => each.narration);
    caption.className = `deed thread-${slide.thread}`;
    if (slide.thread) {
      caption.replaceChildren(html("b", {}, `Thread ${slide.thread}`), ` ${slide.caption}.`);
    } else {
      caption.replaceChildren(html("b", {}, now === 0 ? title : "After the crash"));
    }
    if (narration.textContent !== key.narration) narration.textContent = key.narration;
    narration.classList.toggle("earlier", key !== slide);
  }
  const element = html("div", { class: "story", "aria-live": "polite" }, caption, narration);
  return { element, show };
}

/** Where each control leads from a step. */
function movesOf({ slides }) {
  const last = slides.length - 1;
  const keyMoments = slides.flatMap((slide, i) => (slide.narration ? [i] : []));
  return {
    first: () => 0,
    previousKey: (now) => keyMoments.findLast((i) => i < now) ?? 0,
    back: (now) => Math.max(0, now - 1),
    forward: (now) => Math.min(last, now + 1),
    nextKey: (now) => keyMoments.find((i) => i > now) ?? last,
    last: () => last,
  };
}

function makeControls(moves, goTo, move) {
  const labels = {
    previousKey: "« Key moment",
    back: "‹ Back",
    forward: "Step ›",
    nextKey: "Key moment »",
  };
  const buttons = Object.entries(labels).map(([name, label]) => {
    const button = html("button", { type: "button", "data-move": name }, label);
    button.addEventListener("click", () => move(name));
    return button;
  });
  const slider = html("input", { type: "range", min: 0, max: moves.last(), "aria-label": "Step" });
  slider.addEventListener("input", () => goTo(Number(slider.value)));
  const counter = html("span", { class: "counter" });
  function show(now) {
    slider.value = now;
    counter.textContent = `${now} / ${moves.last()}`;
    // Not `disabled`: a button that has the focus would take the keyboard away with it.
    for (const button of buttons) {
      button.setAttribute("aria-disabled", moves[button.dataset.move](now) === now);
    }
  }
  return { element: html("div", { class: "controls" }, ...buttons, slider, counter), show };
}

function moveForKey({ key, shiftKey, altKey, ctrlKey, metaKey }) {
  if (altKey || ctrlKey || metaKey) return undefined;
  return {
    ArrowLeft: shiftKey ? "previousKey" : "back",
    ArrowRight: shiftKey ? "nextKey" : "forward",
    Home: "first",
    End: "last",
  }[key];
}

/** Fills the element that holds `script` with a player. */
export function mount(script, recording) {
  const root = script.parentElement;
  const threads = [...new Set(recording.operations.map(({ thread }) => thread))].sort();
  const moves = movesOf(recording);
  let now = 0;
  const move = (name) => goTo(moves[name](now));
  const drawing = makeDrawing(recording);
  const parts = [
    makeControls(moves, goTo, move),
    makeStory(recording),
    { element: html("div", { class: "stage" }, drawing.element), show: drawing.show },
    makeTimeline(recording, threads, goTo),
    ...threads.map((thread) => makeListing(recording, thread, threads.length > 2 ? 2 : 3)),
  ];
  function goTo(step) {
    now = Math.max(0, Math.min(moves.last(), step));
    root.dataset.step = now;
    for (const part of parts) part.show(now);
  }

  root.tabIndex = 0;
  root.setAttribute("role", "group");
  root.setAttribute("aria-label", `Player: ${recording.title}`);
  root.addEventListener("keydown", (event) => {
    const name = moveForKey(event);
    if (!name) return;
    event.preventDefault();
    move(name);
  });
  root.replaceChildren(
    ...parts.map(({ element }) => element),
    html("div", { class: "legend" }, `${recording.legend} ${HELP}`),
  );
  goTo(0);
}
