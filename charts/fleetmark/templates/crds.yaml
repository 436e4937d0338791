{{- /* Helm never upgrades a chart's crds/ folder, so the CRDs are templates. */ -}}
{{- if .Values.crds.install }}
{{- $crd := .Files.Get "files/benchmarkruns.yaml" | fromYaml }}
{{- $_ := set $crd.metadata "annotations" (dict "helm.sh/resource-policy" "keep") }}
{{ toYaml $crd }}
{{- end }}
