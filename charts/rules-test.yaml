# For `promtool test rules`.
rule_files: [fleetmark/files/rules.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: fleetmark_operator_leader, values: 1x9 0x20}
      - {series: 'fleetmark_operator_reconcile_errors_total{kind="run"}', values: 0x9 0+60x20}
      - {series: 'fleetmark_pacer_lag_seconds_bucket{namespace="a",run="b",le="0.02"}', values: 0+100x9 900x20}
      - {series: 'fleetmark_pacer_lag_seconds_bucket{namespace="a",run="b",le="0.05"}', values: 0+100x30}
      - {series: 'fleetmark_pacer_lag_seconds_bucket{namespace="a",run="b",le="+Inf"}', values: 0+100x30}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 9m, exp_samples: []}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 29m
        exp_samples:
          - {labels: '{alertname="FleetmarkHasNoLeader"}', value: 1}
          - {labels: '{alertname="FleetmarkPassesFail"}', value: 1}
          - {labels: '{alertname="FleetmarkGeneratorBehind"}', value: 1}
