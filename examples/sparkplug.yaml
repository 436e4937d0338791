# yaml-language-server: $schema=../schemas/manifest.schema.json
# Sparkplug B edge nodes: a birth on every connection, data each second, and a death as the will. Half of them vanish once.
# Each payload is a Sparkplug message. The header follows it as field 2047, which Sparkplug's decoders skip.
#
# It loads a broker as Sparkplug does, but a real host application would reject it, because it breaks these rules:
# - The bytes are fixed, so seq and bdSeq do not count up, and the timestamps do not move.
# - The will goes at the group's QoS 0, where Sparkplug asks for QoS 1.
# - A node does not answer a request for a rebirth, does not wait for the host's STATE, and sends no death when it leaves politely.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkRun
metadata:
  name: sparkplug
spec:
  protocol: mqtt
  duration: 10s
  broker: {kind: mosquitto}
  groups:
    - name: nodes
      clients: 20
      mqtt: {keepAlive: 2s}
      storms: [{at: 2s, share: 50%, backoff: 4s}]
      will:
        topic: "spBv1.0/plant/NDEATH/node-{client}"
        payload:  # bdSeq = 0
          base64: CIDoltaNNxISCgViZFNlcRiA6JbWjTcgBFgA
          protobufField: 2047
      publish:
        - name: birth
          topic: "spBv1.0/plant/NBIRTH/node-{client}"
          onConnect: true
          payload:  # bdSeq = 0, Node Control/Rebirth = false, Temperature = 21.5
            base64: CIDoltaNNxISCgViZFNlcRiA6JbWjTcgBFgAEiEKFE5vZGUgQ29udHJvbC9SZWJpcnRoGIDoltaNNyALcAASGwoLVGVtcGVyYXR1cmUYgOiW1o03IAllAACsQRgA
            protobufField: 2047
        - name: data
          topic: "spBv1.0/plant/NDATA/node-{client}"
          interval: 1s
          payload:  # Temperature = 22.25
            base64: CIDoltaNNxIbCgtUZW1wZXJhdHVyZRiA6JbWjTcgCWUAALJBGAE=
            protobufField: 2047
    - name: host
      clients: 1
      subscribe:
        - topic: "spBv1.0/plant/#"
  thresholds:
    - wills.delivered >= 10
    - from.nodes.birth.loss = 0%
