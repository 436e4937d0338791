// Opens a fold that a link leads to, and every fold for the printer.
(() => {
  const open = (hash) => {
    for (let node = document.getElementById(hash.slice(1)); node; node = node.parentElement) {
      if (node.matches("details")) node.open = true;
    }
  };
  document.addEventListener("click", (event) => event.target.hash && open(event.target.hash));
  if (location.hash) open(location.hash);

  let closed = [];
  addEventListener("beforeprint", () => {
    closed = [...document.querySelectorAll("details:not([open])")];
    for (const fold of closed) fold.open = true;
  });
  addEventListener("afterprint", () => {
    for (const fold of closed) fold.open = false;
  });
})();
