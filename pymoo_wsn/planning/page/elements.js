"use strict";
// Making elements. Strings among the children become text, so nothing of the user's is ever read as markup.

const plan = JSON.parse(document.getElementById("plan-data").textContent);
const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of [children].flat()) element.append(child);
  return element;
}

function html(tag, attributes = {}, children = []) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, children = []) {
  return filled(document.createElementNS(byId("map").namespaceURI, tag), attributes, children);
}

// The first cell of each row is its heading.
function fillTable(table, header, rows, classOf = () => "") {
  const head = html("tr", {}, header.map((name) => html("th", { scope: "col" }, name)));
  const body = rows.map(([first, ...others], index) => {
    const cells = [html("th", { scope: "row" }, first), ...others.map((cell) => html("td", {}, cell))];
    return html("tr", { class: classOf(index) }, cells);
  });
  table.replaceChildren(html("thead", {}, head), html("tbody", {}, body));
}

// The smallest of 1, 2, 5, 10, 20, ... that is at least this size.
function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= size * (1 - 1e-9));
}

function numberText(value) {
  const isExtreme = value !== 0 && (Math.abs(value) >= 1e9 || Math.abs(value) < 1e-5);
  return (value + 0).toLocaleString("en", { maximumSignificantDigits: 9, notation: isExtreme ? "scientific" : "standard" });
}

function shortened(text, most) {
  return text.length <= most ? text : `\u2026${text.slice(1 - most)}`;
}
