// Solves a scene's delay equation with the explicit method of `solve`.
// A run is a table of polynomial pieces in θ from 0 to 1, and the history fills its first rows.

const TERMS = 9;
const EPS = Number.EPSILON;
const DEEP = 1e-100;
const MAX_SWEEPS = 12;

const brief = (x) => String(Number(x.toPrecision(4)));

class Run {
  constructor(scene, logged) {
    this.n = scene.states.length;
    this.logged = logged;
    this.times = [...scene.history.times];
    this.pieces = Float64Array.from(scene.history.pieces.flat(2));
    this.first = this.count = this.times.length - 1;
    this.problem = "";
  }

  get end() {
    return this.times[this.count];
  }

  // State i in piece k, in the variables of the run.
  value(k, i, theta) {
    const pieces = this.pieces, at = (k * this.n + i) * TERMS;
    let sum = pieces[at + 8]; // written out, since this is the innermost loop
    sum = ((sum * theta + pieces[at + 7]) * theta + pieces[at + 6]) * theta + pieces[at + 5];
    sum = ((sum * theta + pieces[at + 4]) * theta + pieces[at + 3]) * theta + pieces[at + 2];
    sum = (sum * theta + pieces[at + 1]) * theta + pieces[at];
    return k < this.first && this.logged[i] ? (sum > 0 ? Math.log(sum) : -1e300) : sum;
  }

  // Walk from piece k to the one that holds `when`.
  locate(k, last, when) {
    while (k < last && this.times[k + 1] <= when) k++;
    while (k > 0 && this.times[k] > when) k--;
    return k;
  }

  // State i at rising times; with `log`, its logarithm to base 10.
  sample(i, times, log = false) {
    const values = new Float64Array(times.length);
    for (let j = 0, k = this.first; j < times.length; j++) {
      k = this.locate(k, this.count - 1, times[j]);
      const v = this.value(k, i, (times[j] - this.times[k]) / (this.times[k + 1] - this.times[k]));
      if (this.logged[i]) values[j] = log ? v / Math.LN10 : Math.exp(v);
      else values[j] = Math.abs(v) < 1e-290 ? (log ? -Infinity : 0) : log ? Math.log10(v) : v;
    }
    return values;
  }

  // Open the piece of the step ahead.
  extend(y, until) {
    const { n, count, times } = this;
    if (this.pieces.length < (count + 1) * n * TERMS) {
      const old = this.pieces;
      (this.pieces = new Float64Array(2 * old.length + 256 * n * TERMS)).set(old);
    }
    times[count + 1] = until;
    for (let i = 0; i < n; i++) this.pieces[(count * n + i) * TERMS] = y[i];
  }

  // Guess the open piece by continuing the one before.
  predict(y) {
    const { n, count, times, pieces } = this;
    const ratio = (times[count + 1] - times[count]) / (times[count] - times[count - 1]);
    const factor = ratio < 3 && count > this.first ? ratio : 0;
    for (let i = 0, at = count * n * TERMS; i < n; i++, at += TERMS) {
      for (let p = 0; p < TERMS; p++) pieces[at + p] = pieces[at + p - n * TERMS];
      for (let low = 0; low < TERMS - 1; low++) {
        for (let p = TERMS - 2; p >= low; p--) pieces[at + p] += pieces[at + p + 1];
      }
      pieces[at] = y[i];
      for (let p = 1, scale = factor; p < TERMS; p++, scale *= factor) pieces[at + p] *= scale;
    }
  }
}

function weigh(weights, from, values, at, length) {
  let sum = 0;
  for (let s = 0; s < length; s++) sum += weights[from + s] * values[at + s];
  return sum;
}

// `attempt` fills in the open piece, sets `error` in units of the tolerance, and counts its sweeps.
function stepper(scene, model, run, y, delays) {
  const { n, logged } = run, { sources, rtol, atol } = scene, { c, end } = scene.tableau;
  const weights = Float64Array.from(scene.tableau.weights.flat());
  const stages = c.length, columns = weights.length / stages;
  const rows = c.map(() => new Float64Array(1 + n + delays.length));
  const slopes = c.map(() => new Float64Array(n));
  const rises = new Float64Array(n * stages), noise = new Float64Array(n), cursors = delays.map(() => 0);
  const result = { error: 0, worst: 0, next: rows[end].subarray(1), cursors, rows, slopes };

  // A delay shorter than the step is read as y(s − delay) − y(s), and the stage's own state is
  // added later. Then repeated sweeps converge at a rate set by the delay, not by the step.
  function readPast(t, h, reach) {
    const { times, count } = run;
    for (let j = 0; j < delays.length; j++) {
      const i = sources[j], delay = delays[j], short = delay < reach;
      const inwards = Math.min(h, 1e-13 * (t + delay)); // at a jump, read the side facing the step
      for (let s = 0, k = cursors[j]; s < stages && delay > 0; s++) {
        const back = c[s] * h - delay;
        k = run.locate(k, short ? count : count - 1, t + back + (0.5 - c[s]) * inwards);
        const value = run.value(k, i, (t - times[k] + back) / (times[k + 1] - times[k]));
        rows[s][1 + n + j] = short ? value - run.value(count, i, c[s]) : value;
      }
    }
  }

  function runStages(t, h, reach) {
    const inwards = Math.min(h, 1e-12 * (t + h)); // at a switch, take the side facing the step
    for (let s = 0; s < stages; s++) {
      const row = rows[s];
      row[0] = t + c[s] * h + (0.5 - c[s]) * inwards;
      for (let i = 0; i < n; i++) row[1 + i] = y[i] + weigh(weights, s * stages, rises, i * stages, s);
      for (let j = 0; j < delays.length; j++) {
        if (delays[j] === 0) row[1 + n + j] = row[1 + sources[j]];
        else if (delays[j] < reach) row[1 + n + j] += row[1 + sources[j]];
      }
      model.rates(row, slopes[s]);
      const slope = slopes[s], first = slopes[0];
      for (let i = 0; i < n; i++) rises[i * stages + s] = h * (s ? slope[i] - first[i] : first[i]);
    }
    model.sizes(rows[0], noise);
  }

  function storePiece(t, h) {
    const { count, pieces } = run, next = result.next;
    let largest = 0, error = 0, change = 0;
    for (let i = 0; i < n; i++) {
      if (!logged[i]) largest = Math.max(largest, rtol * Math.abs(y[i]), rtol * Math.abs(next[i]));
    }
    for (let i = 0; i < n; i++) {
      const old = Math.abs(y[i]), size = Math.abs(next[i]);
      let allowed = logged[i] ? rtol : rtol * Math.max(old, size) + atol[i] + 1e-300;
      allowed += EPS * old + (noise[i] < 1e300 ? 16 * EPS * h * noise[i] : 0);
      // A start from nothing has no relative error.
      if (old === 0) allowed += 1e-6 * largest;
      if (size > 2 * old && h < 1e-11 * t) allowed += 1e-6 * Math.max(largest, rtol);
      let middle = 0, last = 0;
      for (let p = 1, power = 0.5; p <= columns - stages; p++, power /= 2) {
        const sum = weigh(weights, (stages + p - 1) * stages, rises, i * stages, stages);
        if (p < TERMS) {
          const at = (count * n + i) * TERMS + p, moved = sum - pieces[at];
          pieces[at] = sum;
          middle += moved * power;
          last += moved;
        } else {
          const ratio = Math.abs(sum) + size < Infinity ? Math.abs(sum) / allowed : Infinity;
          if (ratio > error) result.worst = i;
          error = Math.max(error, ratio);
        }
      }
      change = Math.max(change, Math.abs(middle) / allowed, Math.abs(last) / allowed);
    }
    result.error = error;
    return change;
  }

  result.attempt = (t, h) => {
    const reach = h - 4 * EPS * (t + h), implicit = delays.some((d) => d > 0 && d < reach);
    if (implicit) run.predict(y);
    for (let sweep = 1, before = 0; sweep <= MAX_SWEEPS; sweep++) {
      readPast(t, h, reach);
      runStages(t, h, reach);
      const change = storePiece(t, h);
      if (!implicit || result.error === Infinity) return 0;
      if (sweep > 1 && (change < 0.01 || change ** 2 < 0.003 * (before - change))) return sweep;
      if (sweep > 2 && change > before) break;
      before = change;
    }
    result.error = Math.max(result.error, 100);
    return MAX_SWEEPS;
  };
  return result;
}

// Why a run whose step shrank to nothing, or that used up its steps, cannot go on.
function diagnosis(scene, run, step, h, stalled) {
  const i = step.worst, name = scene.labels[i], { end } = scene.tableau;
  if (!stalled) {
    // Two stages share the step's end, and their difference shows the fastest decay there.
    const gap = (v, at) => Math.hypot(...scene.states.map((_, j) => v[end][at + j] - v[end - 1][at + j]));
    const cause = h * gap(step.slopes, 0) > 3 * gap(step.rows, 1) ? "the equations are stiff here, and " : "";
    return `${cause}the run needs more than ${scene.max_steps.toLocaleString("en")} steps`;
  }
  const recent = run.times[Math.max(run.first, run.count - 50)];
  const [before, now] = run.sample(i, [recent, run.end]).map(Math.abs);
  if (run.count > run.first && now > 1.01 * before) return `${name} seems to blow up`;
  return `the rate of ${name} is undefined or singular here`;
}

// Yields the run every few steps, so that the caller can draw it, wait or give it up.
// `variants` holds the model's code by which states are in logarithms, as in "010".
function* solve(scene, variants, params, variant = 0) {
  const logged = scene.logged[variant], run = new Run(scene, logged);
  const model = variants[logged.map(Number).join("")](params);
  const delays = (run.delays = model.delays.map((d) => (d > 0 && d < 1e-200 ? 0 : d)));
  const stop = (problem) => Object.assign(run, { problem });
  if (!delays.every((d) => d >= 0 && d < Infinity)) return stop("a delay is negative or not finite");
  if (delays.some((d) => d > (scene.history.length ?? Infinity))) {
    return stop(`the history is known only back to t = −${brief(scene.history.length)}`);
  }
  const y = Float64Array.from(scene.initial, (v, i) => (logged[i] ? Math.log(v) : v));
  const step = stepper(scene, model, run, y, delays), { times } = run, { next, cursors } = step;
  const marks = landmarks(scene, model);
  if (!marks) return stop(`the rates switch more than ${scene.max_steps.toLocaleString("en")} times`);
  const stops = breakpoints(scene, delays, marks), longest = scene.max_step ?? seasonalStep(scene, model);
  const crossed = logged.map(() => false), sunk = logged.map(() => false);
  let wanted = 1e-3, sweeps = 2, growth = 5, lastError = 1e-4;

  for (let attempt = 1, ahead = 0; run.end < scene.t_end; attempt++) {
    if (attempt % 16 === 0) yield run;
    const t = run.end;
    while (stops[ahead] <= t) ahead++;
    // No step may leap over detail that the past needed many steps for, and one that is longer
    // than a delay must gain more than its sweeps cost.
    let h = (wanted = Math.min(wanted, longest));
    for (let j = 0; j < delays.length; j++) {
      const k = (cursors[j] = run.locate(cursors[j], run.count - 1, t - delays[j])) + 24;
      if (k < run.count) h = Math.min(h, Math.max(times[k] - t + delays[j], 1e-6 * t));
    }
    for (const delay of delays) if (delay < h && h < sweeps * delay) h = delay;
    run.extend(y, t + 1.001 * h >= stops[ahead] ? stops[ahead] : t + h);
    h = times[run.count + 1] - t;
    sweeps = step.attempt(t, h) || Math.max(2, 0.98 * sweeps);

    if (step.error > 1) {
      [wanted, growth] = [h * Math.max(0.1, 0.8 * step.error ** -0.125), 1];
      if (wanted < 4 * EPS * t + 1e-290) return stop(diagnosis(scene, run, step, h, true));
      continue;
    }
    if (run.count - run.first >= scene.max_steps) return stop(diagnosis(scene, run, step, h, false));
    for (let i = 0; i < run.n; i++) {
      const old = Math.abs(y[i]), size = Math.abs((y[i] = next[i]));
      if (logged[i] ? y[i] > 690 : size > 1e300) return stop(`${scene.labels[i]} seems to blow up`);
      if (logged[i]) continue;
      crossed[i] ||= y[i] <= 0;
      if (!crossed[i] && size < DEEP) {
        const better = scene.logged.findIndex((set) => set[i] && !set.some((on, j) => on && crossed[j]));
        if (better > variant) return yield* solve(scene, variants, params, better);
      }
      // A state that underflows is kept alive, so that a recovery shows itself and is refused.
      if (sunk[i] && size > 1e-280 && size < 1e10 * old) {
        return stop(`${scene.labels[i]} is growing again from below the range of floating point`);
      }
      sunk[i] = size < 1e-280 && (sunk[i] || (size < 1e-295 && size < old));
      if (sunk[i] && size < 1e-303) y[i] = y[i] < 0 ? -1e-303 : 1e-303;
    }
    run.count++;
    const factor = 0.85 * Math.max(step.error, 1e-30) ** -0.11 * lastError ** 0.025;
    wanted = Math.max(Math.min(h * factor, growth * wanted), h < wanted / 2 && factor > 1 ? wanted : 0);
    lastError = Math.max(step.error, 1e-4);
    growth = 5;
  }
  return run;
}
