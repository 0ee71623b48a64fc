// The class tree, with publishers and subscribers.

import { empty, h, table, whole } from "./dom.js";
import { namesOf } from "./federates.js";

/** @import {Class, Federation} from "./server.js" */

const MOST_NAMED = 6;

/**
 * The classes that `isUsed` picks, and those above them.
 * @param {Class[]} classes
 * @param {(candidate: Class) => boolean} isUsed
 */
function branchesTo(classes, isUsed) {
  let neededAbove = 0;
  const kept = classes.toReversed().filter((candidate) => {
    const isKept = isUsed(candidate) || candidate.depth < neededAbove;
    if (isKept) neededAbove = candidate.depth;
    return isKept;
  });
  return kept.reverse();
}

/**
 * @param {Class[]} classes
 * @param {Federation} federation
 * @param {boolean} showsAll
 * @param {string} chosen
 */
export function classTree(classes, federation, showsAll, chosen) {
  const nameOf = namesOf(federation);
  const isChosen = (/** @type {number} */ handle) => String(handle) === chosen;
  const names = (/** @type {number[]} */ handles, /** @type {string} */ tone) => {
    const named = [...handles.filter(isChosen), ...handles.filter((handle) => !isChosen(handle))].slice(0, MOST_NAMED);
    const rest = handles.length - named.length;
    return h(
      "div",
      { class: "tags" },
      named.map((handle) => h("button", { class: `tag ${tone}`, "data-federate": handle }, nameOf(handle))),
      rest > 0 && h("span", { class: "faint", title: handles.map(nameOf).join(", ") }, `and ${whole(rest)} more`),
    );
  };
  const isUsed = (/** @type {Class} */ { publishers, subscribers }) =>
    [...publishers, ...subscribers].some((handle) => !chosen || isChosen(handle));
  const rows = (showsAll ? classes : branchesTo(classes, isUsed)).map(
    ({ name, depth, publishers, subscribers, objects }) =>
      h(
        "tr",
        {},
        h(
          "td",
          { title: name, style: `padding-left: ${14 + 18 * depth}px` },
          depth > 0 && h("span", { class: "faint" }, "└ "),
          h(depth ? "span" : "b", {}, name.slice(name.lastIndexOf(".") + 1)),
        ),
        h("td", {}, names(publishers, "accent")),
        h("td", {}, names(subscribers, "good")),
        h("td", { class: "number wide" }, objects ? whole(objects) : ""),
      ),
  );
  if (!rows.length) return empty("Nothing is published or subscribed to.");
  const headings = ["Class", "Publishers", "Subscribers"].map((text) => h("th", {}, text));
  return table([...headings, h("th", { class: "number wide" }, "Objects")], rows);
}
