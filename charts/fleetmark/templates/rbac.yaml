apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "fleetmark.name" . }}
  namespace: {{ .Release.Namespace }}
  labels: {{- include "fleetmark.labels" . | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "fleetmark.name" . }}
  labels: {{- include "fleetmark.labels" . | nindent 4 }}
rules:
  - apiGroups: [fleetmark.io]
    resources: [benchmarkruns]
    verbs: [get, list, watch, patch]
  - apiGroups: [fleetmark.io]
    resources: [benchmarkruns/status]
    verbs: [update, patch]
  - apiGroups: [fleetmark.io]
    resources: [benchmarkruns/finalizers]
    verbs: [update]
  - apiGroups: [""]
    resources: [pods]
    verbs: [list, watch, create, deletecollection]
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [create, patch, delete]
  - apiGroups: [""]
    resources: [secrets]
    verbs: [create]
  - apiGroups: [events.k8s.io]
    resources: [events]
    verbs: [create, patch]
  - apiGroups: [chaos-mesh.org]
    resources: [networkchaos]
    verbs: [list, create, patch, delete]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ include "fleetmark.name" . }}
  labels: {{- include "fleetmark.labels" . | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ include "fleetmark.name" . }}
subjects:
  - kind: ServiceAccount
    name: {{ include "fleetmark.name" . }}
    namespace: {{ .Release.Namespace }}
