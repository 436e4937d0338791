apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "fleetmark.name" . }}
  namespace: {{ .Release.Namespace }}
  labels: {{- include "fleetmark.labels" . | nindent 4 }}
spec:
  replicas: 1
  # There is no leader election, and a rolling update would run two operators at once.
  strategy:
    type: Recreate
  selector:
    matchLabels: {{- include "fleetmark.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "fleetmark.labels" . | nindent 8 }}
    spec:
      serviceAccountName: {{ include "fleetmark.name" . }}
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: operator
          image: {{ include "fleetmark.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - operator
            - --image={{ include "fleetmark.image" . }}
            - --image-pull-policy={{ .Values.image.pullPolicy }}
            - --provisioning-timeout={{ .Values.timeouts.provisioning }}
            - --connecting-timeout={{ .Values.timeouts.connecting }}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources: {{- toYaml .Values.resources | nindent 12 }}
      nodeSelector: {{- toYaml .Values.nodeSelector | nindent 8 }}
      tolerations: {{- toYaml .Values.tolerations | nindent 8 }}
      affinity: {{- toYaml .Values.affinity | nindent 8 }}
