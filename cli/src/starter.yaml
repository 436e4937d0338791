# Check this file with `fleetmark plan FILE`, and run it with `fleetmark run FILE` or `kubectl apply -f FILE`.
# For help in an editor, save `fleetmark schema manifest` as manifest.schema.json beside it.
# yaml-language-server: $schema=manifest.schema.json
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkRun
metadata:
  name: first-run
spec:
  # mqtt, amqp, coap, dds, jms, xmpp, udp or smc. Its usual broker is started for the run.
  protocol: mqtt
  duration: 10s
  # To measure a broker that you have already:
  # broker: {url: "mqtt://broker.example:1883"}
  # For a poor network, add this, and `link: wireless` to a group:
  # network:
  #   links:
  #     - {name: wireless, delay: 100ms, jitter: 20ms, loss: 2%, bandwidth: 50kbit}
  groups:
    - name: sensors
      clients: 100
      # atMostOnce, atLeastOnce or exactlyOnce. It covers this group's own hop.
      delivery: atLeastOnce
      publish:
        # {client} counts from 0.
        - topic: ward/{client}/vitals
          payloadBytes: 128
          ratePerClient: 10/s
    - name: station
      clients: 1
      delivery: atLeastOnce
      subscribe:
        - topic: ward/+/vitals
  # They decide the verdict, and so the exit code.
  thresholds:
    - loss = 0%
    - latency.p99 < 250ms
