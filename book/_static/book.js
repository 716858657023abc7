// Opens a figure at full size on a tap, and unfolds whatever hides the target of a link.

// Most of a chapter's formulas are folded away, and would take seconds to set. Each waits for its fold.
const [SET, WAIT] = ["math mathjax_process", "folded-formula"];
for (const formula of document.querySelectorAll("details:not([open]) .mathjax_process")) {
  const folded = formula.closest("details:not([open]) > :not(summary), details:not([open]) details");
  if (folded) formula.className = formula.className.replace(SET, WAIT);
}

function setFormulas({ target }) {
  const formulas = target.open ? [...target.querySelectorAll(`.${WAIT}`)] : [];
  if (!formulas.length) return;
  for (const formula of formulas) formula.className = formula.className.replace(WAIT, SET);
  const { startup } = MathJax;
  startup.promise = startup.promise.then(() => MathJax.typesetPromise([target]));
}

document.addEventListener("toggle", setFormulas, true);

document.addEventListener("click", (event) => {
  const picture = event.target.closest(".ecodelay-figure a.image-reference img");
  if (!picture || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const dialog = Object.assign(document.createElement("dialog"), { className: "ecodelay-zoom" });
  dialog.append(Object.assign(new Image(), { src: picture.src, alt: picture.alt }));
  dialog.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.remove());
  document.body.appendChild(dialog).showModal();
});

function reveal() {
  const target = document.getElementById(location.hash.slice(1));
  for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
  target?.scrollIntoView();
}

// On paper nobody can open a proof or an answer.
addEventListener("beforeprint", () => {
  const folds = [...document.querySelectorAll("section > details:not([open]), li > details:not([open])")];
  const proofs = folds.filter((fold) => fold.closest("article") && !fold.className);
  for (const fold of proofs) fold.open = true;
  addEventListener("afterprint", () => proofs.forEach((fold) => (fold.open = false)), { once: true });
});

addEventListener("hashchange", reveal);
// Typesetting moves everything below a formula.
addEventListener("load", () => Promise.resolve(window.MathJax?.startup?.promise).then(reveal));
