// Objects with their owners, a page at a time.

import { empty, h, table, whole } from "./dom.js";
import { namesOf } from "./federates.js";

/** @import {Answers, Federation, Owner} from "./server.js" */

/** @param {Answers["objects"]} page */
export function pager({ matches, skip, page_size, objects }) {
  return [
    h("button", { "aria-label": "Previous page", "data-skip": Math.max(skip - page_size, 0), disabled: !skip }, "‹"),
    h(
      "button",
      { "aria-label": "Next page", "data-skip": skip + page_size, disabled: skip + page_size >= matches },
      "›",
    ),
    `${objects.length ? `${whole(skip + 1)}–${whole(skip + objects.length)}` : "0"} of ${whole(matches)}`,
  ];
}

/**
 * @param {Answers["objects"]} page
 * @param {Federation} federation
 */
export function objectTable({ objects }, federation) {
  if (!objects.length) return empty("No object matches.");
  const nameOf = namesOf(federation);
  const share = (/** @type {Owner} */ { federate, attributes }) =>
    h(
      "div",
      { class: "name" },
      federate === null
        ? h("span", { class: "tag" }, "RTI")
        : h("button", { class: "tag accent", "data-federate": federate }, nameOf(federate)),
      h("span", { class: "cut faint", title: attributes }, attributes),
    );
  const rows = objects.map((object) =>
    h(
      "tr",
      {},
      h("td", { title: object.name }, object.name),
      h("td", { title: object.class }, object.class.replace(/^[^.]*\./, "")),
      h("td", {}, object.owners.length ? object.owners.map(share) : h("span", { class: "tag warn" }, "unowned")),
      h("td", { class: "number wide" }, whole(object.known_to)),
      h("td", { class: "number wide faint" }, String(object.handle)),
    ),
  );
  const headings = [
    h("th", { class: "who" }, "Name"),
    h("th", { class: "who" }, "Class"),
    h("th", {}, "Owners and their attributes"),
    h("th", { class: "number wide" }, "Known to"),
    h("th", { class: "number wide" }, "Handle"),
  ];
  return table(headings, rows);
}
