# For deploy/compose.yaml. The alert rules expect the job to have this name.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: phragmms-worker
    static_configs:
      - targets: ["worker:9999"]
