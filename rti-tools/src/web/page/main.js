// Asks the server once a second while the page is in sight, and shows the answer. What is chosen is in the address.

import { classTree } from "./classes.js";
import { bytes, element, h, input, rounded, show, whole } from "./dom.js";
import { isHoldup, namesOf, shortTime, timeLine } from "./federates.js";
import { objectTable, pager } from "./objects.js";
import { ask } from "./server.js";
import { flows, transports } from "./traffic.js";

/** @import {Answers, Federate, Federation} from "./server.js" */

const PERIOD = 1000;
const LOOKS_REMEMBERED = 60;
const TABS = { overview: "Overview", objects: "Objects", classes: "Classes" };

/** The rates of the latest looks at one federation. */
let past = { federation: "", rates: /** @type {number[][]} */ ([]) };
/** The latest objects and classes, with what was asked and the log's position then. */
const kept = /** @type {{[Subject in "objects" | "classes"]?: {key: string, answer: Answers[Subject]}}} */ ({});
let latestRefresh = 0;
let timer = 0;

function choices() {
  const address = new URLSearchParams(location.hash.slice(1));
  const [federation, federate, tab, skip] = ["federation", "federate", "tab", "skip"].map(
    (key) => address.get(key) ?? "",
  );
  return { federation, federate, tab: Object.hasOwn(TABS, tab) ? tab : "overview", skip };
}

/** @param {Partial<ReturnType<typeof choices>>} changes */
function choose(changes) {
  const entries = Object.entries({ ...choices(), skip: "", ...changes }).filter(([, value]) => value);
  history.replaceState(null, "", `#${new URLSearchParams(entries)}`);
  refresh();
}

/**
 * @param {string} label
 * @param {string} value
 * @param {number[]} series
 */
function figure(label, value, series = []) {
  const most = Math.max(...series, 1);
  const points = series.map((rate, index) => `${(100 * index) / (series.length - 1)},${100 - (100 * rate) / most}`);
  const line = h("polyline", { points: points.join(" ") });
  const chart = series.length > 1 && h("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" }, line);
  return h("div", { class: "figure" }, label, h("b", { title: value }, value), chart);
}

/**
 * @param {Federation} federation
 * @param {boolean} isNewLook
 */
function figures({ name, federates, objects, byte_rate, is_compared }, isNewLook) {
  const total = (/** @type {(federate: Federate) => number | null} */ rate) =>
    federates.reduce((sum, federate) => sum + (rate(federate) ?? 0), 0);
  const rates = [total((one) => one.sent_per_second), byte_rate, total((one) => one.grants_per_second)];
  if (past.federation !== name) past = { federation: name, rates: [] };
  if (isNewLook && is_compared) past.rates = [...past.rates, rates].slice(-LOOKS_REMEMBERED);
  const [messages, data, grants] = rates.map((_, index) => past.rates.map((look) => look[index]));
  const least = federates.flatMap(({ marks }) => marks.time ?? []).sort((a, b) => a.at - b.at)[0];
  return [
    figure("Federates", whole(federates.length)),
    figure("Objects", whole(objects)),
    figure("Least logical time", least ? shortTime(least.text) : "–"),
    figure("Grants a second", is_compared ? rounded(rates[2]) : "–", grants),
    figure("Messages a second", is_compared ? rounded(rates[0]) : "–", messages),
    figure("Data a second", is_compared ? bytes(rates[1]) : "–", data),
  ];
}

/** @param {Federation} federation */
function verdict({ reasons, summary, is_compared }) {
  const line = (/** @type {string} */ tone, /** @type {string} */ label, /** @type {string[]} */ sentences) => {
    const paragraphs = sentences.map((sentence) => h("p", {}, sentence));
    return h("div", { class: "reason" }, h("span", { class: `tag ${tone}` }, label), h("div", {}, paragraphs));
  };
  if (!is_compared) return [line("", "looking", [summary])];
  if (!reasons.length) return [line("good", "all clear", [`Nobody is kept waiting. ${summary}`])];
  return reasons.map((reason) => line(isHoldup(reason) ? "bad" : "warn", reason.kind, reason.sentences));
}

/**
 * Asks again only if the answer can have changed: these take the executive's time.
 * @template {"objects" | "classes"} Subject
 * @param {Subject} subject
 * @param {Federation} federation
 * @param {Record<string, string>} query
 */
async function details(subject, { name, position }, query) {
  const key = JSON.stringify([name, position, query]);
  const earlier = kept[subject];
  if (earlier?.key === key) return /** @type {Answers[Subject]} */ (earlier.answer);
  const answer = await ask(subject, { federation: name, ...query });
  Object.assign(kept, { [subject]: { key, answer } });
  return answer;
}

/** @param {Answers["state"]} state */
function showFrame({ place, federations, federation }) {
  const { tab, federate } = choices();
  const isStalled = federation?.reasons.some(isHoldup);
  document.title = federation ? `${isStalled ? "⚠ " : ""}${federation.name} · Tactus` : "Tactus";
  show(element("notice"), [`No federations exist ${place}. The first will appear here.`]);
  element("notice").hidden = federation !== null;
  for (const id of ["federations", "tabs", "chosen", "federation"]) element(id).hidden = !federation;
  if (!federation) return;

  const options = federations.map((name) => h("option", { value: name }, name));
  show(element("federations"), options);
  input("federations").value = federation.name;
  const tabs = Object.entries(TABS).map(([id, text]) =>
    h("button", { "data-tab": id, "aria-current": id === tab }, text),
  );
  show(element("tabs"), tabs);
  for (const id of Object.keys(TABS)) element(id).hidden = id !== tab;
  const attributes = { class: "tag accent", title: "Show everybody's", "data-federate": "" };
  show(element("chosen"), [federate && h("button", attributes, `✕ only ${namesOf(federation)(Number(federate))}`)]);
}

/** @param {boolean} isNewLook */
async function refresh(isNewLook = false) {
  const number = ++latestRefresh;
  clearTimeout(timer);
  if (document.hidden) return;
  const { federation: name, federate, tab, skip } = choices();
  let failure = "";
  try {
    const state = await ask("state", { federation: name, federate });
    const { federation } = state;
    const text = input("object-filter").value;
    const objects = federation && tab === "objects" && (await details("objects", federation, { federate, text, skip }));
    const classes = federation && tab === "classes" && (await details("classes", federation, {}));
    if (number !== latestRefresh) return;
    showFrame(state);
    if (federation) {
      show(element("figures"), figures(federation, isNewLook));
      show(element("verdict"), verdict(federation));
      if (objects) {
        show(element("pager"), pager(objects));
        show(element("object-rows"), [objectTable(objects, federation)]);
      } else if (classes) {
        show(element("class-rows"), [classTree(classes, federation, input("all-classes").checked, federate)]);
      } else {
        show(element("federates"), [timeLine(federation, input("federate-filter").value, federate)]);
        show(element("transports"), transports(federation));
        show(element("traffic"), flows(federation));
      }
    }
  } catch (error) {
    if (number !== latestRefresh) return;
    failure = error instanceof Error ? error.message : String(error);
    show(element("notice"), [failure]);
    element("notice").hidden = false;
  }
  document.body.classList.toggle("lost", failure !== "");
  show(element("pulse"), [failure ? "Not connected, retrying" : "Live"]);
  timer = setTimeout(refresh, PERIOD, true);
}

document.addEventListener("click", ({ target }) => {
  const button = target instanceof Element && target.closest("button");
  if (button) choose({ ...button.dataset });
});
element("federations").addEventListener("change", () =>
  choose({ federation: input("federations").value, federate: "" }),
);
for (const id of ["federate-filter", "object-filter", "all-classes"])
  element(id).addEventListener("input", () => choose({}));
document.addEventListener("visibilitychange", () => refresh());
window.addEventListener("hashchange", () => refresh());
refresh();
