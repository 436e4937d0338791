// Gives each chart its readout and its legend's switches, and the time charts one cursor and one zoom.
(() => {
  const LEAST_DRAG_PIXELS = 6;
  const views = new Map();
  const timeViews = () => [...views.values()].filter((view) => view.data.step);
  let zoom = null;

  function element(parent, tag, className, text = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
  }

  function setZoom(range) {
    zoom = range;
    document.body.classList.toggle("zoomed", zoom !== null);
    for (const view of timeViews()) view.draw();
  }

  class View {
    constructor(figure) {
      this.figure = figure;
      this.data = JSON.parse(figure.dataset.chart);
      this.plot = figure.querySelector(".plot");
      this.keys = [...figure.querySelectorAll(".legend button")];
      this.marks = [...figure.querySelectorAll(".mark")].map((node) => ({ node, at: Number(node.dataset.at) }));
      this.bands = [...figure.querySelectorAll(".band")];
      this.shown = this.keys.map(() => true);
      this.index = null;
      const canvas = element(element(this.plot.parentNode, "div", "canvas"), "canvas", "");
      const colours = () => this.keys.map((key) => getComputedStyle(key.querySelector("path")).stroke);
      [this.cursor, this.selection, this.readout] = ["cursor", "selection", "readout"].map((name) =>
        Object.assign(element(this.plot, "div", name), { hidden: true }),
      );
      this.redraw = drawCanvas(canvas, this.data, colours);
      this.draw();
      this.listenToLegend();
      this.listenToCursor();
      if (this.data.step) this.listenToDrags();
      // Last, so that a chart that fails to draw keeps its still form.
      figure.classList.add("live");
    }

    get range() {
      return (this.data.step && zoom) || this.data.x;
    }

    get linked() {
      return this.data.step ? timeViews() : [this];
    }

    percent(x) {
      return (100 * (x - this.range[0])) / (this.range[1] - this.range[0]);
    }

    pointedAt(event) {
      const box = this.plot.getBoundingClientRect();
      const share = Math.min(1, Math.max(0, (event.clientX - box.left) / box.width));
      return this.range[0] + share * (this.range[1] - this.range[0]);
    }

    draw() {
      this.redraw(this.range, this.shown);
      this.marks.forEach(({ node, at }, index) => {
        const [left, next] = [at, this.marks[index + 1]?.at ?? Infinity].map((x) => this.percent(x));
        node.classList.toggle("outside", left < 0 || left > 100);
        node.style.setProperty("--live-left", `${left}%`);
        node.style.setProperty("--live-width", `${Math.min(next, 100) - left}%`);
      });
      for (const node of this.bands) {
        const [left, right] = [node.dataset.from, node.dataset.to].map((x) => this.percent(Number(x)));
        node.classList.toggle("outside", right < 0 || left > 100);
        node.style.setProperty("--live-left", `${Math.max(left, 0)}%`);
        node.style.setProperty("--live-width", `${Math.min(right, 100) - Math.max(left, 0)}%`);
      }
      this.point(null);
    }

    // The index of the nearest place in view. Nothing is ever read off the line between two places.
    nearest(x) {
      const { places } = this.data;
      let best = null;
      places.forEach((place, index) => {
        if (place < this.range[0] || place > this.range[1]) return;
        if (best === null || Math.abs(place - x) < Math.abs(places[best] - x)) best = index;
      });
      return best;
    }

    point(index) {
      this.index = index;
      this.cursor.hidden = this.readout.hidden = index === null;
      if (index === null) return;
      const left = this.percent(this.data.places[index]);
      this.cursor.style.left = `${left}%`;
      this.fillReadout(index);
      // Beside the cursor, unless it would then leave the figure.
      const [plot, figure] = [this.plot, this.figure].map((node) => node.getBoundingClientRect());
      const [at, width] = [plot.left + (left * plot.width) / 100, this.readout.offsetWidth];
      const wished = left > 50 ? at - width - 12 : at + 12;
      this.readout.style.left = `${Math.max(figure.left, Math.min(wished, figure.right - width)) - plot.left}px`;
    }

    // Around the cursor, to whole steps.
    zoomBy(factor) {
      const [{ step, x, places }, [from, to]] = [this.data, this.range];
      const middle = places[this.index] ?? (from + to) / 2;
      const length = Math.max(2, Math.ceil(((to - from) * factor) / step)) * step;
      const start = Math.max(x[0], Math.min(Math.round((middle - length / 2) / step) * step, x[1] - length));
      setZoom(length >= x[1] - x[0] ? null : [start, start + length]);
      this.pointAll(this.nearest(middle));
    }

    fillReadout(index) {
      const { places, step, names, lines, unit } = this.data;
      const [from, to] = [places[index] - step / 2, places[index] + step / 2];
      this.readout.replaceChildren();
      element(this.readout, "strong", "", step ? `${units.moment(from)} to ${units.moment(to)}` : names[index]);
      lines.forEach((line, at) => {
        if (!this.shown[at] || line.form === "guide" || (line.form === "dots" && line.values[index] === null)) return;
        const [row, value, ends] = [element(this.readout, "p", ""), line.values[index], line.intervals[index]];
        row.append(...this.keys[at].cloneNode(true).childNodes);
        const interval = ends && ends[0] < ends[1] ? ` (${ends.map(units[unit]).join(" to ")})` : "";
        element(row, "b", "", value === null ? "no value" : units[unit](value) + interval);
      });
      for (const { node, at } of this.marks) {
        if (step && at >= from && at < to) element(this.readout, "p", "quiet", node.textContent);
      }
    }

    pointAll(index) {
      for (const view of this.linked) {
        view.point(view === this || index === null ? index : view.nearest(this.data.places[index]));
      }
    }

    listenToLegend() {
      this.keys.forEach((key, at) => {
        Object.assign(key, { disabled: false, ariaPressed: "true", title: "Hide or show this line" });
        key.addEventListener("click", () => {
          this.shown[at] = !this.shown[at];
          key.ariaPressed = String(this.shown[at]);
          this.draw();
        });
      });
    }

    listenToCursor() {
      for (const name of ["pointermove", "pointerdown"]) {
        this.plot.addEventListener(name, (event) => this.pointAll(this.nearest(this.pointedAt(event))));
      }
      // A finger leaves as soon as it is lifted, and its readout should stay.
      this.plot.addEventListener("pointerleave", (event) => event.pointerType === "touch" || this.pointAll(null));
      this.plot.addEventListener("blur", () => this.pointAll(null));
      this.plot.addEventListener("keydown", (event) => {
        if (event.ctrlKey || event.metaKey || event.altKey) return;
        const factor = { "+": 0.5, "=": 0.5, "-": 2, 0: Infinity, Escape: Infinity }[event.key];
        if (factor && this.data.step) this.zoomBy(factor);
        const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
        if (!move) return;
        event.preventDefault();
        const next = this.index === null ? this.range[0] : this.data.places[this.index + move];
        if (next !== undefined) this.pointAll(this.nearest(next));
      });
    }

    listenToDrags() {
      let start = null;
      const dragged = (event) => [start.x, this.pointedAt(event)].sort((one, other) => one - other);
      const stop = () => {
        start = null;
        this.selection.hidden = true;
      };
      this.plot.addEventListener("pointerdown", (event) => {
        if (event.button !== 0) return;
        start = { x: this.pointedAt(event), pixel: event.clientX };
        this.plot.setPointerCapture(event.pointerId);
      });
      this.plot.addEventListener("pointermove", (event) => {
        if (!start) return;
        const [left, right] = dragged(event).map((x) => this.percent(x));
        Object.assign(this.selection.style, { left: `${left}%`, width: `${right - left}%` });
        this.selection.hidden = false;
      });
      this.plot.addEventListener("pointerup", (event) => {
        if (start && Math.abs(event.clientX - start.pixel) >= LEAST_DRAG_PIXELS) {
          const [[from, to], { step }] = [dragged(event), this.data];
          if (from < to) setZoom([Math.floor(from / step) * step, Math.ceil(to / step) * step]);
        }
        stop();
      });
      this.plot.addEventListener("pointercancel", stop);
      this.plot.addEventListener("dblclick", () => setZoom(null));
    }
  }

  function enliven(figure) {
    observer.unobserve(figure);
    if (!views.has(figure)) views.set(figure, new View(figure));
  }

  // A suite can have hundreds of charts, so each is drawn only as it comes near the window or gets the focus.
  const observer = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) {
        if (isIntersecting) enliven(target);
      }
    },
    { rootMargin: "400px" },
  );
  for (const figure of document.querySelectorAll("figure.chart")) {
    observer.observe(figure);
    figure.querySelector(".plot").tabIndex = 0;
    figure.addEventListener("focusin", () => enliven(figure));
  }
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
    for (const view of views.values()) view.draw();
  });

  const reset = Object.assign(element(document.body, "button", "reset", "Show the whole run"), { type: "button" });
  reset.addEventListener("click", () => setZoom(null));
  document.body.classList.add("scripted");
})();
