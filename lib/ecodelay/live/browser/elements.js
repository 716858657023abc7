// Small parts of the page. Text goes in as text, never as markup.

function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function button(attributes, text, action) {
  const made = element("button", { type: "button", ...attributes }, text);
  made.addEventListener("click", action);
  return made;
}

// The attributes of something in one of the book's colours, which a dark theme lightens.
const tinted = (colour) => (colour ? { "data-tint": "", style: `--colour: ${colour}` } : {});

// A number as it is written for a reader.
const numeral = (value, digits) => String(Number(value.toPrecision(digits))).replace(/-/g, "−");

// A screen reader announces every change, so unchanged text is left alone.
function say(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// A canvas under its legend. `keys` are [shape, label, colour]; `colour(k)` is the kth as shown.
function panel(kind, description, keys) {
  const swatches = keys.map(([shape, , colour]) => element("i", { "data-key": shape, ...tinted(colour) }));
  const entries = keys.map(([, label], k) => element("span", label ? {} : { hidden: "" }, swatches[k], label));
  const canvas = element("canvas", { role: "img", "aria-label": description });
  const plot = element("div", { class: "plot" }, canvas);
  const root = element("div", { class: `panel ${kind}` }, element("div", { class: "keys" }, ...entries), plot);
  return { root, plot, canvas, colour: (k) => getComputedStyle(swatches[k]).color };
}
