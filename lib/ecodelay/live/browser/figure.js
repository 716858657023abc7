// A live figure: connects its controls to the solver and the pictures.
// The root's data-state is "waiting" until it nears the screen, then "solving", "done" or "stopped".

const SLICE = 40; // milliseconds of solving before the page may paint and take input
const REPAINT = 250; // milliseconds between pictures of an unfinished run
const NEARBY = "400px"; // how far off the screen a figure starts to solve

class Figure {
  constructor(root, variants, linear) {
    const scene = JSON.parse(root.querySelector("script[type='application/json']").textContent);
    Object.assign(this, { root, scene, variants, held: false, found: [] });
    // The opening, then each preset: a scene with its own values, history and length.
    this.setups = [scene, ...scene.presets.map((preset) => ({ ...scene, ...preset }))];
    this.unmeasured = [...this.setups];
    this.sliders = scene.sliders.map((slider) => new Slider(this, slider));
    this.verdicts = scene.equilibria.map((equilibrium) => new Verdict(scene, linear, equilibrium));
    this.picture = new RunPicture(scene);
    this.chart = scene.chart && new ChartPicture(this);
    this.buttons = scene.presets.map(({ label }, k) => button({}, label, () => this.open(k + 1)));
    this.status = element("p", { role: "status" });
    this.live = this.layOut();
    root.append(this.live);
    root.dataset.state = "waiting";
    this.choose(0);
    this.tell = connect(this);
  }

  layOut() {
    const roots = (parts) => parts.map((part) => part.root);
    const reset = button({ class: "reset" }, "Reset", () => this.open(0));
    const panels = [...roots(this.chart ? [this.chart.panel] : []), ...this.picture.roots];
    const live = element(
      "div",
      { class: "live" },
      element("div", { class: "presets" }, ...this.buttons),
      element("div", { class: "panels" }, ...panels),
      element("div", { class: "verdicts", "aria-live": "polite" }, ...roots(this.verdicts)),
      element("div", { class: "sliders" }, ...roots(this.sliders)),
      element("div", { class: "foot" }, this.status, reset),
    );
    // The book turns the page on an arrow key.
    live.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());
    return live;
  }

  choose(setup, values) {
    this.setup = this.setups[setup];
    this.sliders.forEach((slider, k) => slider.show(values?.[k] ?? this.setup.values[slider.index]));
  }

  // Goes to the opening (0) or to a preset, perhaps with other values of the sliders.
  open(setup, values, tell = true) {
    this.choose(setup, values);
    if (!values) for (const { branch } of this.verdicts) branch.restart();
    this.update(false, tell);
  }

  // Solves at the sliders' values. While a control is `held`, the axes keep still.
  update(held, tell = true) {
    const { root } = this;
    clearTimeout(this.timer);
    this.held = held;
    this.params = [...this.setup.values];
    for (const { index, value } of this.sliders) this.params[index] = value;
    this.found = this.verdicts.map((verdict) => verdict.update(this.params));
    this.markPresets();
    if (tell && !held) this.report();

    // The first slice is drawn before the event returns, so the old picture never outlives a move.
    const steps = this.work();
    let painted = -Infinity;
    const slice = () => {
      const deadline = performance.now() + SLICE;
      let step = steps.next();
      while (!step.done && performance.now() < deadline) step = steps.next();
      root.run = step.value;
      root.dataset.state = !step.done ? "solving" : root.run.problem ? "stopped" : "done";
      if (root.run && (step.done || deadline > painted + REPAINT)) {
        this.traced = trace(this.setup, root.run);
        this.paint();
        painted = performance.now();
      }
      if (!step.done) this.timer = setTimeout(slice);
    };
    slice();
  }

  // Yields the run as it grows. Before the first, the opening and the presets set the usual axes.
  *work() {
    while (this.unmeasured.length) {
      const setup = this.unmeasured.at(-1), steps = solve(setup, this.variants, setup.values);
      let step;
      while (!(step = steps.next()).done) yield null;
      if (!step.value.problem) this.picture.admit(trace(setup, step.value));
      this.unmeasured.pop();
      if (!this.unmeasured.length && this.shows(setup)) return step.value;
    }
    return yield* solve(this.setup, this.variants, this.params);
  }

  release() {
    if (!this.held) return;
    this.held = false;
    this.paint();
    this.report();
  }

  report() {
    this.tell(this.setups.indexOf(this.setup), this.sliders.map((slider) => slider.value));
  }

  startsLike(other) {
    const start = (setup) => (setup.start ??= JSON.stringify([setup.history, setup.initial]));
    return start(other) === start(this.setup);
  }

  shows(other) {
    const same = other.values.every((value, k) => value === this.params[k]);
    return same && other.t_end === this.setup.t_end && this.startsLike(other);
  }

  markPresets() {
    this.buttons.forEach((each, k) => each.setAttribute("aria-pressed", this.shows(this.setups[k + 1])));
  }

  // What a preset has set that no slider shows.
  unseen() {
    const { scene, setup } = this;
    const hidden = (k) => setup.values[k] !== scene.values[k] && !this.sliders.some((s) => s.index === k);
    const parts = [settings(scene, setup.values, [...setup.values.keys()].filter(hidden))];
    if (!this.startsLike(scene)) parts.push(`a start at (${setup.initial.map((v) => numeral(v, 4)).join(", ")})`);
    return parts.some(Boolean) ? [`With ${parts.filter(Boolean).join(" and ")}.`] : [];
  }

  paint() {
    const { run, dataset } = this.root, notes = [];
    if (!run || !this.traced) return;
    if (dataset.state === "solving") notes.push("Solving…");
    else if (run.problem) {
      notes.push(`${run.end ? `Stopped at t = ${brief(run.end)}` : "Nothing to show"}: ${run.problem}.`);
    }
    if (this.live.clientWidth) {
      notes.push(...this.picture.draw(this.traced, this.found, this.held));
      notes.push(...(this.chart?.draw(this.params) ?? []));
      this.root.ranges = this.picture.ranges;
    }
    say(this.status, [...notes, ...this.unseen()].join(" "));
  }

  // After a change of size or theme.
  refresh() {
    if (!this.live.clientWidth) return;
    for (const slider of this.sliders) slider.arrange();
    if (this.chart) this.chart.axes = null;
    this.paint();
  }
}

function start(root, variants, linear) {
  root.querySelector(".live")?.remove(); // a saved copy of a running page has one
  const figure = (root.figure = new Figure(root, variants, linear)), refresh = () => figure.refresh();
  const wake = (entries) => {
    if (root.dataset.state === "waiting" && entries.some((entry) => entry.isIntersecting)) figure.update(false, false);
  };
  new IntersectionObserver(wake, { rootMargin: NEARBY }).observe(root);
  new ResizeObserver(refresh).observe(figure.picture.series.canvas);
  document.fonts.ready.then(refresh);
  const themes = new MutationObserver(refresh);
  themes.observe(document.documentElement, { attributeFilter: ["data-theme"] });
  themes.observe(document.body, { attributeFilter: ["data-jp-theme-name"] });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", refresh);
}
