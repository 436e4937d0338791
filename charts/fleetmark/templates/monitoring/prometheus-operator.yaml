{{- if .Values.monitoring.podMonitor.enabled }}
{{- range $job := list "runs" "operator" }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata: {{- include "fleetmark.metadata" (list $ $job) | nindent 2 }}
  {{- with $.Values.monitoring.podMonitor.labels }}
  {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- if eq $job "operator" }}
  selector:
    matchLabels: {{- include "fleetmark.selector" (list $ $job) | nindent 6 }}
  {{- else }}
  selector:
    matchExpressions: [{key: fleetmark.io/member, operator: Exists}]
  namespaceSelector: {{ ternary (dict "any" true) (dict "matchNames" (list $.Values.watchNamespace)) (empty $.Values.watchNamespace) | toJson }}
  {{- end }}
  podMetricsEndpoints:
    # The operator names each run's namespace itself.
    - {port: metrics, interval: {{ $.Values.monitoring.scrapeSeconds }}s, honorLabels: true}
{{- end }}
{{- end }}
{{- if .Values.monitoring.rules.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata: {{- include "fleetmark.metadata" (list . "rules") | nindent 2 }}
  {{- with .Values.monitoring.rules.labels }}
  {{- toYaml . | nindent 4 }}
  {{- end }}
spec: {{- .Files.Get "files/rules.yaml" | trim | nindent 2 }}
{{- end }}
