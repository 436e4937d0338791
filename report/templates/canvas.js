// Draws one chart's lines and axes with Chart.js, in the very place of its still form.
globalThis.drawCanvas = (() => {
  const ROUND_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400];
  // The inset of .plot in chart.css.
  const INSET = { top: 22, right: 24, bottom: 26, left: 68 };

  // A log scale has no zero, so the least values lie on its floor. The readout has the true ones.
  const height = (data, value) => (data.isLog && value !== null ? Math.max(value, 1) : value);

  function points(data, line) {
    const breaks = new Set(line.breaks);
    return line.values.flatMap((value, index) => {
      const point = { x: data.places[index] + line.shift, y: height(data, value) };
      return breaks.has(index) ? [{ x: (data.places[index - 1] + point.x) / 2, y: null }, point] : [point];
    });
  }

  function timeTicks({ min, max, chart }) {
    const step = ROUND_SECONDS.find((each) => (max - min) / each <= Math.min(8, chart.width / 90)) ?? max - min;
    const ticks = [];
    for (let at = Math.ceil(min / step) * step; at <= max; at += step) ticks.push(at);
    return ticks;
  }

  // A label that did not fit would lose its first digits.
  function tickLabel(value, unit) {
    if (unit === "fraction" && value > 0 && value < 1e-6) return `${Number((value * 100).toPrecision(3)).toExponential()}%`;
    const power = [1e4, 1e6, 1e9].filter((bound) => value >= bound && ["count", "ratio", "1/s"].includes(unit)).length;
    return units[unit](value / 1000 ** power).replace(/[\d.,]+/, `$&${["", "k", "M", "G"][power]}`);
  }

  function powersOfTen({ min, max }) {
    const [low, high] = [min, max].map((end) => Math.round(Math.log10(end)));
    return Array.from({ length: high - low + 1 }, (_, index) => 10 ** (low + index));
  }

  // Fits what is shown, so that hiding a large series or zooming past a spike makes room for the rest.
  function yRange(chart, data, [from, to]) {
    let [least, most] = [Infinity, 0];
    data.lines.forEach((line, at) => {
      if (!chart.isDatasetVisible(at)) return;
      line.values.forEach((value, index) => {
        if (value === null || data.places[index] < from || data.places[index] > to) return;
        least = Math.min(least, value);
        most = Math.max(most, line.intervals[index]?.[1] ?? value);
      });
    });
    if (!data.isLog) return { min: 0, suggestedMax: most || data.top, max: most ? undefined : data.top };
    const low = Math.floor(Math.log10(Math.max(1, Math.min(least, most))));
    return { min: 10 ** low, max: 10 ** Math.max(low + 1, Math.ceil(Math.log10(Math.max(1, most)))) };
  }

  // Intervals, and dots. A value between two gaps has no line, and would not show without its dot.
  function decorate(chart, data) {
    const { ctx, scales, chartArea } = chart;
    const down = (value) => Math.min(chartArea.bottom, scales.y.getPixelForValue(height(data, value)));
    ctx.save();
    // The first is on top, as its line is.
    [...chart.data.datasets.entries()].reverse().forEach(([at, dataset]) => {
      if (!chart.isDatasetVisible(at)) return;
      ctx.fillStyle = dataset.borderColor;
      const isGap = (index) => (dataset.data[index]?.y ?? null) === null;
      dataset.data.forEach(({ x, y }, index) => {
        if (y === null || x < scales.x.min || x > scales.x.max) return;
        const { form } = data.lines[at];
        if (form !== "dots" && !(data.isDotted && form === "joined") && !(isGap(index - 1) && isGap(index + 1))) return;
        ctx.beginPath();
        ctx.arc(scales.x.getPixelForValue(x), down(y), form === "dots" ? 4 : 3, 0, 2 * Math.PI);
        ctx.fill();
      });
      data.lines[at].intervals.forEach((ends, index) => {
        if (!ends) return;
        const [x, [low, high]] = [scales.x.getPixelForValue(dataset.data[index].x), ends.map(down)];
        ctx.fillRect(x - 0.5, high, 1, low - high);
        // An interval that goes on below the axis has no cap there.
        for (const end of ends[0] < scales.y.min ? [high] : [low, high]) ctx.fillRect(x - 3, end - 0.5, 6, 1);
      });
    });
    ctx.restore();
  }

  function axes(data, colour) {
    const text = { color: () => colour("--quiet"), font: { family: "system-ui, sans-serif", size: 12 }, padding: 6 };
    const setTicks = (values) => (axis) => {
      axis.ticks = values(axis).map((value) => ({ value }));
    };
    const labels = new Map(data.ticks);
    return {
      x: {
        type: "linear",
        grid: { display: false, tickLength: 0 },
        border: { display: false },
        ticks: { ...text, maxRotation: 0, callback: (at) => (data.step ? units.moment(at) : labels.get(at)) },
        afterBuildTicks: setTicks(data.step ? timeTicks : () => [...labels.keys()]),
        afterFit: (axis) => Object.assign(axis, { height: INSET.bottom, paddingLeft: 0, paddingRight: 0 }),
      },
      y: {
        type: data.isLog ? "logarithmic" : "linear",
        grid: { color: () => colour("--rule"), tickLength: 0 },
        border: { display: false },
        ticks: { ...text, maxTicksLimit: data.isLog ? 12 : 6, callback: (value) => tickLabel(value, data.unit) },
        afterBuildTicks: data.isLog ? setTicks(powersOfTen) : undefined,
        afterFit: (axis) => Object.assign(axis, { width: INSET.left, paddingTop: 0, paddingBottom: 0 }),
      },
    };
  }

  // Returns a function that draws it for a range of x and for the lines that are shown.
  return (canvas, data, colours) => {
    const style = getComputedStyle(canvas);
    const datasets = data.lines.map((line) => ({
      data: points(data, line),
      showLine: line.form !== "dots",
      borderDash: line.dashes,
      borderWidth: data.places.length > 500 ? 1.25 : 2,
      borderJoinStyle: "round",
      pointRadius: 0,
      clip: { left: 0, right: 0, top: 4, bottom: 4 },
    }));
    const chart = new Chart(canvas, {
      type: "line",
      data: { datasets: [] },
      plugins: [{ id: "decorations", afterDatasetsDraw: (drawn) => decorate(drawn, data) }],
      options: {
        animation: false,
        parsing: false,
        events: [],
        maintainAspectRatio: false,
        layout: { autoPadding: false, padding: { top: INSET.top, right: INSET.right } },
        plugins: { legend: false, tooltip: false },
        scales: axes(data, (name) => style.getPropertyValue(name)),
      },
    });
    chart.data.datasets = datasets;
    return (range, shown) => {
      // The theme may have changed since the last time.
      colours().forEach((borderColor, at) => {
        Object.assign(datasets[at], { borderColor, hidden: !shown[at] });
      });
      Object.assign(chart.options.scales.x, { min: range[0], max: range[1] });
      Object.assign(chart.options.scales.y, yRange(chart, data, range));
      chart.update();
    };
  };
})();
