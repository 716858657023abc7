// Connects an explorer's sliders to the solver and the picture.

const SLICE = 40; // milliseconds of solving before the page may paint and take input
const KEYS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 };

function start(root, variants) {
  const scene = JSON.parse(root.querySelector("script[type='application/json']").textContent);
  const canvases = [...root.querySelectorAll("canvas")], inputs = [...root.querySelectorAll("input")];
  const status = root.querySelector("[role=status]"), reset = root.querySelector("button");
  const colour = (key) => getComputedStyle(root.querySelector(`[data-key='${key}']`)).color;
  let params, timer;

  function paint() {
    const { run, dataset } = root;
    const notes = canvases[0].clientWidth ? draw(scene, run, canvases, colour) : [];
    if (dataset.state === "solving") notes.unshift("Solving…");
    else if (run.problem) {
      const where = run.end ? `Stopped at t = ${brief(run.end)}` : "Nothing to show";
      notes.unshift(`${where}: ${run.problem}.`);
    }
    if (status.textContent !== notes.join(" ")) status.textContent = notes.join(" ");
  }

  // The first slice is drawn before the event returns, so the old picture never outlives a move.
  function update() {
    clearTimeout(timer);
    const steps = solve(scene, variants, params);
    let painted = -Infinity;
    (function slice() {
      const deadline = performance.now() + SLICE;
      let step = steps.next();
      while (!step.done && performance.now() < deadline) step = steps.next();
      root.run = step.value;
      root.dataset.state = !step.done ? "solving" : root.run.problem ? "stopped" : "done";
      if (step.done || deadline > painted + 250) {
        paint();
        painted = performance.now();
      }
      if (!step.done) timer = setTimeout(slice);
    })();
  }

  function set(input, value) {
    params[input.dataset.parameter] = input.value = value;
    const text = String(Number(value.toPrecision(7))), row = input.closest("div");
    row.querySelector("output").textContent = text.replace("-", "−");
    row.style.setProperty("--share", (value - input.min) / (input.max - input.min));
  }

  // Values are rounded to a short decimal, so that the one shown is the one solved.
  function move(input, value) {
    const low = Number(input.min), high = Number(input.max);
    const unit = 10 ** Math.floor(Math.log10((high - low) / 200));
    if (value > low && value < high) value = Number((Math.round(value / unit) * unit).toPrecision(12));
    set(input, Math.min(high, Math.max(low, value)));
    update();
  }

  function restore() {
    params = [...scene.values];
    for (const input of inputs) set(input, params[input.dataset.parameter]);
    update();
  }

  for (const input of inputs) {
    input.addEventListener("input", () => move(input, input.valueAsNumber));
    // Browsers differ on how far a key moves a slider without a step.
    input.addEventListener("keydown", (event) => {
      if (!(event.key in KEYS) || event.altKey || event.metaKey) return;
      event.preventDefault();
      event.stopPropagation(); // the book turns the page on an arrow key
      move(input, input.valueAsNumber + (KEYS[event.key] * (input.max - input.min)) / 100);
    });
  }
  reset.addEventListener("click", restore);
  root.dataset.state = "solving";
  restore();
  new ResizeObserver(paint).observe(canvases[0]);
  new MutationObserver(paint).observe(document.documentElement, { attributeFilter: ["data-theme"] });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", paint);
}
