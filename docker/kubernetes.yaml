# Push the image to your registry and name it below. The optional secret "imgwarp" holds settings,
# such as IMGWARP_REDIS, IMGWARP_SOURCE, IMGWARP_API_KEY and the AWS variables.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: imgwarp
spec:
  selector:
    matchLabels: {app: imgwarp}
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  template:
    metadata:
      labels: {app: imgwarp}
    spec:
      # On EKS, name a service account whose role may read the bucket, in place of AWS keys.
      # serviceAccountName: imgwarp
      automountServiceAccountToken: false
      enableServiceLinks: false # their variables would start with IMGWARP_, like the settings
      terminationGracePeriodSeconds: 145 # the pause below, --client-timeout and twice --timeout
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: imgwarp}
      containers:
        - name: imgwarp
          image: imgwarp:1.0.0
          ports:
            - {name: http, containerPort: 8080}
          envFrom:
            - secretRef: {name: imgwarp, optional: true}
          # --workers and --memory-limit follow these limits.
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {cpu: "2", memory: 2Gi}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
          # The server replaces a stuck engine by itself, so this is only a last resort.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            failureThreshold: 6
          # Requests keep coming until the pod's removal has reached every node.
          lifecycle:
            preStop:
              exec:
                command: [sleep, "5"]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: imgwarp
spec:
  selector: {app: imgwarp}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: imgwarp
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: imgwarp}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: imgwarp
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: imgwarp}
