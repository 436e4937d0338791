apiVersion: v2
name: fleetmark
description: Benchmarks IoT messaging protocols at fleet scale, on bad networks
type: application
version: 0.2.0
appVersion: 0.2.0
kubeVersion: ">=1.33.0-0"
