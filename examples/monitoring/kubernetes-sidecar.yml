# memfold beside a Node service, in one pod. Both images are yours to build; the second needs only Node and memfold.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: api
spec:
  selector:
    matchLabels:
      app: api
  template:
    metadata:
      labels:
        app: api
      annotations:
        prometheus.io/scrape: 'true'
        prometheus.io/port: '9464'
    spec:
      # The sidecar can only read processes that it can see.
      shareProcessNamespace: true
      volumes:
        - name: pid
          emptyDir: {}
      containers:
        - name: api
          image: registry.example/api:1
          # In a shared namespace the service is not pid 1, so it leaves its pid for the sidecar.
          command: ['sh', '-c', 'echo $$$$ > /run/api/pid && exec node server.js']
          volumeMounts:
            - { name: pid, mountPath: /run/api }
        - name: memfold
          image: registry.example/memfold:1
          command:
            - sh
            - -c
            - |
              until [ -s /run/api/pid ]; do sleep 1; done
              cp /run/api/pid /tmp/watched
              exec memfold serve --pid "`cat /tmp/watched`" --tree --host 0.0.0.0 --interval 5m
          ports:
            - { name: metrics, containerPort: 9464 }
          volumeMounts:
            - { name: pid, mountPath: /run/api, readOnly: true }
          # A restarted service has a new pid. This restarts the sidecar to follow it.
          livenessProbe:
            exec:
              command: ['sh', '-c', '[ ! -e /tmp/watched ] || cmp -s /run/api/pid /tmp/watched']
          securityContext:
            # Added capabilities take effect only for root.
            runAsUser: 0
            capabilities:
              drop: [ALL]
              # The second opens the /proc files of a service that runs as another user.
              add: [SYS_PTRACE, DAC_READ_SEARCH]
          resources:
            requests: { cpu: 50m, memory: 256Mi }
