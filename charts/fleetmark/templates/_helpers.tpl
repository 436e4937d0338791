{{- /* Short enough for the longest suffix. */ -}}
{{- define "fleetmark.name" -}}
{{- ternary .Release.Name (printf "%s-fleetmark" .Release.Name) (contains "fleetmark" .Release.Name) | trunc 50 | trimSuffix "-" -}}
{{- end }}

{{- /* Takes the root and an image. */ -}}
{{- define "fleetmark.mirrored" -}}
{{- list ((first .).Values.imageRegistry | trimSuffix "/") (last .) | compact | join "/" -}}
{{- end }}

{{- define "fleetmark.image" -}}
{{- include "fleetmark.mirrored" (list . (printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion))) -}}
{{- end }}

{{- /* Takes the root and a component. */ -}}
{{- define "fleetmark.selector" -}}
app.kubernetes.io/name: fleetmark
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "fleetmark.labels" -}}
{{ include "fleetmark.selector" . }}
app.kubernetes.io/version: {{ (first .).Chart.AppVersion | quote }}
{{- end }}

{{- define "fleetmark.componentName" -}}
{{- include "fleetmark.name" (first .) }}{{ if ne (last .) "operator" }}-{{ last . }}{{ end -}}
{{- end }}

{{- define "fleetmark.metadata" -}}
name: {{ include "fleetmark.componentName" . }}
namespace: {{ (first .).Release.Namespace }}
labels: {{- include "fleetmark.labels" . | nindent 2 }}
{{- end }}

{{- /* An upgrade with --reuse-values may lack the value, and that means true. */ -}}
{{- define "fleetmark.fixesUser" -}}
{{- if ne (toString .Values.fixedUser) "false" }}true{{ end -}}
{{- end }}

{{- /* The same holds for this value. */ -}}
{{- define "fleetmark.servesReports" -}}
{{- if ne (toString (.Values.reports).enabled) "false" }}true{{ end -}}
{{- end }}

{{- define "fleetmark.grafanaUrl" -}}
{{- with .Values.monitoring }}{{ .grafana.url | default (ternary "http://localhost:3000" "" (and .enabled .grafana.enabled)) }}{{ end -}}
{{- end }}

{{- /* What all the chart's pods have in common. */ -}}
{{- define "fleetmark.pod" -}}
securityContext:
  runAsNonRoot: true
  {{- if include "fleetmark.fixesUser" . }}
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  {{- end }}
  seccompProfile:
    type: RuntimeDefault
{{- with .Values.imagePullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ . | quote }}
  {{- end }}
{{- end }}
{{- range $field := list "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
{{- with index $.Values $field }}
{{ $field }}: {{ toJson . }}
{{- end }}
{{- end }}
{{- end }}

{{- define "fleetmark.container" -}}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]
{{- end }}

{{- /* Takes the root, a component, a role's name, its namespace (empty for all) and its rules. */ -}}
{{- define "fleetmark.grant" -}}
{{- $component := slice . 0 2 }}
{{- $name := index . 2 }}
{{- $namespace := index . 3 }}
{{- $kind := ternary "ClusterRole" "Role" (empty $namespace) }}
{{- range $object := list $kind (printf "%sBinding" $kind) }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $object }}
metadata:
  name: {{ $name }}
  {{- with $namespace }}
  namespace: {{ . | quote }}
  {{- end }}
  labels: {{- include "fleetmark.labels" $component | nindent 4 }}
{{- if eq $object $kind }}
rules: {{- index $ 4 | trim | nindent 2 }}
{{- else }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: {{ $name }}}
subjects:
  - {kind: ServiceAccount, name: {{ include "fleetmark.componentName" $component }}, namespace: {{ (first $).Release.Namespace | quote }}}
{{- end }}
{{- end }}
{{- end }}
