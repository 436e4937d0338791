"""Writes the dashboards as JSON into the folder given."""

import pathlib
import sys
from typing import Any

from grafana_foundation_sdk.builders.dashboard import Dashboard, Row
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from panels import bars, board, heat_map, lines, listing, newest, number, report_link, several, word

RUN = 'namespace="$namespace", run="$run"'
# An earlier attempt, or an earlier run of the same name, had other pods.
PODS = RUN + ', pod=~".*-$id"'
GROUPS = PODS + ', group=~"$group"'


def rate(name: str, by: str = "", of: str = GROUPS) -> str:
    return f"sum by ({by}) (rate(fleetmark_{name}{{{of}}}[$__rate_interval]))"


def total(name: str, by: str = "", of: str = GROUPS) -> str:
    return f"sum by ({by}) (fleetmark_{name}{{{of}}})"


def so_far(name: str, by: str = "") -> str:
    """Each pod's last value, since pods' series go stale one by one."""
    return f"sum by ({by}) (last_over_time(fleetmark_{name}{{{PODS}}}[$__range]))"


def result(name: str, by: str = "") -> str:
    return f"max by ({by}) (fleetmark_result_{name}{{{RUN}}})"


def parts(kind: str, by: str, legend: str, description: str) -> list[Any]:
    figures = [("p50", "s", "latency_p50_seconds"), ("p99", "s", "latency_p99_seconds"),
               ("Loss", "percentunit", "loss_ratio")]
    return [bars(f"{title} by {kind}", unit, description, legend, result(f"{kind}_{name}", by)).span(8)
            for title, unit, name in figures]


def percentiles(name: str, *wanted: float, of: str = GROUPS) -> dict[str, str]:
    return {f"p{each:g}": f"histogram_quantile({each / 100:g}, {rate(name + '_bucket', 'le', of)})" for each in wanted}


def link(name: str) -> dict[str, str]:
    return {"{{link}} {{direction}}": f"max by (link, direction) (fleetmark_link_{name}{{{RUN}}})"}


def run() -> Dashboard:
    page = board("fleetmark-run", "Run", "One run as it goes. Its result.json is the record.", "5m")
    page.link(report_link("This run's report", "/runs/$namespace/$run"))
    page.with_variable(newest("namespace", "")).with_variable(newest("run", 'namespace="$namespace"'))
    page.with_variable(newest("id", RUN, hidden=True))
    page.with_variable(several("group", f"fleetmark_connections{{{PODS}}}"))
    accounts = ("deliveries_owed_total", "deliveries_rejected_total", "messages_delivered_total")
    outstanding = " - ".join(total(name, of=PODS) for name in accounts)
    rows: dict[str, list[Any]] = {
        "Messages": [
            word("Phase", "Where the run stands.", "phase", f"max by (phase) (fleetmark_run_phase{{{RUN}}})"),
            number("Sent", "locale", "Measured messages of all groups: so far, and then the result's count.",
                   f"{result('sent_messages')} or {so_far('messages_sent_total')}"),
            number("Delivered", "locale", "First deliveries to all groups: so far, and then the result's count.",
                   f"{result('delivered_messages')} or {so_far('messages_delivered_total')}"),
            number("Latency p99", "s", "Of all deliveries: to within a bucket so far, and then the result's figure.",
                   f"{result('latency_p99_seconds')} or "
                   f"histogram_quantile(0.99, {so_far('latency_seconds_bucket', 'le')})"),
            lines("Rates", "suffix:/s", "Offered is what came due. Each subscriber's copy is one delivery.", {
                "offered": rate("messages_planned_total"),
                "sent": rate("messages_sent_total"),
                "delivered": rate("messages_delivered_total"),
            }),
            lines("Latency", "s", "From the buckets of all pods together.",
                  percentiles("latency_seconds", 50, 90, 99, 99.9)),
            heat_map("Latency heat map", "Deliveries a second, by latency.", rate("latency_seconds_bucket", "le")),
            lines("Outstanding", "short", "Owed and not delivered yet, in all groups. They may still be on their way; "
                  "only the result says what was lost.", {"outstanding": f"clamp_min({outstanding}, 0)"}),
            lines("Duplicates", "suffix:/s", "Deliveries after the first, and arrivals that the run did not send.", {
                "duplicated": rate("messages_duplicated_total"),
                "foreign": rate("messages_foreign_total"),
            }),
            lines("Latency p99 by flow", "s", "The pooled latency can hide a small flow.", {
                "{{from}}.{{publishing}} to {{group}}":
                    f"histogram_quantile(0.99, {rate('flow_latency_seconds_bucket', 'le, from, publishing, group')})",
            }),
            lines("Errors", "suffix:/s", "By cause.", {"{{cause}}": rate("errors_total", "cause")}),
        ],
        "Flows, once the run has finished": parts(
            "flow", "from, publishing, to", "{{from}}.{{publishing}} to {{to}}", "The result's eight worst flows."),
        "Stages, once the run has finished": [
            *parts("stage", "stage", "{{stage}}", "From the result, for a run that has stages."),
            bars("Delivered by stage", "suffix:/s", "From the result, for a run that has stages.", "{{stage}}",
                 result("stage_delivered_per_second", "stage")).span(8),
        ],
        "Connections and links": [
            lines("Connections", "short", "Clients that are online.", {"{{group}}": total("connections", "group")}),
            lines("Disconnects", "suffix:/s", "By cause.", {"{{cause}}": rate("disconnects_total", "cause")}),
            lines("Wire", "Bps", "Whole frames at the clients' side.",
                  {"{{group}} {{direction}}": rate("wire_bytes_total", "group, direction")}),
            lines("Link delay", "s", "As asked for, one way.", link("delay_seconds")),
            lines("Link loss", "percentunit", "As asked for. An outage is 100%.", link("loss_ratio")),
            lines("Link bandwidth", "Bps", "As asked for, for each client.", link("bandwidth_bytes_per_second")),
        ],
        "CPU and memory": [
            lines("CPU", "suffix: cores", "The broker's is there only if the run started it.", {
                "broker": rate("broker_cpu_seconds_total", of=PODS),
                "{{group}}": rate("agent_cpu_seconds_total", "group"),
            }).span(12),
            lines("Memory", "bytes", "Resident.", {
                "broker": total("broker_memory_bytes", of=PODS),
                "{{group}}": total("agent_memory_bytes", "group"),
            }).span(12),
        ],
        "Is Fleetmark keeping up?": [
            lines("Generator lateness", "s", "Over 25 ms at p90, or 250 ms at p99, the run is inconclusive.",
                  percentiles("pacer_lag_seconds", 90, 99)),
            lines("Shaper lateness", "s", "The built-in shaper's. The same limits hold.",
                  percentiles("shaper_lateness_seconds", 90, 99)),
            lines("Held back", "suffix:/s", "A full window or socket is the broker's or the link's doing. "
                  "Frames that the shaper had no room for are Fleetmark's.", {
                      "{{cause}}": rate("messages_held_back_total", "cause"),
                      "shaper overflow": rate("shaper_overflowed_packets_total"),
                  }),
        ],
    }
    for title, panels in rows.items():
        page.with_row(Row(title))
        for panel in panels:
            page.with_panel(panel)
    return page


def compare() -> Dashboard:
    page = board("fleetmark-compare", "Compare", "Finished runs side by side, for as long as they exist.", "1h")
    any_result = "fleetmark_result_sent_per_second"
    page.with_variable(several("namespace", any_result))
    for name in ["suite", "protocol", "run"]:
        page.with_variable(several(name, f'{any_result}{{namespace=~"$namespace"}}'))
    chosen = 'namespace=~"$namespace", suite=~"$suite", protocol=~"$protocol", run=~"$run"'
    figures = [
        ("Latency p50", "s", "latency_p50_seconds"),
        ("Latency p99", "s", "latency_p99_seconds"),
        ("Loss", "percentunit", "loss_ratio"),
        ("Acknowledged and lost", "short", "lost_acknowledged_messages"),
        ("Unsent", "short", "unsent_messages"),
        ("Delivered", "suffix:/s", "delivered_per_second"),
        ("Bytes sent", "decbytes", "wire_sent_bytes"),
        ("Overhead", "short", "overhead_ratio"),
        ("Agents' CPU time", "s", "agent_cpu_seconds"),
    ]
    for title, unit, name in figures:
        conclusive = f'fleetmark_result_{name}{{{chosen}, verdict!="Inconclusive"}}'
        by_itself = f'label_replace(fleetmark_result_{name}{{suite=""}} and {conclusive}, "cell", "$1", "run", "(.*)")'
        by_cell = f'{conclusive} unless fleetmark_result_{name}{{suite=""}}'
        description = "A run's figure, or the mean over a cell's conclusive runs. A suite's report has the intervals."
        query = f"avg by (protocol, suite, cell) (({by_cell}) or {by_itself})"
        page.with_panel(bars(title, unit, description, "{{protocol}} {{suite}} {{cell}}", query))
    runs = f"max by (namespace, run, protocol, suite, cell, verdict) ({any_result}{{{chosen}}})"
    # The row also starts a new line, which the table needs for its width.
    page.with_row(Row("Runs"))
    return page.with_panel(listing("Runs", "Every finished run, the inconclusive ones too.", runs))


def operator() -> Dashboard:
    page = board("fleetmark-operator", "Operator", "The operator's own health.", "1h")
    passes = f"histogram_quantile(0.99, {rate('operator_reconcile_seconds_bucket', 'le, kind', of='')})"
    for panel in [
        lines("Runs by phase", "short", "In all that it watches.", {"{{phase}}": "max by (phase) (fleetmark_runs)"}),
        lines("Reconcile time", "s", "The 99th percentile of one pass.", {"{{kind}}": passes}),
        lines("Errors", "suffix:/s", "Passes that failed and will be tried again. The operator's log says why.",
              {"{{kind}}": rate("operator_reconcile_errors_total", "kind", of="")}),
        lines("Leaders", "short", "There should be one.", {"leaders": "sum(fleetmark_operator_leader)"}),
    ]:
        page.with_panel(panel.span(12))
    return page


if __name__ == "__main__":
    for build in [run, compare, operator]:
        text = JSONEncoder(sort_keys=True, indent=1).encode(build().build())
        pathlib.Path(sys.argv[1], f"{build.__name__}.json").write_text(text + "\n")
