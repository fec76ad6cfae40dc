# The worker beside a real node on the same host. docs/operate/deployment.md has the steps.
#
#   SEED_FILE=/etc/phragmms-worker/seed CONFIG_FILE=/etc/phragmms-worker/worker.toml \
#     docker compose -p phragmms -f deploy/compose.sidecar.yaml up --build --detach

services:
  worker:
    build:
      context: ..
      args:
        BASE_IMAGE: ${BASE_IMAGE:-docker.io/library/python:3.11-slim-bookworm}
    command: [run, --config, /run/worker.toml, --seed-or-path, /run/secrets/seed]
    environment:
      # On the host's network, the image's 0.0.0.0 would be open to the world.
      PHRAGMMS_HTTP: ${PHRAGMMS_HTTP:-127.0.0.1:9999}
    network_mode: host # A node's RPC port is on the host's loopback, and should stay there.
    secrets: [seed]
    volumes:
      - state:/state
      - ${CONFIG_FILE:?name the settings file}:/run/worker.toml:ro
    restart: unless-stopped
    stop_grace_period: 6m # It may take shutdown_seconds (300) to finish a submission.
    init: true
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges"]
    # The validator comes first.
    cpus: 2
    cpu_shares: 128
    mem_limit: 2g
    oom_score_adj: 500
    pids_limit: 512
    ulimits:
      core: 0 # A core dump would hold the key.
      # With any limit named, podman asks for a million of each of these, which a host may not allow.
      nofile: 1024
      nproc: 1024
    logging:
      driver: json-file
      options: { max-size: 10m, max-file: "5" }

secrets:
  seed:
    file: ${SEED_FILE:?name the key file}

volumes:
  state:
