// The line that says whether an equilibrium is stable.

const HEADLINES = {
  stable: "is stable",
  unstable: "is unstable",
  marginal: "is on the edge of stability",
  gone: "has ceased to exist",
  unknown: "cannot be judged here",
};

// Some parameters and their values, as in "k = 6, r = 2".
function settings(scene, values, indices, digits = 6) {
  return indices.map((k) => `${scene.parameter_labels[k]} = ${numeral(values[k], digits)}`).join(", ");
}

function explanation(scene, params, { word, rate, why, negative, near }) {
  if (why) return why;
  if (word === "marginal") return "to first order, a disturbance neither grows nor fades";
  if (near) {
    const moved = [...params.keys()].filter((k) => near[k] !== params[k]);
    return `it ends near ${settings(scene, near, moved, 3)}`;
  }
  if (word === "gone") return `${scene.labels[negative]} would be negative`;
  if (Number.isNaN(rate)) return `a small disturbance ${word === "stable" ? "fades" : "grows"}`;
  const time = (Math.LN2 / Math.abs(rate)).toLocaleString("en", { maximumSignificantDigits: 2 });
  const unit = scene.time_unit || "time units";
  return `a small disturbance ${rate < 0 ? "halves" : "doubles"} every ${time === "1" ? "1.0" : time} ${unit}`;
}

class Verdict {
  constructor(scene, linear, { name, state }) {
    Object.assign(this, { scene, name, branch: new Branch(scene, linear, state) });
    [this.headline, this.detail] = [element("b"), element("span")];
    const sign = element("i", tinted(scene.stable_colour));
    this.root = element("p", { "data-name": name }, sign, this.headline, this.detail);
  }

  update(params) {
    const { scene, name, root } = this, found = this.branch.judge(params);
    root.dataset.word = found.word;
    root.found = found;
    say(this.headline, `The equilibrium ${name && `“${name}” `}${HEADLINES[found.word]}`);
    say(this.detail, `: ${explanation(scene, params, found)}.`);
    return found;
  }
}
