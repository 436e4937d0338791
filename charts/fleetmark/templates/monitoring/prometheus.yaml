{{- define "fleetmark.prometheusConfig" -}}
global:
  scrape_interval: {{ .Values.monitoring.scrapeSeconds }}s
rule_files: [rules.yaml]
scrape_configs:
  {{- $operator := printf "app.kubernetes.io/instance=%s,app.kubernetes.io/component=operator" .Release.Name }}
  {{- range $job, $where := dict "runs" (list "fleetmark.io/member" .Values.watchNamespace) "operator" (list $operator .Release.Namespace) }}
  - job_name: fleetmark-{{ $job }}
    # The operator names each run's namespace itself.
    honor_labels: true
    kubernetes_sd_configs:
      - role: pod
        selectors: [{role: pod, label: {{ first $where | quote }}}]
        namespaces: {names: {{ list (last $where) | compact | toJson }}}
    relabel_configs:
      - {action: keep, source_labels: [__meta_kubernetes_pod_container_port_name], regex: metrics}
      - {source_labels: [__meta_kubernetes_namespace], target_label: namespace}
      - {source_labels: [__meta_kubernetes_pod_name], target_label: pod}
  {{- end }}
{{- end }}

{{- if .Values.monitoring.enabled }}
{{- $component := list . "prometheus" }}
{{- $name := include "fleetmark.componentName" $component }}
{{- $rules := `- {apiGroups: [""], resources: [pods], verbs: [get, list, watch]}` -}}
apiVersion: v1
kind: ServiceAccount
metadata: {{- include "fleetmark.metadata" $component | nindent 2 }}
{{ include "fleetmark.grant" (list . "prometheus" $name .Values.watchNamespace $rules) }}
{{- if and .Values.watchNamespace (ne .Values.watchNamespace .Release.Namespace) }}
{{ include "fleetmark.grant" (list . "prometheus" $name .Release.Namespace $rules) }}
{{- end }}
---
apiVersion: v1
kind: ConfigMap
metadata: {{- include "fleetmark.metadata" $component | nindent 2 }}
data:
  prometheus.yaml: | {{- include "fleetmark.prometheusConfig" . | nindent 4 }}
  rules.yaml: | {{- .Files.Get "files/rules.yaml" | trim | nindent 4 }}
---
apiVersion: v1
kind: Service
metadata: {{- include "fleetmark.metadata" $component | nindent 2 }}
spec:
  selector: {{- include "fleetmark.selector" $component | nindent 4 }}
  ports: [{name: http, port: 9090}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "fleetmark.metadata" $component | nindent 2 }}
spec:
  selector:
    matchLabels: {{- include "fleetmark.selector" $component | nindent 6 }}
  template:
    metadata:
      labels: {{- include "fleetmark.labels" $component | nindent 8 }}
      annotations:
        checksum/config: {{ print (include "fleetmark.prometheusConfig" .) (.Files.Get "files/rules.yaml") | sha256sum }}
    spec:
      serviceAccountName: {{ $name }}
      {{- include "fleetmark.pod" . | nindent 6 }}
      containers:
        - name: prometheus
          image: {{ include "fleetmark.mirrored" (list . .Values.monitoring.prometheus.image) | quote }}
          args:
            - --config.file=/etc/prometheus/prometheus.yaml
            - --storage.tsdb.path=/data
            - --storage.tsdb.retention.time={{ .Values.monitoring.prometheus.retention }}
            {{- with .Values.monitoring.prometheus.discoveryInterval }}
            - --scrape.discovery-reload-interval={{ . }}
            {{- end }}
          ports: [{name: http, containerPort: 9090}]
          readinessProbe:
            httpGet: {path: /-/ready, port: http}
            periodSeconds: 2
          resources: {{ toJson .Values.monitoring.prometheus.resources }}
          volumeMounts:
            - {name: config, mountPath: /etc/prometheus}
            - {name: data, mountPath: /data}
          {{- include "fleetmark.container" . | nindent 10 }}
      volumes:
        - {name: config, configMap: {name: {{ $name }}}}
        - {name: data, emptyDir: {}}
{{- end }}
