# A playground: the embedded devnet, a worker and a broker. Every port is published on loopback only.
#
#   docker compose -f deploy/compose.yaml up --build
#   docker compose -f deploy/compose.yaml --profile monitoring up --build    # with Prometheus and Grafana

x-phragmms: &phragmms
  build:
    context: ..
    args:
      BASE_IMAGE: ${BASE_IMAGE:-docker.io/library/python:3.11-slim-bookworm}
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges"]

services:
  devnet:
    <<: *phragmms
    command: [devnet, --host, 0.0.0.0, --port, "9944"]
    ports: ["127.0.0.1:9944:9944"]
    healthcheck:
      disable: true # The image's check is for the worker.

  worker:
    <<: *phragmms
    command: [run, --config, /etc/phragmms-worker/devnet.toml, --uri, "ws://devnet:9944"]
    environment:
      SEED: //Alice # A public development key.
      PHRAGMMS_MQTT: mqtt://mosquitto
      PHRAGMMS_MQTT_TOPIC: phragmms/devnet
      # The devnet forgets its chain when it stops, so the journal should too.
      PHRAGMMS_STATE_DIR: /tmp/state
    ports: ["127.0.0.1:9999:9999"]
    depends_on: [devnet, mosquitto]

  mosquitto:
    image: docker.io/library/eclipse-mosquitto:2
    volumes: ["./mosquitto/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]
    ports: ["127.0.0.1:1883:1883"]

  prometheus:
    image: docker.io/prom/prometheus:v2.53.0
    profiles: [monitoring]
    volumes: ["./prometheus:/etc/prometheus:ro"]
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: docker.io/grafana/grafana:11.1.0
    profiles: [monitoring]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /var/lib/grafana/dashboards/phragmms-worker.json
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/prometheus.yml:ro
      - ./grafana/provider.yml:/etc/grafana/provisioning/dashboards/phragmms-worker.yml:ro
      - ./grafana/dashboard.json:/var/lib/grafana/dashboards/phragmms-worker.json:ro
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]
