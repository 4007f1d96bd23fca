// Making elements and writing numbers. Text goes in as text nodes, so no name is read as HTML.

export const byId = (id) => document.getElementById(id);

export const html = (tag, ...rest) => fill(document.createElement(tag), ...rest);

export const svg = (tag, ...rest) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);

function fill(element, attributes = {}, ...children) {
  set(element, attributes).append(...present(children));
  return element;
}

/**
 * A function becomes a listener, and null or false takes the attribute away.
 * What is unchanged is left alone, so that the browser does not paint it again.
 */
export function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value === null || value === false) element.removeAttribute(name);
    else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
  return element;
}

/** Replace what an element holds. A control with the same `data-key` keeps the focus. */
export function show(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement.dataset.key;
  element.replaceChildren(...present(children));
  if (!focused) return;
  const controls = [...element.querySelectorAll("[data-key]")];
  controls.find((control) => control.dataset.key === focused)?.focus();
}

/** As `show`, for things in no order. Those that look as before stay, and are not painted again. */
export function patch(element, ...children) {
  const wanted = new Map(present(children).map((child) => [child.outerHTML, child]));
  for (const child of [...element.children]) {
    if (!wanted.delete(child.outerHTML)) child.remove();
  }
  element.append(...wanted.values());
}

const present = (children) => children.flat(Infinity).filter(Boolean);

export const classes = (flags) => Object.keys(flags).filter((name) => flags[name]).join(" ");

export const link = (text, click) => html("button", { class: "link", click }, text);

/** One message at a time, over the map. An error stays until it is closed or a change succeeds. */
export function say(parts, { error = false, stays = error } = {}) {
  const box = set(byId("message"), { class: classes({ error }) });
  clearTimeout(say.timer);
  show(box, parts, parts && stays && link("Close", () => say()));
  if (!stays) say.timer = setTimeout(() => show(box), 8000);
}

const formats = [0, 1, 2].map(
  (digits) =>
    new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);

export const number = (value, digits = 0) => formats[digits].format(value).replace("-", "−");

export const isNothing = (value, digits = 0) => Math.abs(value) < 0.5 / 10 ** digits;

export const signed = (value, digits = 0) =>
  isNothing(value, digits) ? "0" : (value > 0 ? "+" : "") + number(value, digits);

export const percent = (share) => `${number(100 * share)}%`;

export const large = (value) =>
  value.toLocaleString("en", { notation: "compact", compactDisplay: "long", maximumSignificantDigits: 3 });

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
