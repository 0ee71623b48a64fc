// Who sends how much to whom, and by which transport.

import { bytes, empty, h, rounded, table, whole } from "./dom.js";
import { namesOf } from "./federates.js";

/** @import {Federation} from "./server.js" */

/** @param {Federation} federation */
export function transports({ traffic }) {
  return Object.entries(traffic.transports).map(([transport, rate]) =>
    h("span", { class: "tag", "data-transport": transport }, `${transport} ${bytes(rate)}/s`),
  );
}

/** @param {Federation} federation */
export function flows(federation) {
  const { flows, count } = federation.traffic;
  if (!count) return [empty("Nothing has been sent.")];
  const nameOf = namesOf(federation);
  const most = Math.max(...flows.map((flow) => flow.byte_rate), 1);
  const rows = flows.map(({ from, to, transport, messages, message_rate, byte_rate }) => {
    const ends = `${nameOf(from)} → ${nameOf(to)}`;
    return h(
      "tr",
      { class: byte_rate ? "flow" : "flow faint", title: `${ends}\n${whole(messages)} messages in all` },
      h(
        "td",
        {},
        h(
          "div",
          { class: "name" },
          h("span", { class: "cut" }, nameOf(from)),
          "→",
          h("span", { class: "cut" }, nameOf(to)),
        ),
        byte_rate > 0 &&
          h("div", { class: "share", "data-transport": transport, style: `width: ${(100 * byte_rate) / most}%` }),
      ),
      h("td", { class: "number" }, rounded(message_rate)),
      h("td", { class: "number transport" }, byte_rate ? `${bytes(byte_rate)}/s` : "idle", h("small", {}, transport)),
    );
  });
  const headings = [
    h("th", {}, "Sender → receiver"),
    h("th", { class: "number" }, "Msgs/s"),
    h("th", { class: "number transport" }, "Rate"),
  ];
  const rest = `These are the busiest ${flows.length} of ${whole(count)}. Choose a federate to see its own.`;
  return [table(headings, rows), count > flows.length && empty(rest)];
}
