// Where the solver's steps must end, and how long they may be.
// Error control cannot see what happens between its samples, such as a short season.

const LEAST_STEPS = 100; // in a run of a model with t in its rates
const WAVE_STEP = Math.PI / 8; // of a sine's angle, in one step
const PROBES = [-1e-7, -1e-12, 1e-12, 1e-7]; // shares of the run: each side of a landmark, with its slope

const timeRow = (scene) => new Float64Array(1 + scene.states.length + scene.sources.length).fill(NaN);
const rising = (times) => [...Float64Array.from(times).sort()];

// The kink at 0 returns after each sum of delays; those of the history and `marks`, after each delay.
function breakpoints(scene, delays, marks) {
  const distinct = (times) =>
    rising(times.filter((t) => t > 0 && t <= scene.t_end)).filter((t, k, all) => !(all[k + 1] - t <= 1e-14 * t));
  const later = (times) => distinct(times.flatMap((t) => delays.filter(Boolean).map((d) => t + d)));
  const found = [[scene.t_end], marks, later(marks), later(scene.history.times.slice(1, -1))];
  for (let order = 1, level = [0]; order < TERMS && level.length < 200; order++) {
    found.push((level = later(level)));
  }
  return distinct(found.flat());
}

// The longest step that sees every wave in t.
function seasonalStep(scene, model) {
  if (!scene.seasonal) return Infinity;
  const row = timeRow(scene), [a, b, c] = [0, 1, 2].map((t) => model.angles(row.fill(t, 0, 1), []));
  const steady = (i) => Math.abs(c[i] - 2 * b[i] + a[i]) < 1e-6 * Math.abs(b[i] - a[i]);
  const waves = a.map((_, i) => (steady(i) ? WAVE_STEP / Math.abs(b[i] - a[i]) : Infinity));
  return Math.min(scene.t_end / LEAST_STEPS, ...waves);
}

// The greatest point of f between two times, by ternary search.
function peak(f, low, high) {
  for (let round = 0; round < 70; round++) {
    const third = (high - low) / 3;
    if (f(low + third) < f(high - third)) low += third;
    else high -= third;
  }
  return low;
}

// The times at which a rate switches, has a corner or may have a pulse: where one of the model's
// `edges` changes sign or turns, or one that `counts` changes at all. Null if they are too many.
function landmarks(scene, model) {
  const row = timeRow(scene), out = [], { t_end: end, max_steps: most } = scene, found = [];
  const cells = Math.min(4 * most, Math.ceil((4 * end) / seasonalStep(scene, model)));

  for (const [k, counts] of model.counts(row, []).entries()) {
    const edge = (t) => ((row[0] = t), model.edges(row, out)[k]);
    const side = (t) => (counts ? edge(t) : edge(t) >= 0);
    // An edge may be built from earlier ones, and is smooth only between their landmarks.
    const known = [0, end, ...found], cuts = new Set(known);
    const even = Array.from({ length: cells }, (_, j) => (j * end) / cells);
    const probes = known.flatMap((t) => PROBES.map((share) => t + share * end));
    const grid = rising([...new Set([...even, ...probes, ...known])].filter((t) => t >= 0 && t <= end));
    const values = grid.map(edge), turns = [];
    for (let j = 1; j < grid.length - 1 && !counts; j++) {
      const rise = values[j] - values[j - 1], near = grid.slice(j - 1, j + 2);
      if (!(rise * (values[j + 1] - values[j]) < 0) || near.some((t) => cuts.has(t))) continue;
      turns.push(peak((t) => Math.sign(rise) * edge(t), near[0], near[2]));
    }

    const bisect = (low, high, before, after) => {
      if (before === after || Number.isNaN(before + after) || found.length > most) return;
      const middle = (low + high) / 2;
      if (middle === low || middle === high || high < EPS * end) return void found.push(high);
      const between = side(middle);
      bisect(low, middle, before, between);
      bisect(middle, high, between, after);
    };
    const times = rising([...grid, ...turns]), sides = times.map(side);
    for (let j = 1; j < times.length; j++) bisect(times[j - 1], times[j], sides[j - 1], sides[j]);
    for (const turn of turns) found.push(turn);
    if (found.length > most) return null;
  }
  return found;
}
