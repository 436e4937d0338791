{{- define "fleetmark.runRules" }}
- {apiGroups: [fleetmark.io], resources: [benchmarkruns], verbs: [get, list, watch, create, patch, delete]}
- {apiGroups: [fleetmark.io], resources: [benchmarksuites], verbs: [get, list, watch, delete]}
- {apiGroups: [fleetmark.io], resources: [benchmarkruns/status, benchmarksuites/status], verbs: [update, patch]}
- {apiGroups: [fleetmark.io], resources: [benchmarkruns/finalizers, benchmarksuites/finalizers], verbs: [update]}
- {apiGroups: [""], resources: [pods], verbs: [list, watch, create, deletecollection]}
- {apiGroups: [""], resources: [configmaps], verbs: [get, create, patch, deletecollection]}
- {apiGroups: [""], resources: [secrets], verbs: [create]}
- {apiGroups: [events.k8s.io], resources: [events], verbs: [create, patch]}
{{- /* On a patch, Chaos Mesh's webhook checks create up to 2.8.3, and update since. */}}
- {apiGroups: [chaos-mesh.org], resources: [networkchaos], verbs: [list, create, update, patch, delete]}
- {apiGroups: [chaos-mesh.org], resources: [podnetworkchaos], verbs: [list]}
{{- if .Values.networkPolicy.enabled }}
- {apiGroups: [networking.k8s.io], resources: [networkpolicies], verbs: [create]}
{{- end }}
{{- end }}

{{- define "fleetmark.ownRules" }}
- {apiGroups: [coordination.k8s.io], resources: [leases], verbs: [create]}
- {apiGroups: [coordination.k8s.io], resources: [leases], resourceNames: [{{ include "fleetmark.name" . }}], verbs: [get, update, patch]}
- {apiGroups: [""], resources: [secrets], verbs: [create]}
{{- end }}

{{- $name := include "fleetmark.name" . -}}
apiVersion: v1
kind: ServiceAccount
metadata: {{- include "fleetmark.metadata" (list . "operator") | nindent 2 }}
{{ include "fleetmark.grant" (list . "operator" $name .Values.watchNamespace (include "fleetmark.runRules" .)) }}
{{ include "fleetmark.grant" (list . "operator" (printf "%s-own" $name) .Release.Namespace (include "fleetmark.ownRules" .)) }}
{{- if (.Values.watchPods).enabled }}
{{ include "fleetmark.grant" (list . "operator" (printf "%s-%s-kubelets" $name .Release.Namespace) "" "- {apiGroups: [''], resources: [nodes/metrics], verbs: [get]}") }}
{{- end }}
{{- if .Values.rbac.aggregate }}
{{- range $role, $verbs := dict "view" "get, list, watch" "edit" "create, update, patch, delete, deletecollection" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-{{ $role }}
  labels: {{- include "fleetmark.labels" (list $ "users") | nindent 4 }}
    # view is part of edit, and edit of admin.
    rbac.authorization.k8s.io/aggregate-to-{{ $role }}: "true"
rules:
  - {apiGroups: [fleetmark.io], resources: [benchmarkruns, benchmarksuites], verbs: [{{ $verbs }}]}
{{- end }}
{{- end }}
