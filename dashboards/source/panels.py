"""The few kinds of panel that the dashboards are made of."""

from grafana_foundation_sdk.builders import bargauge, common, dashboard, heatmap, prometheus, stat, table, timeseries
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

SOURCE = options.DataSourceRef(type_val="prometheus", uid="${datasource}")
# The chart writes its own scrapeSeconds over this.
SCRAPE = "2s"
# The operator's pages, while the port-forward of the chart's notes runs.
REPORTS = "http://localhost:8080"


def report_link(title: str, path: str) -> dashboard.DashboardLink:
    link = dashboard.DashboardLink(title).type(model.DashboardLinkType.LINK).url(REPORTS + path).target_blank(True)
    return link.icon("doc").tooltip("It needs kubectl port-forward to port 8080 of the operator.")


def board(uid: str, title: str, description: str, since: str) -> dashboard.Dashboard:
    others = dashboard.DashboardLink("Fleetmark").type(model.DashboardLinkType.DASHBOARDS).tags(["fleetmark"])
    source = dashboard.DatasourceVariable("datasource").label("Data source").type("prometheus")
    started = dashboard.Dashboard(f"Fleetmark / {title}").uid(uid).description(description).tags(["fleetmark"])
    started = started.link(others).link(report_link("All reports", "/"))
    return started.refresh("5s").time(f"now-{since}", "now").with_variable(source)


def variable(name: str, query: str) -> dashboard.QueryVariable:
    values = dashboard.QueryVariable(name).label(name.capitalize()).datasource(SOURCE)
    return values.query(query).refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED)


def newest(name: str, of: str, hidden: bool = False) -> dashboard.QueryVariable:
    """A label of the runs, with the newest run's first, since Grafana opens on the first."""
    created = f"max by ({name}) (last_over_time(fleetmark_run_creation_timestamp_seconds{{{of}}}[$__range]))"
    values = variable(name, f"query_result(topk(1, {created}))" if hidden else f"query_result(sort_desc({created}))")
    values = values.regex(f'/{name}="([^"]+)"/').sort(model.VariableSort.DISABLED)
    return values.hide(model.VariableHide.HIDE_VARIABLE) if hidden else values


def several(name: str, series: str) -> dashboard.QueryVariable:
    values = variable(name, f"label_values({series}, {name})").sort(model.VariableSort.ALPHABETICAL_ASC)
    everything = model.VariableOption(text="All", value="$__all")
    return values.multi(True).include_all(True).all_value(".*").current(everything)


def queries(by_legend: dict[str, str]) -> list[prometheus.Dataquery]:
    return [
        prometheus.Dataquery().expr(query).legend_format(legend).interval(SCRAPE).ref_id(chr(ord("A") + index))
        for index, (legend, query) in enumerate(by_legend.items())
    ]


def lines(title: str, unit: str, description: str, by_legend: dict[str, str]) -> timeseries.Panel:
    panel = timeseries.Panel().title(title).description(description).datasource(SOURCE).unit(unit).min(0)
    for query in queries(by_legend):
        panel.with_target(query)
    legend = common.VizLegendOptions().show_legend(True).placement(options.LegendPlacement.BOTTOM)
    return panel.legend(legend).span(8).height(7)


def number(title: str, unit: str, description: str, query: str) -> stat.Panel:
    last = common.ReduceDataOptions().calcs(["lastNotNull"])
    panel = stat.Panel().title(title).description(description).datasource(SOURCE).unit(unit).reduce_options(last)
    panel = panel.color_mode(options.BigValueColorMode.NONE).graph_mode(options.BigValueGraphMode.NONE)
    return panel.with_target(queries({title: query})[0].instant()).span(6).height(4)


def word(title: str, description: str, label: str, query: str) -> stat.Panel:
    panel = stat.Panel().title(title).description(description).datasource(SOURCE)
    panel = panel.text_mode(options.BigValueTextMode.NAME).color_mode(options.BigValueColorMode.NONE)
    return panel.with_target(queries({"{{" + label + "}}": query})[0].instant()).span(6).height(4)


def bars(title: str, unit: str, description: str, legend: str, query: str) -> bargauge.Panel:
    panel = bargauge.Panel().title(title).description(description).datasource(SOURCE).unit(unit).min(0)
    panel = panel.orientation(options.VizOrientation.HORIZONTAL).display_mode(options.BarGaugeDisplayMode.BASIC)
    panel = panel.color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.FIXED).fixed_color("#0072B2"))
    # Without a display name, Grafana does not name a lone bar.
    panel = panel.display_name(legend.replace("{{", "${__field.labels.").replace("}}", "}"))
    return panel.with_target(queries({legend: query})[0].instant()).span(12).height(9)


def heat_map(title: str, description: str, query: str) -> heatmap.Panel:
    target = queries({"{{le}}": query})[0].format(PromQueryFormat.HEATMAP)
    panel = heatmap.Panel().title(title).description(description).datasource(SOURCE).calculate(False)
    return panel.y_axis(heatmap.YAxisConfig().unit("s")).with_target(target).span(8).height(7)


def listing(title: str, description: str, query: str) -> table.Panel:
    target = queries({"": query})[0].instant().format(PromQueryFormat.TABLE)
    only_labels = model.DataTransformerConfig("organize", options={"excludeByName": {"Time": True, "Value": True}})
    panel = table.Panel().title(title).description(description).datasource(SOURCE)
    return panel.with_target(target).with_transformation(only_labels).span(24).height(8)
