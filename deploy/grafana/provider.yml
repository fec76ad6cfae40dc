apiVersion: 1
providers:
  - name: phragmms-worker
    type: file
    options:
      path: /var/lib/grafana/dashboards
