// Opens a figure at full size on a tap, and unfolds whatever hides the target of a link.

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

addEventListener("hashchange", reveal);
// Typesetting moves everything below a formula.
addEventListener("load", () => Promise.resolve(window.MathJax?.startup?.promise).then(reveal));
