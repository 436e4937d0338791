groups:
  - name: fleetmark
    rules:
      - alert: FleetmarkHasNoLeader
        expr: absent(fleetmark_operator_leader == 1)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: No Fleetmark operator is acting, so no run starts, ends or is cleaned up.
      - alert: FleetmarkPassesFail
        expr: sum(rate(fleetmark_operator_reconcile_errors_total[5m])) > 0.1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The Fleetmark operator keeps failing to move a run or a suite on. Its log says why.
      - alert: FleetmarkGeneratorBehind
        expr: histogram_quantile(0.9, sum by (namespace, run, le) (rate(fleetmark_pacer_lag_seconds_bucket[2m]))) > 0.025
        for: 2m
        labels: {severity: info}
        annotations:
          summary: The agents of run {{ $labels.namespace }}/{{ $labels.run }} cannot keep to their timetable, so it may be inconclusive.
