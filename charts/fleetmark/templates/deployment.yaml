{{- $component := list . "operator" }}
{{- $key := printf "%s-key" (include "fleetmark.name" .) -}}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "fleetmark.metadata" $component | nindent 2 }}
spec:
  replicas: {{ .Values.replicas }}
  selector:
    matchLabels: {{- include "fleetmark.selector" $component | nindent 6 }}
  template:
    metadata:
      labels: {{- include "fleetmark.labels" $component | nindent 8 }}
      annotations: {{ toJson .Values.podAnnotations }}
    spec:
      serviceAccountName: {{ include "fleetmark.name" . }}
      {{- include "fleetmark.pod" . | nindent 6 }}
      initContainers:
        # The key is made in the cluster, once, so that no manifest holds it and no upgrade changes it.
        - name: make-key
          image: {{ include "fleetmark.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args: [make-key, {{ $key }}]
          resources: {{ toJson .Values.resources }}
          {{- include "fleetmark.container" . | nindent 10 }}
      containers:
        - name: operator
          image: {{ include "fleetmark.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - operator
            - --image={{ include "fleetmark.image" . }}
            - --image-pull-policy={{ .Values.image.pullPolicy }}
            - --lease={{ include "fleetmark.name" . }}
            {{- range $phase, $time := .Values.timeouts }}
            - --{{ $phase }}-timeout={{ $time }}
            {{- end }}
            {{- range .Values.imagePullSecrets }}
            - --image-pull-secret={{ . }}
            {{- end }}
            {{- with .Values.imageRegistry }}
            - --preset-registry={{ . }}
            {{- end }}
            {{- with .Values.watchNamespace }}
            - --namespace={{ . }}
            {{- end }}
            {{- if or .Values.monitoring.enabled .Values.monitoring.podMonitor.enabled }}
            - --linger={{ add1 (mul 2 .Values.monitoring.scrapeSeconds) }}s
            {{- end }}
            {{- with include "fleetmark.grafanaUrl" . }}
            - {{ printf "--grafana-url=%s" . | quote }}
            {{- end }}
            {{- if not (include "fleetmark.fixesUser" .) }}
            - --fixed-user=false
            {{- end }}
            {{- if include "fleetmark.servesReports" . }}
            - --reports-port=8080
            {{- end }}
            {{- if (.Values.watchPods).enabled }}
            - --watch-pods
            - --kubelet-port={{ .Values.watchPods.kubeletPort | default 10250 }}
            {{- if .Values.watchPods.insecureKubeletTls }}
            - --kubelet-insecure-tls
            {{- end }}
            {{- end }}
            {{- if .Values.networkPolicy.enabled }}
            - --network-policies
            {{- end }}
            {{- with .Values.limits }}
            - --external-brokers={{ .externalBrokers }}
            - --custom-images={{ .customImages }}
            - --any-secret-key={{ .anySecretKey }}
            {{- range $name, $most := dict "clients" (int64 .clients) "pods" (int64 .pods) "rate" .rate "duration" .duration }}
            {{- if $most }}
            - --max-{{ $name }}={{ $most }}
            {{- end }}
            {{- end }}
            {{- end }}
          env:
            - name: FLEETMARK_KEY
              valueFrom:
                secretKeyRef: {name: {{ $key }}, key: key}
          ports:
            - {name: metrics, containerPort: 9464}
          readinessProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          resources: {{ toJson .Values.resources }}
          {{- include "fleetmark.container" . | nindent 10 }}
