# yaml-language-server: $schema=../schemas/manifest.schema.json
# Sensors on a body report to a self-managed cell. A policy raises an alarm for a high heart rate,
# and from 10s on another keeps the readings from the visitor's phone.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkRun
metadata:
  name: body-area-cell
spec:
  protocol: smc
  duration: 20s
  seed: 7
  network:
    links:
      - {name: radio, delay: 5ms, loss: 5%, bandwidth: 250kbit}
  smc:
    policies:
      - name: tachycardia
        role: sensor
        obligation: {topic: body/+/heart, where: heartRate > 120, publish: alarm/heart}
    timeline:
      - at: 10s
        add:
          name: privacy
          role: visitor
          authorisation: {effect: deny, action: subscribe, topic: "body/#"}
  groups:
    - name: hearts
      role: sensor
      clients: 4
      link: radio
      delivery: atLeastOnce
      publish:
        - topic: body/{client}/heart
          ratePerClient: 5/s
          payloadBytes: 80
          json:
            template: '{"heartRate": {heartRate}}'
            fields: {heartRate: {min: 55, max: 135}}
    - name: carer
      clients: 1
      link: radio
      subscribe:
        - topic: alarm/heart
        - topic: cell/purge-member
    - name: visitor
      clients: 1
      subscribe:
        - topic: body/+/heart
          where: heartRate < 60
  thresholds:
    - lost = 0
    - groups.carer.latency.p99 < 500ms
