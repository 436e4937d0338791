# Generated from the chart's default values by scripts/generate; do not edit.
apiVersion: v1
kind: Namespace
metadata:
  name: fleetmark
---
# Source: fleetmark/templates/rbac.yaml
apiVersion: v1
kind: ServiceAccount
metadata:
  name: fleetmark
  namespace: fleetmark
  labels:
    app.kubernetes.io/name: fleetmark
    app.kubernetes.io/instance: "fleetmark"
    app.kubernetes.io/component: operator
    app.kubernetes.io/version: "0.2.0"
---
# Source: fleetmark/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: fleetmark
  labels:
    app.kubernetes.io/name: fleetmark
    app.kubernetes.io/instance: "fleetmark"
    app.kubernetes.io/component: operator
    app.kubernetes.io/version: "0.2.0"
rules:
  - {apiGroups: [fleetmark.io], resources: [benchmarkruns], verbs: [get, list, watch, create, patch, delete]}
  - {apiGroups: [fleetmark.io], resources: [benchmarksuites], verbs: [get, list, watch, delete]}
  - {apiGroups: [fleetmark.io], resources: [benchmarkruns/status, benchmarksuites/status], verbs: [update, patch]}
  - {apiGroups: [fleetmark.io], resources: [benchmarkruns/finalizers, benchmarksuites/finalizers], verbs: [update]}
  - {apiGroups: [""], resources: [pods], verbs: [list, watch, create, deletecollection]}
  - {apiGroups: [""], resources: [configmaps], verbs: [get, create, patch, deletecollection]}
  - {apiGroups: [""], resources: [secrets], verbs: [create]}
  - {apiGroups: [events.k8s.io], resources: [events], verbs: [create, patch]}
  - {apiGroups: [chaos-mesh.org], resources: [networkchaos], verbs: [list, create, update, patch, delete]}
  - {apiGroups: [chaos-mesh.org], resources: [podnetworkchaos], verbs: [list]}
---
# Source: fleetmark/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: fleetmark-edit
  labels:
    app.kubernetes.io/name: fleetmark
    app.kubernetes.io/instance: "fleetmark"
    app.kubernetes.io/component: users
    app.kubernetes.io/version: "0.2.0"
    # view is part of edit, and edit of admin.
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - {apiGroups: [fleetmark.io], resources: [benchmarkruns, benchmarksuites], verbs: [create, update, patch, delete, deletecollection]}
---
# Source: fleetmark/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: fleetmark-view
  labels:
    app.kubernetes.io/name: fleetmark
    app.kubernetes.io/instance: "fleetmark"
    app.kubernetes.io/component: users
    app.kubernetes.io/version: "0.2.0"
    # view is part of edit, and edit of admin.
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - {apiGroups: [fleetmark.io], resources: [benchmarkruns, benchmarksuites], verbs: [get, list, watch]}
---
# Source: fleetmark/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: fleetmark
  labels:
    app.kubernetes.io/name: fleetmark
    app.kubernetes.io/instance: "fleetmark"
    app.kubernetes.io/component: operator
    app.kubernetes.io/version: "0.2.0"
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: fleetmark}
subjects:
  - {kind: ServiceAccount, name: fleetmark, namespace: "fleetmark"}
---
# Source: fleetmark/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: fleetmark-own
  namespace: "fleetmark"
  labels:
    app.kubernetes.io/name: fleetmark
    app.kubernetes.io/instance: "fleetmark"
    app.kubernetes.io/component: operator
    app.kubernetes.io/version: "0.2.0"
rules:
  - {apiGroups: [coordination.k8s.io], resources: [leases], verbs: [create]}
  - {apiGroups: [coordination.k8s.io], resources: [leases], resourceNames: [fleetmark], verbs: [get, update, patch]}
  - {apiGroups: [""], resources: [secrets], verbs: [create]}
---
# Source: fleetmark/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: fleetmark-own
  namespace: "fleetmark"
  labels:
    app.kubernetes.io/name: fleetmark
    app.kubernetes.io/instance: "fleetmark"
    app.kubernetes.io/component: operator
    app.kubernetes.io/version: "0.2.0"
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: fleetmark-own}
subjects:
  - {kind: ServiceAccount, name: fleetmark, namespace: "fleetmark"}
---
# Source: fleetmark/templates/deployment.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: fleetmark
  namespace: fleetmark
  labels:
    app.kubernetes.io/name: fleetmark
    app.kubernetes.io/instance: "fleetmark"
    app.kubernetes.io/component: operator
    app.kubernetes.io/version: "0.2.0"
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: fleetmark
      app.kubernetes.io/instance: "fleetmark"
      app.kubernetes.io/component: operator
  template:
    metadata:
      labels:
        app.kubernetes.io/name: fleetmark
        app.kubernetes.io/instance: "fleetmark"
        app.kubernetes.io/component: operator
        app.kubernetes.io/version: "0.2.0"
      annotations: {}
    spec:
      serviceAccountName: fleetmark
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      initContainers:
        # The key is made in the cluster, once, so that no manifest holds it and no upgrade changes it.
        - name: make-key
          image: "fleetmark:0.2.0"
          imagePullPolicy: IfNotPresent
          args: [make-key, fleetmark-key]
          resources: {"requests":{"cpu":"50m","memory":"64Mi"}}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
      containers:
        - name: operator
          image: "fleetmark:0.2.0"
          imagePullPolicy: IfNotPresent
          args:
            - operator
            - --image=fleetmark:0.2.0
            - --image-pull-policy=IfNotPresent
            - --lease=fleetmark
            - --collecting-timeout=2m
            - --connecting-timeout=1m
            - --provisioning-timeout=5m
            - --reports-port=8080
            - --external-brokers=true
            - --custom-images=true
            - --any-secret-key=false
          env:
            - name: FLEETMARK_KEY
              valueFrom:
                secretKeyRef: {name: fleetmark-key, key: key}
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
          resources: {"requests":{"cpu":"50m","memory":"64Mi"}}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
