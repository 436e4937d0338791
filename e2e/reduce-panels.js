// Prints the values that Grafana would show in stat and bar gauge panels, by its own library.
// It reads JSON: a list of {panel, series}, where series is Prometheus's answer to the panel's instant query.
const { readFileSync } = require("node:fs");
const { window } = new (require("jsdom").JSDOM)("", { url: "http://localhost" });
Object.assign(globalThis, { window, document: window.document });
Object.defineProperty(globalThis, "navigator", { value: window.navigator });
const { createDataFrame, createTheme, getFieldDisplayValues } = require("@grafana/data");

// The Prometheus data source and the filling in of variables are parts of Grafana's server and page, not of the library.
function frame(panel, { metric, value: [time, value] }) {
  const labelled = (text, pattern) => text?.replace(pattern, (_, label) => metric[label] ?? "");
  const { defaults = {} } = panel.fieldConfig ?? {};
  const config = {
    ...defaults,
    displayNameFromDS: labelled(panel.targets[0].legendFormat, /\{\{(\w+)\}\}/g),
    displayName: labelled(defaults.displayName, /\$\{__field\.labels\.(\w+)\}/g),
  };
  return createDataFrame({
    fields: [
      { name: "Time", type: "time", values: [time * 1000] },
      { name: "Value", type: "number", labels: metric, config, values: [Number(value)] },
    ],
  });
}

function reduce({ panel, series }) {
  const values = getFieldDisplayValues({
    data: series.map((each) => frame(panel, each)),
    reduceOptions: panel.options.reduceOptions,
    fieldConfig: panel.fieldConfig,
    replaceVariables: (text) => text,
    theme: createTheme(),
  });
  return values.map(({ display, field }) => ({
    // A bar gauge hides the name of its only bar, unless a display name is set.
    name: panel.type === "bargauge" && values.length === 1 && !field.displayName ? "" : display.title,
    number: display.numeric,
    text: `${display.prefix ?? ""}${display.text}${display.suffix ?? ""}`,
  }));
}

console.log(JSON.stringify(JSON.parse(readFileSync(0, "utf8")).map(reduce)));
