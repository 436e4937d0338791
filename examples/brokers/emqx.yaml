# yaml-language-server: $schema=../../schemas/manifest.schema.json
# EMQX, with its own count of dropped deliveries. This file has NOT been run: it follows EMQX's documentation for version 5.
# On one machine, install EMQX, turn off its telemetry, and run this file with --allow-commands.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkRun
metadata:
  name: emqx
spec:
  protocol: mqtt
  duration: 10s
  broker:
    kind: custom
    command: [emqx, foreground]
    image: emqx/emqx:5.8.6
    watch:
      metrics:
        url: http://localhost:18083/api/v5/prometheus/stats
        series:
          dropped: emqx_delivery_dropped
          connections: emqx_connections_count
  groups:
    - name: meters
      clients: 100
      link: lte
      delivery: atLeastOnce
      publish:
        - {topic: "meters/{client}/reading", payloadBytes: 200, interval: 1s}
    - name: backend
      clients: 1
      delivery: atLeastOnce
      subscribe:
        - topic: meters/+/reading
  thresholds:
    - loss = 0%
