// One thread's place in the source.

import { html } from "./dom.mjs";

const TOKEN =
  /(\/\/.*|\b(?:auto|bool|const|constexpr|continue|delete|else|false|for|if|new|noexcept|nullptr|return|template|true|void|while)\b)/;
const SNIPPET_MARKER = /^\s*\/\/ \[[\w-]+\]$/;

function coloured(text) {
  return text.split(TOKEN).map((part, i) => {
    if (i % 2 === 0) return part;
    return html("span", { class: part.startsWith("//") ? "comment" : "keyword" }, part);
  });
}

/** `context` is the number of lines to show on each side of the current one. */
export function makeListing({ slides, operations, sources }, thread, context) {
  const heading = html("div", { class: "heading" });
  const code = html("div", { class: "code" });
  code.style.setProperty("--lines", 2 * context + 1);
  const element = html("div", { class: `listing thread-${thread}` }, heading, code);

  function lines({ file, line }) {
    const all = sources[file].text
      .split("\n")
      .map((text, i) => ({ text, number: i + 1 }))
      .filter(({ text }) => !SNIPPET_MARKER.test(text));
    const index = all.findIndex(({ number }) => number >= line);
    return all
      .slice(Math.max(0, index - context), index + context + 1)
      .map(({ text, number }) =>
        html(
          "div",
          { class: number === line ? "row current" : "row" },
          html("span", { class: "number" }, `${number}`),
          ...coloured(text),
        ),
      );
  }

  function reference({ file, line }) {
    const { page } = sources[file];
    const href = `${page}#l${String(line).padStart(5, "0")}`;
    return html(page ? "a" : "span", { class: "file", ...(page && { href }) }, `${file}:${line}`);
  }

  function show(now) {
    const call = operations.findLast((each) => each.thread === thread && each.invoked <= now);
    const name = html("b", {}, `Thread ${thread}`);
    element.classList.toggle("active", slides[now].thread === thread);
    if (!call || call.ended <= now) {
      const ending = call?.result ? `has returned: ${call.result}` : "was cut off by the crash";
      heading.replaceChildren(name);
      code.replaceChildren(
        html("div", { class: "idle" }, call ? `${call.call} ${ending}` : "Not started"),
      );
      return;
    }
    const { place, ahead } = slides.slice(0, now + 1).findLast((slide) => slide.thread === thread);
    heading.replaceChildren(
      name,
      html("span", {}, call.call),
      html("span", { class: "stack" }, place.functions.slice(-4).join(" › ")),
      html("span", { class: "tense" }, ahead ? "about to run" : "has just run"),
      reference(place),
    );
    code.replaceChildren(...lines(place));
  }
  return { element, show };
}
