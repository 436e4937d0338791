apiVersion: v2
name: fleetmark
description: Benchmarks IoT messaging protocols at fleet scale, on bad networks
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.33.0-0"
