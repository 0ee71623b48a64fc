// Describes elements, and makes the page match. Text only ever becomes text nodes, so no name can become markup.

/** @typedef {Record<string, string | number | boolean | undefined>} Attributes */
/** @typedef {{tag: string, attributes: Attributes, children: Child[]}} Description */
/** @typedef {Description | string | false | null | undefined} Child */

const SVG = "http://www.w3.org/2000/svg";

/**
 * @param {string} tag
 * @param {Attributes} attributes Those that are false or undefined are left out.
 * @param {...(Child | Child[])} children
 * @returns {Description}
 */
export function h(tag, attributes = {}, ...children) {
  return { tag, attributes, children: children.flat() };
}

/** @param {string} id */
export function element(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} id */
export function input(id) {
  return /** @type {HTMLInputElement} */ (element(id));
}

/**
 * Changes only what differs, so that scrolling, focus and selected text outlive a refresh.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function show(parent, children) {
  let node = parent.firstChild;
  for (const child of children) {
    if (!child) continue;
    if (node?.nodeName.toLowerCase() !== (typeof child === "string" ? "#text" : child.tag)) {
      const made = make(parent, child);
      if (node) node.replaceWith(made);
      else parent.append(made);
      node = made;
    }
    if (typeof child !== "string") update(/** @type {HTMLElement} */ (node), child);
    else if (node.nodeValue !== child) node.nodeValue = child;
    node = node.nextSibling;
  }
  while (node?.nextSibling) node.nextSibling.remove();
  node?.remove();
}

/**
 * @param {Element} parent
 * @param {Description | string} child
 */
function make(parent, child) {
  if (typeof child === "string") return document.createTextNode(child);
  const isDrawn = child.tag === "svg" || parent.namespaceURI === SVG;
  return isDrawn ? document.createElementNS(SVG, child.tag) : document.createElement(child.tag);
}

/** @type {WeakMap<Element, Attributes>} */
const given = new WeakMap();

/**
 * @param {HTMLElement} node
 * @param {Description} description
 */
function update(node, { attributes, children }) {
  const before = given.get(node) ?? {};
  for (const name of Object.keys({ ...before, ...attributes })) {
    const value = attributes[name];
    if (value === before[name]) continue;
    // The content security policy forbids the attribute, and allows the property.
    if (name === "style") node.style.cssText = String(value ?? "");
    else if (value === undefined || value === false) node.removeAttribute(name);
    else node.setAttribute(name, String(value));
  }
  given.set(node, attributes);
  show(node, children);
}

/**
 * @param {Child[]} headings
 * @param {Child[]} rows
 */
export function table(headings, rows) {
  return h("table", {}, h("thead", {}, h("tr", {}, headings)), h("tbody", {}, rows));
}

/** @param {string} text */
export function empty(text) {
  return h("p", { class: "empty" }, text);
}

const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** @param {number | null} number */
export function rounded(number) {
  return number === null ? "–" : COMPACT.format(number).replace("K", "k").replace("B", "G");
}

/** @param {number} number */
export function bytes(number) {
  return `${rounded(Math.round(number)).replace(/[a-z]?$/i, " $&")}B`;
}

/** @param {number} number */
export function whole(number) {
  return number.toLocaleString("en");
}
