// A stability chart whose dot sets two sliders, by mouse, finger or arrow keys.

const SNAP = 9; // pixels within which a click lands on a mark
const SHAPES = {
  diamond: [[0, -6], [6, 0], [0, 6], [-6, 0]],
  square: [[-4, -4], [4, -4], [4, 4], [-4, 4]],
  peak: [[0, -6], [5.5, 4], [-5.5, 4]],
  trough: [[0, 6], [5.5, -4], [-5.5, -4]],
};
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

function pathThrough(outlines, place) {
  const path = new Path2D();
  for (const points of outlines) {
    points.forEach((point, k) => path[k ? "lineTo" : "moveTo"](...place(point)));
  }
  return path;
}

class ChartPicture {
  constructor(figure) {
    const { scene } = figure, { chart } = scene, shapes = Object.keys(SHAPES);
    this.figure = figure;
    this.sliders = chart.sliders.map((k) => figure.sliders[k]);
    this.marks = chart.marks.map((mark, k) => ({ ...mark, shape: shapes[k % shapes.length] }));
    const [stable, unstable, absent] = chart.regions;
    const keys = [["region", stable, scene.stable_colour], ["blank", unstable]];
    keys.push(...this.marks.map(({ shape, label, colour }) => [shape, label, colour]));
    if (chart.gaps) keys.push(["region", absent]);
    const [across, up] = this.sliders.map((slider) => slider.label);
    this.panel = panel("plane chart", `Stability chart of ${up} against ${across}`, keys);
    this.dot = element(
      "div",
      { class: "dot", tabindex: 0, role: "application", "aria-roledescription": "point that arrow keys move" },
      element("span", { "aria-hidden": true }, "drag"),
    );
    this.panel.plot.append(this.dot);
    this.listen();
  }

  listen() {
    const { figure, dot, sliders } = this, { plot } = this.panel;
    let grip = null, tapped = false;
    plot.addEventListener("pointerdown", (event) => {
      // A finger beside the dot may be scrolling the page, so only its tap counts.
      tapped = event.pointerType === "touch" && event.target !== dot;
      if (tapped || event.button || !this.axes) return;
      event.preventDefault();
      dot.focus({ preventScroll: true, focusVisible: false });
      plot.setPointerCapture(event.pointerId);
      const at = this.pixelOf(event), centre = this.place(sliders.map((slider) => slider.value));
      const offset = at.map((pixel, k) => pixel - centre[k]);
      const onDot = event.target === dot && (event.pointerType === "touch" || Math.hypot(...offset) < SNAP);
      grip = { offset: onDot ? offset : [0, 0], at };
      if (!onDot) this.go(this.markAt(at) ?? this.valuesAt(at), true);
    });
    plot.addEventListener("pointermove", (event) => {
      const at = this.pixelOf(event);
      if (!grip || at.every((pixel, k) => pixel === grip.at[k])) return;
      grip.at = at;
      this.go(this.valuesAt(at.map((pixel, k) => pixel - grip.offset[k])), true);
    });
    plot.addEventListener("lostpointercapture", (event) => {
      if (event.target !== plot) return;
      grip = null;
      figure.release();
    });
    plot.addEventListener("click", (event) => {
      const at = this.pixelOf(event);
      if (tapped && this.axes) this.go(this.markAt(at) ?? this.valuesAt(at), false);
    });
    dot.addEventListener("keydown", (event) => {
      if (!(event.key in ARROWS) || event.altKey || event.metaKey) return;
      event.preventDefault();
      const steps = ARROWS[event.key].map((sign) => sign * (event.shiftKey ? 10 : 1));
      this.go(sliders.map((slider, k) => (steps[k] ? slider.stepped(steps[k]) : slider.value)), true);
    });
    for (const type of ["keyup", "blur"]) dot.addEventListener(type, () => figure.release());
  }

  go(values, held) {
    this.dot.classList.add("moved");
    this.sliders.forEach((slider, k) => slider.show(values[k]));
    this.figure.update(held);
  }

  pixelOf(event) {
    const { left, top } = this.panel.canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  place([a, b]) {
    return [this.axes.x(a), this.axes.y(b)];
  }

  valuesAt([px, py]) {
    const { left, right, top, bottom } = this.axes;
    const shares = [(px - left) / (right - left), (bottom - py) / (bottom - top)];
    return this.sliders.map((slider, k) => slider.rounded(slider.low + shares[k] * slider.width));
  }

  markAt(at) {
    const distance = (point) => Math.hypot(...this.place(point).map((pixel, k) => pixel - at[k]));
    const near = this.marks.flatMap((mark) => mark.points).filter((point) => distance(point) < SNAP);
    return near.sort((a, b) => distance(a) - distance(b))[0];
  }

  // Draws the regions and marks, which change only with the size and the theme.
  drawGround() {
    const { chart } = this.figure.scene, { canvas, colour } = this.panel, [across, up] = this.sliders;
    const ranges = this.sliders.map((slider) => [slider.low, slider.high]);
    const axes = (this.axes = frame(canvas, ...ranges, across.label, up.label));
    const { pen, left, right, top, bottom } = axes;
    const place = ([a, b]) => [left + a * (right - left), bottom - b * (bottom - top)];
    const fill = (outlines, globalAlpha) => {
      Object.assign(pen, { globalAlpha }).fill(pathThrough(outlines, place), "evenodd");
    };
    axes.clipped(() => {
      if (chart.gaps) fill([[[0, 0], [1, 0], [1, 1], [0, 1]], ...chart.known], 0.14);
      pen.fillStyle = pen.strokeStyle = colour(0);
      fill(chart.stable, 0.24);
      Object.assign(pen, { globalAlpha: 1, lineWidth: 1.5 }).stroke(pathThrough(chart.edges, place));
    });
    this.marks.forEach(({ shape, points }, k) => {
      pen.fillStyle = colour(k + 2);
      for (const [px, py] of points.map((point) => this.place(point))) {
        pen.fill(pathThrough([SHAPES[shape]], ([a, b]) => [px + a, py + b]));
      }
    });
  }

  // Puts the dot in place. Returns a sentence if the chart does not hold at these parameters.
  draw(params) {
    if (!this.axes) this.drawGround();
    const { scene } = this.figure, { dot, sliders } = this;
    const [px, py] = this.place(sliders.map((slider) => slider.value));
    Object.assign(dot.style, { left: `${px}px`, top: `${py}px` });
    dot.classList.toggle("far", px > (this.axes.left + this.axes.right) / 2);
    dot.setAttribute("aria-label", sliders.map((s) => `${s.label} ${numeral(s.value, 6)}`).join(", "));
    const changed = (k) => params[k] !== scene.values[k] && !sliders.some((slider) => slider.index === k);
    const others = [...params.keys()].filter(changed);
    this.panel.root.classList.toggle("stale", others.length > 0);
    return others.length ? [`The chart holds only for ${settings(scene, scene.values, others)}.`] : [];
  }
}
