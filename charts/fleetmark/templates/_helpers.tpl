{{- define "fleetmark.name" -}}
{{- ternary .Release.Name (printf "%s-fleetmark" .Release.Name) (contains "fleetmark" .Release.Name) | trunc 63 | trimSuffix "-" -}}
{{- end }}

{{- define "fleetmark.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{- define "fleetmark.selector" -}}
app.kubernetes.io/name: fleetmark
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "fleetmark.labels" -}}
{{ include "fleetmark.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}
