// The history: a lane for each thread, a bar for each call, a diamond where it takes effect.

import { html } from "./dom.mjs";

const asSet = (keys) => `{${keys.join(", ")}}`;

export function makeTimeline({ slides, operations, points, firstKeys }, threads, goTo) {
  const percent = (slide) => `${(100 * slide) / (slides.length - 1)}%`;
  const at = (slide, element) => {
    element.style.left = percent(slide);
    return element;
  };

  const bars = operations.map(({ invoked, ended }) => {
    const bar = at(invoked, html("div", { class: "call" }));
    bar.style.width = percent(ended - invoked);
    return bar;
  });
  const diamonds = points.map(({ slide, operation }) => {
    const title = `${operations[operation].call} takes effect`;
    return at(slide, html("span", { class: "point", title }));
  });
  const lanes = threads.map((thread) =>
    html(
      "div",
      { class: `lane thread-${thread}` },
      ...bars.filter((_, i) => operations[i].thread === thread),
      ...slides.flatMap((slide, i) =>
        slide.thread === thread
          ? [at(i, html("span", { class: slide.narration ? "tick key" : "tick" }))]
          : [],
      ),
      ...diamonds.filter((_, i) => operations[points[i].operation].thread === thread),
    ),
  );
  const cursor = html("div", { class: "cursor" });
  const track = html("div", { class: "track" }, ...lanes, cursor);
  track.addEventListener("click", (event) => {
    const { left, width } = track.getBoundingClientRect();
    goTo(Math.round(((event.clientX - left) / width) * (slides.length - 1)));
  });
  const names = threads.map((thread) =>
    html("div", { class: `thread-${thread}` }, `Thread ${thread}`),
  );
  const order = html("div", { class: "order" });

  function show(now) {
    at(now, cursor);
    operations.forEach(({ call, invoked, ended, result }, i) => {
      bars[i].title = bars[i].textContent = now < ended ? call : `${call} → ${result || "crash"}`;
      bars[i].classList.toggle("future", now < invoked);
    });
    points.forEach(({ slide }, i) => diamonds[i].classList.toggle("future", now < slide));
    const past = points.filter(({ slide }) => slide <= now);
    order.replaceChildren(
      html("span", { class: "label" }, "◆ Linearized:"),
      ...past.map(({ operation }) => {
        const { thread, call } = operations[operation];
        return html("span", { class: `linearized thread-${thread}` }, call);
      }),
      past.length === 0 ? "nothing yet" : "",
      html("span", { class: "keys" }, `Keys: ${asSet(past.at(-1)?.keys ?? firstKeys)}`),
    );
  }
  const chart = html("div", { class: "chart" }, html("div", { class: "names" }, ...names), track);
  return { element: html("div", { class: "timeline" }, chart, order), show };
}
