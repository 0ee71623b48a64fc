// The federates on their time line.

import { bytes, empty, h, rounded, table } from "./dom.js";

/** @import {Federate, Federation, Reason} from "./server.js" */
/** @typedef {{low: number, high: number, ticks: number[], frontier: number | undefined, isToScale: boolean}} Axis */

/** The server's stand-in for infinity. */
const isFiniteTime = (/** @type {number} */ at) => Math.abs(at) < Number.MAX_VALUE;

/**
 * A point that nobody has achieved may be meant for the end of the run.
 * @param {Reason} reason
 */
export function isHoldup({ kind, waiting }) {
  return kind === "synchronization" ? waiting.length > 0 : kind !== "inattentive";
}

/**
 * How every view names a federate.
 * @param {Federation} federation
 * @returns {(handle: number) => string}
 */
export function namesOf({ federates }) {
  const names = new Map(federates.map(({ handle, name }) => [handle, `${name} (${handle})`]));
  return (handle) => names.get(handle) ?? `(${handle})`;
}

/**
 * A stock time, without the figures that come of adding doubles.
 * @param {string} text
 */
export function shortTime(text) {
  return /^-?\d+\.\d{7,}$/.test(text) ? String(Number(Number(text).toPrecision(10))) : text.replace(/^inf$/, "∞");
}

/**
 * Where a federate's lookahead ends.
 * @param {Federate} federate
 * @param {boolean} isToScale
 */
function horizon({ marks, lookahead, pending }, isToScale) {
  if (isToScale && marks.time && typeof lookahead === "number") return marks.time.at + lookahead;
  return pending ? undefined : marks.promise?.at;
}

/**
 * @param {Federation} federation
 * @returns {Axis}
 */
function axisOf({ federates, has_stock_time: isToScale }) {
  const all = (/** @type {(federate: Federate) => number | undefined} */ pick) =>
    federates.flatMap((federate) => pick(federate) ?? []).filter(isFiniteTime);
  const promises = all(({ marks }) => marks.promise?.at);
  const frontier = promises.length ? Math.min(...promises) : undefined;
  const places = [...all(({ marks }) => marks.time?.at), ...all((federate) => horizon(federate, isToScale))];
  if (!places.length) return { low: 0, high: 1, ticks: [], frontier, isToScale };
  const [low, reached] = [Math.min(...places), Math.max(...places)];
  // A request for the end of the run must not squeeze all else into a corner.
  const near = all(({ marks }) => marks.asked?.at).filter((at) => reached === low || at - low <= 20 * (reached - low));
  const span = Math.max(reached, ...near) - low || 1;
  if (!isToScale) return { low, high: low + span, ticks: [], frontier, isToScale };

  const magnitude = 10 ** Math.floor(Math.log10(span / 4));
  const step = magnitude * ([1, 2, 5].find((factor) => factor * magnitude >= span / 4) ?? 10);
  const first = Math.floor(low / step);
  const count = Math.min(Math.max(Math.ceil((low + span) / step) - first, 1), 8);
  const ticks = Array.from({ length: count + 1 }, (_, index) => (first + index) * step);
  return { low: first * step, high: (first + count) * step, ticks, frontier, isToScale };
}

/**
 * @param {Axis} axis
 * @param {number} at
 */
function percent({ low, high }, at) {
  return Math.min(Math.max((100 * (at - low)) / (high - low) || 0, 0), 100);
}

/**
 * @param {Axis} axis
 * @param {string} kind
 * @param {number} from
 * @param {number} [to]
 */
function mark(axis, kind, from, to) {
  const width = to === undefined ? "" : `width: ${percent(axis, to) - percent(axis, from)}%`;
  return h("i", { class: kind, style: `left: ${percent(axis, from)}%; ${width}` });
}

/**
 * @param {Federate} federate
 * @param {Axis} axis
 */
function track(federate, axis) {
  const { marks, pending, lookahead, regulating, constrained } = federate;
  if (!marks.time) {
    const text = regulating || constrained ? "time unknown" : "no time management";
    return h("div", { class: "track" }, h("span", { class: "faint" }, text));
  }
  const [now, ahead, asked] = [marks.time.at, horizon(federate, axis.isToScale), marks.asked];
  const title = [
    `time ${marks.time.text}`,
    lookahead !== null && `lookahead ${lookahead}`,
    asked && `${pending?.service} for ${asked.text}`,
  ];
  return h(
    "div",
    { class: "track", title: title.filter(Boolean).join("\n") },
    axis.ticks.map((at) => mark(axis, "grid", at)),
    axis.frontier !== undefined && mark(axis, "frontier", axis.frontier),
    ahead !== undefined && mark(axis, "ahead", now, ahead),
    asked && [
      mark(axis, "request", now, asked.at),
      mark(axis, asked.at > axis.high ? "ring beyond" : "ring", asked.at),
    ],
    mark(axis, "dot", now),
  );
}

/**
 * @param {Federate} federate
 * @param {Axis} axis
 * @param {{isBlocker: boolean, isWaiting: boolean, setsPace: boolean, isChosen: boolean}} standing
 */
function row(federate, axis, { isBlocker, isWaiting, setsPace, isChosen }) {
  const { handle, name, host, process, state, marks, lookahead, regulating, constrained } = federate;
  const tag = (/** @type {string} */ tone, /** @type {string} */ text) => h("span", { class: `tag ${tone}` }, text);
  const role = [regulating && "regulating", constrained && "constrained"].filter(Boolean).join(", ");
  const details = [`#${handle}`, host && `${host}:${process ?? "?"}`, role].filter(Boolean).join(" · ");
  const { receive_order_queue: unordered, time_stamp_queue: ordered, backlog_bytes: backlog } = federate;
  return h(
    "tr",
    { class: `federate${isBlocker ? " blocker" : ""}${isChosen ? " chosen" : ""}` },
    h(
      "td",
      {},
      h(
        "div",
        { class: "name" },
        h("button", { class: "cut", title: name, "data-federate": isChosen ? "" : handle }, name || "(no name)"),
        isBlocker && tag("bad", "blocker"),
        !isBlocker && (isWaiting ? tag("", "waiting") : setsPace && tag("accent", "sets the pace")),
        state !== "running" && tag("warn", state),
      ),
      h("small", { title: details }, details),
    ),
    h(
      "td",
      { class: "number wide", title: marks.time?.text },
      marks.time ? shortTime(marks.time.text) : "–",
      lookahead !== null && h("small", { title: "lookahead" }, `+ ${shortTime(String(lookahead))}`),
    ),
    h("td", { class: "line" }, track(federate, axis)),
    h("td", { class: "number" }, rounded(federate.sent_per_second)),
    h("td", { class: "number" }, rounded(federate.received_per_second)),
    h(
      "td",
      { class: "number", title: `${rounded(unordered)} in receive order, ${rounded(ordered)} in time-stamp order` },
      rounded(unordered === null || ordered === null ? null : unordered + ordered),
      backlog ? h("small", { title: "backlog" }, bytes(backlog)) : null,
    ),
  );
}

/**
 * Blockers come first, so that among hundreds they are in sight.
 * @param {Federation} federation
 * @param {string} filter
 * @param {string} chosen
 */
export function timeLine(federation, filter, chosen) {
  const holdups = federation.reasons.filter(isHoldup);
  const blockers = new Set(holdups.flatMap(({ culprits }) => culprits));
  const waiters = new Set(holdups.flatMap(({ waiting }) => waiting));
  const paceSetters = new Set(federation.pace_setters);
  const axis = axisOf(federation);
  const rows = federation.federates
    .filter(({ name, host }) => `${name}\n${host}`.toLowerCase().includes(filter.toLowerCase()))
    .sort((a, b) => Number(blockers.has(b.handle)) - Number(blockers.has(a.handle)))
    .map((federate) => {
      const [isBlocker, isWaiting, setsPace] = [blockers, waiters, paceSetters].map((set) => set.has(federate.handle));
      return row(federate, axis, { isBlocker, isWaiting, setsPace, isChosen: String(federate.handle) === chosen });
    });
  if (!rows.length) return empty(filter ? "No federate matches." : "Nobody is joined.");

  const label = (/** @type {number} */ at) =>
    h("span", { class: "tick", style: `left: ${percent(axis, at)}%` }, String(Number(at.toPrecision(12))));
  const scale = axis.isToScale ? axis.ticks.map(label) : h("span", {}, "in order, not to scale");
  return table(
    [
      h("th", { class: "who" }, "Federate"),
      h("th", { class: "number wide" }, "Time"),
      h("th", { class: "line" }, h("div", { class: "track" }, scale)),
      ...["Sent/s", "Got/s", "Queue"].map((text) => h("th", { class: "number" }, text)),
    ],
    rows,
  );
}
