// Axes and lines on a canvas, in the ink of the page.

const TICK_SPACING = { across: 62, up: 40 }; // pixels
const FAR = 1e5; // pixels: points further off are brought in, since a canvas drops huge coordinates

// Round ticks on a range.
function axis([low, high], count) {
  const rough = (high - low) / Math.max(2.5, count), power = 10 ** Math.floor(Math.log10(rough));
  const gap = power * [1, 2, 5, 10].find((m) => 1.25 * m * power >= rough), ticks = [];
  for (let k = Math.ceil(low / gap); k * gap <= high + 1e-9 * gap && ticks.length < 99; k++) {
    ticks.push(Number((k * gap).toPrecision(10)));
  }
  const size = Math.max(-low, high), plain = size < 1e6 && size > 1e-3;
  const text = (v) => (plain || !v ? String(v) : v.toExponential().replace("+", "")).replace(/-/g, "−");
  return { low, high, ticks, text };
}

// Clears a canvas and draws named axes. Returns the means to draw in their coordinates.
function frame(canvas, xRange, yRange, xName, yName) {
  const { clientWidth: width, clientHeight: height } = canvas, scale = window.devicePixelRatio;
  [canvas.width, canvas.height] = [Math.round(width * scale), Math.round(height * scale)];
  const pen = canvas.getContext("2d"), { color: ink, fontFamily } = getComputedStyle(canvas);
  pen.scale(scale, scale);
  Object.assign(pen, { font: `11px ${fontFamily}`, fillStyle: ink, textBaseline: "middle", lineJoin: "bevel" });
  const top = 8, bottom = height - 38, right = width - 12;
  const v = axis(yRange, (bottom - top) / TICK_SPACING.up);
  const left = 26 + Math.max(18, ...v.ticks.map((tick) => pen.measureText(v.text(tick)).width));
  const u = axis(xRange, (right - left) / TICK_SPACING.across);
  const near = (pixel) => Math.max(-FAR, Math.min(FAR, pixel));
  const x = (value) => near(left + ((value - u.low) / (u.high - u.low)) * (right - left));
  const y = (value) => near(bottom - ((value - v.low) / (v.high - v.low)) * (bottom - top));
  const box = (alpha, ...place) => {
    pen.globalAlpha = alpha;
    pen.fillRect(...place.map(Math.round));
    pen.globalAlpha = 1;
  };

  pen.textAlign = "right";
  for (const tick of v.ticks) {
    box(0.08, left, y(tick), right - left, 1);
    pen.fillText(v.text(tick), left - 7, y(tick));
  }
  pen.textAlign = "center";
  for (const tick of u.ticks) {
    const half = pen.measureText(u.text(tick)).width / 2;
    box(0.5, x(tick), bottom, 1, 4);
    pen.fillText(u.text(tick), Math.min(x(tick), width - half), bottom + 13);
  }
  box(0.5, left, top, 1, bottom - top);
  box(0.5, left, bottom, right - left, 1);
  pen.font = `12px ${fontFamily}`;
  pen.fillText(xName, (left + right) / 2, height - 8, right - left);
  pen.rotate(-Math.PI / 2);
  pen.fillText(yName, -(top + bottom) / 2, 8, bottom - top);
  pen.rotate(Math.PI / 2);

  function clipped(draw) {
    pen.save();
    pen.beginPath();
    pen.rect(left, top, right - left + 1, bottom - top + 1);
    pen.clip();
    draw();
    pen.restore();
  }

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

  // For rising `us` with many points to a pixel: a bar over each column's range is as good, and quicker.
  // The bars overlap, or swings about two pixels long would show false beats.
  function band(us, vs, fillStyle, lineWidth) {
    const half = lineWidth / 2;
    pen.fillStyle = fillStyle;
    for (let j = 0, last = NaN; j < us.length; ) {
      const column = Math.floor(x(us[j]));
      let low = Number.isNaN(last) ? Infinity : last, high = Number.isNaN(last) ? -Infinity : last;
      do {
        last = y(vs[j++]);
        if (last < low) low = last;
        if (last > high) high = last;
      } while (j < us.length && x(us[j]) < column + 1);
      if (low <= high) pen.fillRect(column, low - half, 2, high - low + lineWidth);
    }
  }

  function dot(a, b, colour, radius, filled = true) {
    Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 2 }).beginPath();
    pen.arc(x(a), y(b), radius, 0, 2 * Math.PI);
    if (filled) pen.fill();
    pen.stroke();
  }

  const shade = (from) => box(0.1, x(from), top, right - x(from), bottom - top);
  return { pen, x, y, left, right, top, bottom, clipped, line, band, dot, shade };
}
