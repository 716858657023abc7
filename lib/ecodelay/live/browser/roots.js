// The rightmost root of f(λ) = det Δ(λ), where Δ(λ) = λI − Σₖ Aₖ exp(−λτₖ).
// Newton's method proposes it, and the argument principle confirms that none lies further right.

const ROOT_WORK = 1e7; // multiplications allowed for one answer: some tens of milliseconds
const ROOT_RTOL = 1e-4; // of the real part, of which two digits are shown
const ON_AXIS = 1e-12; // a real part below this share of the roots' bound may be rounding error
const SEEDS = 6; // starts for Newton's method after each count

// Zero the couplings that lie on no feedback loop. The determinant does not contain them.
function withoutDeadEnds(terms, n) {
  const reach = terms[0].matrix.map((_, at) => terms.some(({ matrix }) => matrix[at] !== 0));
  for (let k = 0; k < n; k++) {
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) reach[i * n + j] ||= reach[i * n + k] && reach[k * n + j];
    }
  }
  const onLoop = (value, at) => (reach[(at % n) * n + Math.floor(at / n)] ? value : 0);
  return terms
    .map(({ delay, matrix }) => ({ delay, matrix: Float64Array.from(matrix, onLoop) }))
    .filter(({ matrix }) => matrix.some(Boolean));
}

class Characteristic {
  // Each of `terms` has a `delay` and a `matrix`, stored by rows.
  constructor(terms, n) {
    this.n = n;
    this.terms = withoutDeadEnds(terms, n);
    this.longest = Math.max(0, ...this.terms.map((term) => term.delay));
    this.samplesLeft = ROOT_WORK / (n ** 3 + 100);
    [this.re, this.im] = [0, 1].map(() => new Float64Array(2 * n * n));
    this.waves = new Float64Array(2 * this.terms.length);
  }

  // Bounds |λ| for the roots with Re λ ≥ line, by the Collatz–Wielandt bound on a Perron root.
  radius(line) {
    const { n } = this, sizes = new Float64Array(n * n);
    for (const { delay, matrix } of this.terms) {
      matrix.forEach((value, at) => (sizes[at] += Math.abs(value) * Math.exp(-line * delay)));
    }
    let vector = new Float64Array(n).fill(1), bound = Infinity;
    for (let round = 0; round < 20 && bound > 0; round++) {
      const image = vector.map((_, i) => weigh(sizes, i * n, vector, 0, n));
      bound = Math.min(bound, Math.max(...image.map((value, i) => value / vector[i])));
      vector = image.map((value, i) => value / bound + 0.3 * vector[i]);
    }
    return bound;
  }

  // Gauss–Jordan elimination on [Δ | I], which leaves the inverse on the right. Returns arg f.
  invert() {
    const { n, re, im } = this, width = 2 * n;
    const size = (at) => Math.abs(re[at]) + Math.abs(im[at]);
    let phase = 0;
    for (let c = 0; c < n; c++) {
      const top = c * width;
      let best = top;
      for (let row = top + width; row < n * width; row += width) {
        if (size(row + c) > size(best + c)) best = row;
      }
      const a = re[best + c], b = im[best + c], norm = a * a + b * b;
      phase += Math.atan2(b, a) + (best === top ? 0 : Math.PI);
      for (let j = c; j < width; j++) {
        const u = re[best + j], v = im[best + j];
        re[best + j] = re[top + j];
        im[best + j] = im[top + j];
        re[top + j] = (u * a + v * b) / norm;
        im[top + j] = (v * a - u * b) / norm;
      }
      for (let row = 0; row < n * width; row += width) {
        const u = re[row + c], v = im[row + c];
        for (let j = c; j < width && row !== top; j++) {
          re[row + j] -= u * re[top + j] - v * im[top + j];
          im[row + j] -= u * im[top + j] + v * re[top + j];
        }
      }
    }
    return phase;
  }

  // At λ = x + iy: arg f, f′/f = p + iq, and a bound on |f′/f| in which no two delays cancel.
  at(x, y) {
    const { n, re, im, terms, waves } = this, width = 2 * n;
    this.samplesLeft--;
    re.fill(0);
    im.fill(0);
    for (let k = 0; k < terms.length; k++) {
      const { delay, matrix } = terms[k], size = Math.exp(-x * delay);
      const u = (waves[2 * k] = size * Math.cos(y * delay));
      const v = (waves[2 * k + 1] = -size * Math.sin(y * delay));
      for (let i = 0; i < n; i++) {
        for (let j = 0; j < n; j++) {
          re[i * width + j] -= u * matrix[i * n + j];
          im[i * width + j] -= v * matrix[i * n + j];
        }
      }
    }
    for (let i = 0; i < n; i++) {
      re[i * width + i] += x;
      im[i * width + i] += y;
      re[i * width + n + i] = 1;
    }
    const phase = this.invert();
    let p = 0, q = 0;
    for (let i = 0; i < n; i++) {
      p += re[i * width + n + i];
      q += im[i * width + n + i];
    }
    let speed = Math.sqrt(p * p + q * q);
    for (let k = 0; k < terms.length; k++) {
      const { delay, matrix } = terms[k];
      let a = 0, b = 0; // the trace of Δ⁻¹Aₖ
      for (let i = 0; i < n && delay > 0; i++) {
        for (let j = 0; j < n; j++) {
          a += re[i * width + n + j] * matrix[j * n + i];
          b += im[i * width + n + j] * matrix[j * n + i];
        }
      }
      const u = delay * (a * waves[2 * k] - b * waves[2 * k + 1]);
      const v = delay * (a * waves[2 * k + 1] + b * waves[2 * k]);
      p += u;
      q += v;
      speed += Math.sqrt(u * u + v * v);
    }
    return { y, phase, p, q, speed, square: p * p + q * q };
  }

  // Counts the roots with Re λ > line, by following arg f up the line until f is like λⁿ.
  // `seeds` are Newton steps from where roots pass closest. Null if the count is out of reach.
  count(line) {
    const { n } = this, seeds = [];
    const wrap = (angle) => angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI));
    // This far up, the arguments of the n eigenvalues of Δ/λ add up to less than π.
    const top = Math.max(1.5, 0.6 * n) * this.radius(line) + Math.abs(line);
    let here = this.at(line, 0), turned = 0, rising = true, gap = top / 50;
    while (!(here.y >= top)) {
      gap = Math.min(gap, 0.6 / here.speed);
      if (!(here.y + gap > here.y) || this.samplesLeft < 0) return null;
      const next = this.at(line, here.y + gap), turn = wrap(next.phase - here.phase);
      if (!(Math.abs(turn) < 1 && gap * next.speed < 1)) {
        gap /= 3;
        continue;
      }
      if (rising && next.square < here.square) {
        seeds.push([line - here.p / here.square, here.y + here.q / here.square]);
      }
      rising = next.square >= here.square;
      turned += turn;
      here = next;
      gap *= 2;
    }
    const free = n * Math.atan2(here.y, line);
    return { roots: Math.round((free + wrap(here.phase - free) - turned) / Math.PI), seeds };
  }

  // The real part of the root that Newton's method reaches from a seed, or NaN.
  polish([x, y], floor) {
    for (let round = 0; round < 12; round++) {
      const { p, q, square } = this.at(x, y);
      if (!(square < Infinity)) return round ? x : NaN; // it has landed on the root
      x -= p / square;
      y += q / square;
      if (square ** -0.5 < 1e-3 * ROOT_RTOL * Math.abs(x) + floor) return x;
    }
    return NaN;
  }
}

// The `sign` of the rightmost root's real part, which is 0 on the axis and NaN if unknown, and
// that real part as `rate`, if it can be found. Counts alone move the bracket (low, high].
function rightmost(terms, n) {
  const equation = new Characteristic(terms, n), bound = equation.radius(0);
  if (bound === 0) return { sign: 0, rate: 0 };
  const axis = ON_AXIS * bound;
  const stride = Math.min(1.1 * bound, 1 / equation.longest); // further left, counts get costly
  let low = -Infinity, high = 1.1 * bound, line = axis, guess = NaN;
  for (let round = 0; round < 200; round++) {
    const found = equation.count(line);
    if (!found || found.roots < 0) break;
    if (found.roots) low = line;
    else high = line;
    if (low >= -axis && high <= axis) return { sign: 0, rate: 0 };
    const seeds = found.seeds.sort((a, b) => b[0] - a[0]).slice(0, SEEDS);
    const reached = [guess, ...seeds.map((seed) => equation.polish(seed, axis / 10))];
    guess = Math.max(...reached.filter((x) => x > low && x <= high));
    if (high - low < 3 * ROOT_RTOL * Math.abs(high)) {
      return { sign: Math.sign(high), rate: guess > low ? guess : (low + high) / 2 };
    }
    // Try just right of Newton's root, then just left of it; with no such root, bisect.
    const margin = ROOT_RTOL * Math.abs(guess);
    if (guess === -Infinity) line = (low + high) / 2;
    else line = guess + 1.5 * margin < high ? guess + margin : guess - margin;
    if (high === axis && line > -axis) line = -axis;
    line = Math.max(line, Math.min(high, 0) - stride);
  }
  if (high === axis && equation.count(-axis)?.roots === 0) high = -axis;
  return { sign: low >= axis ? 1 : high < 0 ? -1 : NaN, rate: NaN };
}
