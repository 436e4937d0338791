# yaml-language-server: $schema=../schemas/manifest.schema.json
# 100 sensors report 10 times a second to one dashboard, over MQTT QoS 1 and the embedded broker.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkRun
metadata:
  name: quickstart
spec:
  protocol: mqtt
  duration: 10s
  groups:
    - name: sensors
      clients: 100
      delivery: atLeastOnce
      publish:
        - topic: sensors/{client}/reading
          payloadBytes: 64
          ratePerClient: 10/s
    - name: dashboard
      clients: 1
      delivery: atLeastOnce
      subscribe:
        - topic: sensors/+/reading
  thresholds:
    - latency.p99 < 250ms
    - loss <= 0.1%
