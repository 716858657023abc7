// Follows an equilibrium as the parameters change, by predictor–corrector continuation.

const NEWTON_RTOL = 1e-10; // the step after one this small would be rounding error
const MAX_MOVE = 0.2; // of a state's size, in one step
const MAX_BEND = 0.25; // how far the tangent at either end may miss, as a share of the step
const LEAST_BEND = 1e-6; // a miss this small passes, so that a corner in a rate can be turned
const LEAST_STRIDE = 1e-10; // share of the way: where steps get shorter, the branch ends
const MAX_STRIDES = 2000;
const NEAR_FORK = 1e-3; // a Jacobian's determinant, as a share of its first value

// Gauss–Jordan elimination, in place, on rows that end with their right-hand side.
function eliminate(rows) {
  const n = rows.length;
  for (let c = 0; c < n; c++) {
    let best = c;
    for (let r = c + 1; r < n; r++) if (Math.abs(rows[r][c]) > Math.abs(rows[best][c])) best = r;
    [rows[c], rows[best]] = [rows[best], rows[c]];
    for (let r = 0; r < n; r++) {
      const factor = rows[r][c] / rows[c][c];
      for (let j = c; j <= n && r !== c; j++) rows[r][j] -= factor * rows[c][j];
    }
  }
  return rows.map((row, i) => row[n] / row[i]);
}

class Branch {
  // `linear` gives the model's delays, rates and slopes at given parameters.
  constructor(scene, linear, state) {
    this.linear = linear;
    this.n = state.length;
    this.columns = [...state.keys(), ...scene.sources];
    this.origin = this.last = { params: scene.anchor, state };
    // A state's size is its value, plus a little so that it can pass through zero.
    const largest = Math.max(...state.map(Math.abs)) || 1;
    this.floors = state.map((value) => 1e-3 * (Math.abs(value) || largest));
  }

  row(state) {
    return [0, ...this.columns.map((i) => state[i])];
  }

  // The largest change, measured against the sizes of the states.
  norm(change, state) {
    return Math.max(...change.map((d, i) => Math.abs(d) / (Math.abs(state[i]) + this.floors[i])));
  }

  // The rows of Newton's equations for the `free` states.
  equations(model, state, rates, free) {
    const { n, columns } = this, slopes = model.slopes(this.row(state), []);
    const total = (i, j) => columns.reduce((sum, of, c) => (of === j ? sum + slopes[c * n + i] : sum), 0);
    return free.map((i) => [...free.map((j) => total(i, j)), -rates[i]]);
  }

  // The change of state that cancels `rates` to first order. An absent species stays absent.
  correction(model, state, rates) {
    const change = state.map(() => 0);
    if (rates.every((rate) => rate === 0)) return change;
    const free = [...state.keys()].filter((i) => state[i] !== 0 || rates[i] !== 0);
    const solved = eliminate(this.equations(model, state, rates, free));
    free.forEach((i, k) => (change[i] = solved[k]));
    return change;
  }

  // The size of the Jacobian's determinant, which is zero where two branches meet.
  determinant({ params, state }) {
    const present = [...state.keys()].filter((i) => this.origin.state[i] !== 0);
    const rows = this.equations(this.linear(params), state, state, present);
    eliminate(rows);
    return rows.reduce((product, row, i) => product * Math.abs(row[i]), 1);
  }

  newton(params, state) {
    const model = this.linear(params);
    for (let round = 0; round < 12; round++) {
      const change = this.correction(model, state, model.rates(this.row(state), []));
      state = state.map((value, i) => value + change[i]);
      if (this.norm(change, state) < NEWTON_RTOL) return state;
    }
    return null;
  }

  // Follows the straight line from a known point. `done` is the share of the way that was made.
  // A step counts only if the tangents at both its ends agree with it, which a hop's do not.
  carry(from, target) {
    const along = (s) => (s === 1 ? target : from.params.map((p, k) => p + s * (target[k] - p)));
    const tangent = (s, state, nudge) => {
      const [here, near] = [s, s + nudge].map((at) => this.linear(along(at)));
      const [before, after] = [here, near].map((model) => model.rates(this.row(state), []));
      return this.correction(here, state, after.map((rate, i) => (rate - before[i]) / nudge));
    };
    let { state } = from, done = 0, stride = 1;
    for (let round = 0; done < 1 && stride > LEAST_STRIDE && round < MAX_STRIDES; round++) {
      const reach = Math.min(1, done + stride), length = reach - done;
      const ahead = tangent(done, state, length / 100);
      const found = this.newton(along(reach), state.map((value, i) => value + length * ahead[i]));
      const move = found?.map((value, i) => value - state[i]);
      const size = found ? this.norm(move, state) : Infinity;
      const agrees = (slope) =>
        this.norm(move.map((d, i) => d - length * slope[i]), state) <= MAX_BEND * size + LEAST_BEND;
      if (size <= MAX_MOVE && agrees(ahead) && agrees(tangent(reach, found, -length / 100))) {
        [state, done, stride] = [found, reach, 1.5 * length];
      } else stride = length / 3;
    }
    return { params: along(done), state, done };
  }

  // Forgets the way that the reader came.
  restart() {
    this.last = this.origin;
  }

  // The equilibrium at `params`, and a `word` for it: stable, unstable, marginal, gone or unknown.
  judge(params) {
    let end = this.carry(this.last, params);
    // A jump of the sliders may cut across a gap that the way from the origin avoids.
    if (end.done < 1 && this.last !== this.origin) {
      const direct = this.carry(this.origin, params);
      if (direct.done === 1) end = direct;
    }
    const lost = end.done < 1;
    const { state } = end, { n, columns } = this;
    const negative = state.findIndex((v, i) => v < -1e-9 * this.floors[i] && this.origin.state[i] >= 0);
    // From a fork one could leave by either branch, so the next move never starts at one.
    if (!lost && this.determinant(end) > NEAR_FORK * this.determinant(this.origin)) this.last = end;
    if (negative >= 0) return { word: "gone", negative };
    if (lost && end.done > 1 - 1e-6) return { word: "unknown", why: "its branch ends or forks just here" };
    if (lost) return { word: "gone", near: end.params };

    const model = this.linear(params), slopes = model.slopes(this.row(state), []);
    const delays = [...state.map(() => 0), ...model.delays], terms = new Map();
    if (!delays.every((d) => d >= 0 && d < Infinity)) return { word: "unknown", why: "a delay is negative or not finite" };
    if (!slopes.every(Number.isFinite)) return { word: "unknown", why: "a rate has no derivative there" };
    columns.forEach((j, c) => {
      if (!terms.has(delays[c])) terms.set(delays[c], { delay: delays[c], matrix: Array(n * n).fill(0) });
      for (let i = 0; i < n; i++) terms.get(delays[c]).matrix[i * n + j] += slopes[c * n + i];
    });
    const { sign, rate } = rightmost([...terms.values()], n);
    if (Number.isNaN(sign)) return { word: "unknown", why: "too many roots lie near the axis to count" };
    return { word: ["stable", "marginal", "unstable"][sign + 1], rate, state };
  }
}
