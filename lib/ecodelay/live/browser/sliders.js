// One parameter's row: a slider, its labelled ticks, and a field for an exact value.

const KEYS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 };
const THUMB = 16; // pixels across, as in the style sheet
const LABEL_HEIGHT = 18;
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

// The number that a reader typed, or NaN. A comma is a decimal point unless it may part thousands.
function parseTyped(text) {
  let plain = text.trim().replace(/−/g, "-");
  if (!/^[+-]?[1-9]\d{0,2},\d{3}$/.test(plain)) plain = plain.replace(",", ".");
  return DECIMAL.test(plain) ? Number(plain) : NaN;
}

// Left edges for labels in a row, in order and apart, as near their centres as they can be.
// Labels that would overlap are pooled, and a pool is centred on its members (isotonic regression).
function spread(labels, room) {
  const pools = [];
  for (const { centre, width } of labels) {
    let pool = { widths: [width], width, wishes: centre - width / 2 };
    for (;;) {
      pool.left = Math.max(0, Math.min(room - pool.width, pool.wishes / pool.widths.length));
      const last = pools.at(-1);
      if (!last || last.left + last.width <= pool.left) break;
      pools.pop();
      const wishes = last.wishes + pool.wishes - pool.widths.length * last.width;
      pool = { widths: [...last.widths, ...pool.widths], width: last.width + pool.width, wishes };
    }
    pools.push(pool);
  }
  return pools.flatMap(({ left, widths }) => widths.map((width) => (left += width) - width));
}

class Slider {
  constructor(figure, { index, low, high, ticks }) {
    const label = figure.scene.parameter_labels[index];
    Object.assign(this, { figure, index, low, high, label, width: high - low });
    this.range = element("input", { type: "range", min: low, max: high, step: "any", "aria-label": label });
    this.field = element("input", {
      type: "text",
      inputmode: low < 0 ? "text" : "decimal", // a phone's keypad for decimals has no minus
      spellcheck: false,
      "aria-label": `${label}, exact value`,
    });
    this.range.autocomplete = this.field.autocomplete = "off";
    this.ticks = ticks.map((tick) => this.makeTick(tick));
    this.rail = element("div", { class: "ticks" }, ...this.ticks.flatMap((tick) => tick.parts));
    this.complaint = element("p", { role: "alert" });
    this.root = element(
      "div",
      { class: "slider", "data-name": figure.scene.parameters[index] },
      element("span", { class: "name" }, label),
      element("div", { class: "track" }, this.range, this.rail),
      this.field,
      this.complaint,
    );
    this.listen();
  }

  makeTick({ value, label, colour }) {
    // A value with few digits was written so, and is shown whole.
    const shown = numeral(value, Number(value.toPrecision(6)) === value ? 6 : 4);
    const text = `${label} ${shown}`;
    const name = button({ ...tinted(colour), title: `Set ${this.label} to ${shown}` }, text, () => this.set(value));
    const [notch, leader] = ["notch", "leader"].map((kind) => element("i", { class: kind, ...tinted(colour) }));
    return { value, name, notch, leader, parts: [notch, leader, name] };
  }

  listen() {
    const { figure, range, field } = this;
    range.addEventListener("input", () => this.set(this.rounded(range.valueAsNumber), true));
    for (const type of ["change", "pointerup", "keyup", "blur"]) {
      range.addEventListener(type, () => figure.release());
    }
    // Browsers differ on how far a key moves a slider without a step.
    range.addEventListener("keydown", (event) => {
      if (!(event.key in KEYS) || event.altKey || event.metaKey) return;
      event.preventDefault();
      this.set(this.stepped(KEYS[event.key]), true);
    });
    field.addEventListener("change", () => this.readField());
    field.addEventListener("keydown", ({ key }) => {
      if (key === "Enter") this.readField(); // JupyterLab keeps Enter from making a change event
      if (key === "Escape") this.show(this.value);
    });
  }

  readField() {
    const { field, low, high } = this, value = parseTyped(field.value);
    if (field.value === this.text) return this.show(this.value); // the text may be rounded
    if (value >= low && value <= high) return this.set(value);
    const fault = Number.isNaN(value) ? "is not a number" : "is out of range";
    const advice = `Type a value from ${numeral(low, 7)} to ${numeral(high, 7)}`;
    field.setAttribute("aria-invalid", true);
    say(this.complaint, `“${field.value}” ${fault}. ${advice}; the figure still shows ${numeral(this.value, 7)}.`);
  }

  // A dragged value is rounded to a short decimal, so that the one shown is the one solved.
  rounded(value) {
    const { low, high } = this, unit = 10 ** Math.floor(Math.log10(this.width / 200));
    if (value > low && value < high) value = Number((Math.round(value / unit) * unit).toPrecision(12));
    return Math.min(high, Math.max(low, value));
  }

  // The value some hundredths of the range away.
  stepped(steps) {
    return this.rounded(this.value + (steps * this.width) / 100);
  }

  set(value, held = false) {
    this.show(value);
    this.figure.update(held);
  }

  show(value) {
    this.value = this.range.value = value;
    this.field.value = this.text = numeral(value, Number(value.toPrecision(12)) === value ? 12 : 6);
    this.field.removeAttribute("aria-invalid");
    say(this.complaint, "");
    this.root.style.setProperty("--share", (value - this.low) / this.width);
    for (const tick of this.ticks) tick.name.setAttribute("aria-pressed", tick.value === value);
  }

  // Sets the ticks' labels side by side, in as many rows as they need, each with a line to its tick.
  arrange() {
    const room = this.rail.clientWidth;
    const labels = this.ticks.map((tick) => ({
      ...tick,
      width: tick.name.offsetWidth,
      centre: THUMB / 2 + ((tick.value - this.low) / this.width) * (room - THUMB),
    }));
    const deal = (count) => Array.from({ length: count }, (_, r) => labels.filter((_, k) => k % count === r));
    const fits = (row) => row.length < 2 || row.reduce((sum, { width }) => sum + width, 0) <= room;
    let count = Math.min(1, labels.length);
    while (!deal(count).every(fits)) count++;
    this.rail.style.height = `${count * LABEL_HEIGHT}px`;
    deal(count).forEach((row, r) => {
      spread(row, room).forEach((left, k) => {
        const { name, notch, leader, centre, width } = row[k], top = r * LABEL_HEIGHT;
        const across = Math.max(left + 10, Math.min(left + width - 10, centre)) - centre, down = top + 6;
        Object.assign(name.style, { left: `${left}px`, top: `${top}px` });
        notch.style.left = leader.style.left = `${centre}px`;
        leader.style.width = `${Math.hypot(across, down)}px`;
        leader.style.rotate = `${Math.atan2(down, across)}rad`;
      });
    });
  }
}
