// The picture of a run: a time series and a phase portrait, on axes that hold still in a drag.

const MAX_POINTS = 30000;
const DENSE = 6000; // points; with more, a run is drawn in the ways that paint quickest
const MARGIN = 0.05; // of an axis, left free at each end
const LEAST_FILL = 0.1; // a run that fills less of its usual axis gets one of its own
const LATE = 0.8; // the portrait stresses the run from this share of its time on

// Times from `begin` on that divide each step evenly.
function sampleTimes(run, begin) {
  if (run.count === run.first) return new Float64Array();
  const first = run.locate(run.first, run.count - 1, begin), steps = run.count - first;
  const total = Math.min(MAX_POINTS, steps * Math.max(4, Math.ceil(3000 / steps)));
  return new Float64Array(total + 1).map((_, j) => {
    const place = first + (j * steps) / total, k = Math.min(Math.floor(place), run.count - 1);
    return Math.max(begin, run.times[k] + (place - k) * (run.times[k + 1] - run.times[k]));
  });
}

// The least and greatest finite values; [Infinity, -Infinity] if there are none.
function extent(values) {
  let low = Infinity, high = -Infinity;
  for (let j = 0; j < values.length; j++) {
    if (values[j] < low && values[j] > -Infinity) low = values[j];
    if (values[j] > high && values[j] < Infinity) high = values[j];
  }
  return [low, high];
}

const union = (ranges) => [Math.min(...ranges.map((r) => r[0])), Math.max(...ranges.map((r) => r[1]))];
const within = ([low, high], range) => low >= range[0] && high <= range[1];

function padded([low, high]) {
  if (!(low <= high)) return [0, 1];
  const pad = Math.max(MARGIN * (high - low), 1e-4 * Math.abs(high)) || 0.5;
  return [low - pad, high + pad];
}

// The axis for a run at rest: the usual one, unless the run leaves it or would be lost in it.
function fitted(own, usual) {
  if (own[0] <= own[1] && own[1] - own[0] < LEAST_FILL * (usual[1] - usual[0])) return padded(own);
  return usual[0] <= usual[1] && within(own, padded(usual)) ? padded(usual) : padded(union([own, usual]));
}

// The curves of a run, and their extents: the time series', then the portrait's two.
function trace(scene, run) {
  const keep = scene.keep ?? Infinity, begin = Math.max(0, run.end - keep);
  const times = sampleTimes(run, begin), span = [begin, Math.min(scene.t_end, begin + keep)];
  const curves = scene.states.map((_, i) => run.sample(i, times, scene.log));
  const reaches = curves.map(extent), extents = [union(scene.log ? reaches : [...reaches, [0, 0]])];
  const traced = { end: run.end, times, span, curves, reaches, extents };
  if (!scene.portrait.length) return traced;

  const [i, j] = scene.portrait;
  let lag = i === j && times.length ? Math.max(0, ...run.delays) : 0;
  if (lag >= run.end - begin) lag = (run.end - begin) / 2;
  const shown = lag ? times.filter((t) => t - lag >= begin) : times;
  const reuse = !lag && !scene.log;
  const xs = reuse ? curves[i] : run.sample(i, shown);
  const ys = reuse ? curves[j] : run.sample(j, shown.map((t) => t - lag));
  extents.push(extent(xs), extent(ys));
  return { ...traced, xs, ys, lag, late: shown.findIndex((t) => t >= begin + LATE * (run.end - begin)) };
}

class RunPicture {
  constructor(scene) {
    this.scene = scene;
    this.usual = [0, 1, 2].map(() => [Infinity, -Infinity]);
    this.ranges = null;
    const keys = scene.labels.map((label, i) => ["line", label, scene.colours[i]]);
    this.series = panel("series", `Time series of ${scene.labels.join(", ")}`, keys);
    this.roots = [this.series.root];
    if (!scene.portrait.length) return;
    const [across, up] = scene.portrait.map((i) => scene.labels[i]);
    const parts = [["start", "start"], ["line", "late in the run"]];
    if (scene.equilibria.length) parts.push(["ring", "equilibrium", scene.stable_colour]);
    this.portrait = panel("plane", `Phase portrait of ${up} against ${across}`, parts);
    this.roots.push(this.portrait.root);
  }

  // Makes room on the usual axes for a run.
  admit({ extents }) {
    this.usual = extents.map((own, k) => union([own, this.usual[k]]));
  }

  // Returns a sentence for each thing that the picture had to leave out.
  draw(traced, verdicts, held) {
    const { scene, series } = this, { times, span, curves, extents } = traced;
    if (!held || !this.ranges) this.ranges = extents.map((own, k) => fitted(own, this.usual[k]));
    if (scene.limits) this.ranges[0] = scene.limits;
    const name = scene.log ? "log₁₀ of density" : "density";
    const axes = frame(series.canvas, span, this.ranges[0], scene.time_unit ? `time (${scene.time_unit})` : "time t", name);
    if (traced.end < span[1]) axes.shade(traced.end);
    const draw = times.length > DENSE ? axes.band : axes.line;
    axes.clipped(() => curves.forEach((curve, i) => draw(times, curve, series.colour(i), 1.5)));
    if (this.portrait) this.drawPortrait(traced, verdicts);
    return this.omissions(traced);
  }

  drawPortrait({ xs, ys, lag, late }, verdicts) {
    const { scene, portrait } = this, [i, j] = scene.portrait;
    const yName = scene.labels[j] + (lag ? `, ${brief(lag)} earlier` : "");
    const axes = frame(portrait.canvas, this.ranges[1], this.ranges[2], scene.labels[i], yName);
    axes.clipped(() => {
      axes.line(xs, ys, portrait.colour(0), 0.9);
      axes.line(xs, ys, portrait.colour(1), xs.length > DENSE ? 1 : 1.5, late);
      axes.dot(xs[0], ys[0], portrait.colour(0), 3);
      axes.dot(xs.at(-1), ys.at(-1), portrait.colour(1), 1.2);
      for (const { state, word } of verdicts) {
        if (state) axes.dot(state[i], state[j], portrait.colour(2), 4, word === "stable");
      }
    });
  }

  omissions({ curves, reaches, extents }) {
    const { labels, limits, log } = this.scene, notes = [];
    labels.forEach((label, i) => {
      if (log && curves[i].some(Number.isNaN)) {
        notes.push(`Where ${label} is negative it has no logarithm, and is not drawn.`);
      }
      if (!limits) return;
      const slack = 1e-3 * (limits[1] - limits[0]), [low, high] = reaches[i];
      const beyond = [low < limits[0] - slack && low, high > limits[1] + slack && high];
      const values = beyond.filter((value) => value !== false).map((value) => numeral(value, 3));
      if (values.length) notes.push(`Off the axis, ${label} reaches ${values.join(" and ")}.`);
    });
    if (extents.some((own, k) => !(limits && k === 0) && !within(own, this.ranges[k]))) {
      notes.push("The run leaves the axes. Let go, and they will fit it.");
    }
    return notes;
  }
}
