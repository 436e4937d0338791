# yaml-language-server: $schema=../../schemas/manifest.schema.json
# NATS as an MQTT broker. Install nats-server, and run this file with --allow-commands.
# Its command is tested with NATS 2.9. Its image has not been run.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkRun
metadata:
  name: nats
spec:
  protocol: mqtt
  duration: 10s
  broker:
    kind: custom
    command: [nats-server, -c, "{configDir}/nats.conf", -sd, "{configDir}/store"]
    image: nats:2.10
    args: [-c, "{configDir}/nats.conf", -sd, /tmp/store]
    configFiles:
      nats.conf: |
        server_name: fleetmark
        listen: 127.0.0.1:4222
        jetstream {}
        mqtt { port: 1883 }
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
