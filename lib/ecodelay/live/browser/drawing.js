// Draws a run on canvases, as a time series and a phase portrait, in the colours of the page.

const MAX_POINTS = 30000;

// Round ticks, and a range a little wider than the data.
function axis(series, pixels, { fromZero = false, exact = false } = {}) {
  let low = Infinity, high = -Infinity;
  for (const values of series) {
    for (let j = 0; j < values.length; j++) {
      if (values[j] < low && values[j] > -Infinity) low = values[j];
      if (values[j] > high) high = values[j];
    }
  }
  if (!(low <= high)) [low, high] = [0, 1];
  if (fromZero && low > 0) low = 0;
  if (!exact) {
    const pad = Math.max(0.05 * (high - low), 1e-4 * Math.abs(high)) || 0.5;
    [low, high] = [low - pad, high + pad];
  }
  const rough = (high - low) / Math.max(2.5, pixels), power = 10 ** Math.floor(Math.log10(rough));
  const gap = power * [1, 2, 5, 10].find((m) => 1.25 * m * power >= rough), ticks = [];
  for (let k = Math.ceil(low / gap); k * gap <= high + 1e-9 * gap && ticks.length < 99; k++) {
    ticks.push(Number((k * gap).toPrecision(10)));
  }
  const size = Math.max(-low, high), plain = size < 1e6 && size > 1e-3;
  const text = (v) => (plain || !v ? String(v) : v.toExponential().replace("+", "")).replace(/-/g, "−");
  return { low, high, ticks, text };
}

// Clears a canvas and draws named axes. Returns the means to draw in their coordinates.
function frame(canvas, xs, ys, xName, yName, xOptions, yOptions) {
  const { clientWidth: width, clientHeight: height } = canvas, scale = window.devicePixelRatio;
  [canvas.width, canvas.height] = [Math.round(width * scale), Math.round(height * scale)];
  const pen = canvas.getContext("2d"), { color: ink, fontFamily } = getComputedStyle(canvas);
  pen.scale(scale, scale);
  Object.assign(pen, { font: `12px ${fontFamily}`, fillStyle: ink, textBaseline: "middle", lineJoin: "bevel" });
  const top = 8, bottom = height - 42, right = width - 16, v = axis(ys, (bottom - top) / 42, yOptions);
  const left = 30 + Math.max(26, ...v.ticks.map((tick) => pen.measureText(v.text(tick)).width));
  const u = axis(xs, (right - left) / 62, xOptions);
  const x = (value) => left + ((value - u.low) / (u.high - u.low)) * (right - left);
  const y = (value) => bottom - ((value - v.low) / (v.high - v.low)) * (bottom - top);
  const box = (alpha, ...place) => {
    pen.globalAlpha = alpha;
    pen.fillRect(...place.map(Math.round));
    pen.globalAlpha = 1;
  };

  pen.textAlign = "right";
  for (const tick of v.ticks) {
    box(0.09, left, y(tick), right - left, 1);
    pen.fillText(v.text(tick), left - 7, y(tick));
  }
  pen.textAlign = "center";
  for (const tick of u.ticks) {
    const half = pen.measureText(u.text(tick)).width / 2;
    box(0.6, x(tick), bottom, 1, 5);
    pen.fillText(u.text(tick), Math.min(x(tick), width - half), bottom + 14);
  }
  box(0.6, left, top, 1, bottom - top);
  box(0.6, left, bottom, right - left, 1);
  pen.font = `13px ${fontFamily}`;
  pen.fillText(xName, (left + right) / 2, height - 9, right - left);
  pen.rotate(-Math.PI / 2);
  pen.fillText(yName, -(top + bottom) / 2, 9, bottom - top);
  pen.rotate(Math.PI / 2);

  // Short strokes are much quicker to paint than one path that crosses itself many times.
  function line(us, vs, strokeStyle, lineWidth, from = 0) {
    Object.assign(pen, { strokeStyle, lineWidth }).beginPath();
    for (let j = from, drawn = 0, lastX = NaN, lastY = NaN; j < us.length; j++) {
      const px = x(us[j]), py = y(vs[j]);
      if (Math.abs(px - lastX) + Math.abs(py - lastY) < 1.5 && j < us.length - 1) continue;
      if (Number.isFinite(lastX + lastY)) pen.lineTo(px, py);
      else pen.moveTo(px, py);
      if (++drawn % 64 === 0) {
        pen.stroke();
        pen.beginPath();
        pen.moveTo(px, py);
      }
      lastX = px;
      lastY = py;
    }
    pen.stroke();
  }
  function dot(a, b, colour, radius) {
    Object.assign(pen, { fillStyle: colour }).beginPath();
    pen.arc(x(a), y(b), radius, 0, 2 * Math.PI);
    pen.fill();
  }
  return { line, dot, shade: (from) => box(0.1, x(from), top, right - x(from), bottom - top) };
}

// Times from `begin` on that divide each step evenly.
function sampleTimes(run, begin) {
  if (run.count === run.first) return [];
  const first = run.locate(run.first, run.count - 1, begin), steps = run.count - first;
  const total = Math.min(MAX_POINTS, steps * Math.max(4, Math.ceil(3000 / steps)));
  return new Float64Array(total + 1).map((_, j) => {
    const place = first + (j * steps) / total, k = Math.min(Math.floor(place), run.count - 1);
    return Math.max(begin, run.times[k] + (place - k) * (run.times[k + 1] - run.times[k]));
  });
}

// `colour` gives the colour of an entry in the legend. Returns what the picture had to leave out.
function draw(scene, run, [series, portrait], colour) {
  const keep = scene.keep ?? Infinity, begin = Math.max(0, run.end - keep);
  const times = sampleTimes(run, begin), span = [begin, Math.min(scene.t_end, begin + keep)];
  const curves = scene.states.map((_, i) => run.sample(i, times, scene.log));
  const name = scene.log ? "log₁₀ of density" : "density";
  const left = frame(series, [span], curves, "time t", name, { exact: true }, { fromZero: !scene.log });
  if (run.end < span[1]) left.shade(run.end);
  curves.forEach((curve, i) => left.line(times, curve, colour(i), 1.6));

  if (portrait) {
    const [i, j] = scene.portrait;
    let lag = i === j && times.length ? Math.max(0, ...run.delays) : 0;
    if (lag >= run.end - begin) lag = (run.end - begin) / 2;
    const shown = lag ? times.filter((t) => t - lag >= begin) : times;
    const xs = run.sample(i, shown), ys = run.sample(j, shown.map((t) => t - lag));
    const yName = scene.labels[j] + (lag ? `, ${brief(lag)} earlier` : "");
    const right = frame(portrait, [xs], [ys], scene.labels[i], yName);
    right.line(xs, ys, colour("path"), 1);
    right.line(xs, ys, colour("late"), 1.6, shown.findIndex((t) => t >= 0.2 * begin + 0.8 * run.end));
    right.dot(xs[0], ys[0], colour("start"), 4.5);
    right.dot(xs.at(-1), ys.at(-1), colour("late"), 2.5);
  }
  const negative = scene.labels.filter((_, i) => curves[i].some(Number.isNaN));
  return negative.map((label) => `Where ${label} is negative it has no logarithm, and is not drawn.`);
}
