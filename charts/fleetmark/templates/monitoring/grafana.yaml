{{- if and .Values.monitoring.enabled .Values.monitoring.grafana.enabled }}
{{- $component := list . "grafana" }}
{{- $name := include "fleetmark.componentName" $component -}}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "fleetmark.metadata" $component | nindent 2 }}
data:
  datasources.yaml: |
    apiVersion: 1
    datasources:
      - name: Prometheus
        type: prometheus
        access: proxy
        isDefault: true
        url: http://{{ include "fleetmark.componentName" (list . "prometheus") }}.{{ .Release.Namespace }}.svc:9090
        jsonData: {timeInterval: {{ .Values.monitoring.scrapeSeconds }}s}
  dashboards.yaml: |
    apiVersion: 1
    providers:
      - {name: fleetmark, type: file, options: {path: /etc/fleetmark-dashboards}}
---
apiVersion: v1
kind: Service
metadata: {{- include "fleetmark.metadata" $component | nindent 2 }}
spec:
  selector: {{- include "fleetmark.selector" $component | nindent 4 }}
  ports: [{name: http, port: 3000}]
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
        fleetmark.io/scrape-seconds: {{ .Values.monitoring.scrapeSeconds | quote }}
    spec:
      automountServiceAccountToken: false
      {{- include "fleetmark.pod" . | nindent 6 }}
      containers:
        - name: grafana
          image: {{ include "fleetmark.mirrored" (list . .Values.monitoring.grafana.image) | quote }}
          env:
            - {name: GF_AUTH_ANONYMOUS_ENABLED, value: "true"}
            - {name: GF_AUTH_BASIC_ENABLED, value: "false"}
            - {name: GF_AUTH_DISABLE_LOGIN_FORM, value: "true"}
            - {name: GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION, value: "true"}
            - {name: GF_ANALYTICS_REPORTING_ENABLED, value: "false"}
            - {name: GF_ANALYTICS_CHECK_FOR_UPDATES, value: "false"}
            - {name: GF_PLUGINS_PREINSTALL_DISABLED, value: "true"}
            - {name: GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH, value: /etc/fleetmark-dashboards/fleetmark-run.json}
          ports: [{name: http, containerPort: 3000}]
          readinessProbe:
            httpGet: {path: /api/health, port: http}
            periodSeconds: 2
          resources: {{ toJson .Values.monitoring.grafana.resources }}
          volumeMounts:
            - {name: config, mountPath: /etc/grafana/provisioning/datasources/fleetmark.yaml, subPath: datasources.yaml}
            - {name: config, mountPath: /etc/grafana/provisioning/dashboards/fleetmark.yaml, subPath: dashboards.yaml}
            - {name: dashboards, mountPath: /etc/fleetmark-dashboards}
            - {name: data, mountPath: /var/lib/grafana}
            - {name: tmp, mountPath: /tmp}
          {{- include "fleetmark.container" . | nindent 10 }}
      volumes:
        - {name: config, configMap: {name: {{ $name }}}}
        - {name: dashboards, configMap: {name: {{ include "fleetmark.componentName" (list . "dashboards") }}}}
        - {name: data, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
{{- end }}
