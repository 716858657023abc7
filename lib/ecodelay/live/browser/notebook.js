// Keeps a figure in a notebook in step with the kernel's `Explorer`, through two hidden widgets.

// Returns the function that tells the kernel of a finished move. In a page it does nothing.
function connect(figure) {
  const host = figure.root.closest(".ecodelay-notebook"), name = String(Math.random());
  if (!host) return () => {};
  let heard = "", sent = 0;

  function receive() {
    const text = host.querySelector(".ecodelay-receive")?.textContent.trim();
    if (!text || text === heard) return;
    const { setup, values, sender } = JSON.parse((heard = text));
    if (!sender.startsWith(`${name}:`)) figure.open(setup, values, false);
  }
  new MutationObserver(receive).observe(host, { subtree: true, childList: true, characterData: true });
  queueMicrotask(receive);

  return (setup, values) => {
    const input = host.querySelector(".ecodelay-send input");
    if (!input) return;
    input.value = JSON.stringify({ setup, values, sender: `${name}:${sent++}` });
    input.dispatchEvent(new Event("change", { bubbles: true }));
  };
}
