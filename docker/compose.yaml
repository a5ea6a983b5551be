# The production stack on one host. docs/production.md says how to run it.
name: ecgportal

x-portal: &portal
  image: ecgportal
  pull_policy: never
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: postgres://ecgportal:${POSTGRES_PASSWORD:?fill it in .env}@postgres:5432/ecgportal
    REDIS_URL: redis://:${REDIS_PASSWORD:?fill it in .env}@redis:6379/0
    ECGPORTAL_SECRET_KEY: ${ECGPORTAL_SECRET_KEY:?fill it in .env}
    ECGPORTAL_URL: https://${ECGPORTAL_DOMAIN:?fill it in .env}
    ECGPORTAL_FILES_DIR: /files
  volumes: ["files:/files"]
  tmpfs: [/tmp]
  logging: &logging
    driver: local # rotates
  depends_on:
    setup: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

x-background: &background
  <<: *portal
  stop_grace_period: 2m # a job that is cut short after this runs again
  healthcheck:
    test: [CMD-SHELL, 'find "$$ECGPORTAL_DATA_DIR/pulse" -mmin -1 | grep -q .']
    interval: 20s
    start_period: 1m

services:
  proxy:
    image: caddy:2-alpine
    restart: unless-stopped
    environment:
      ECGPORTAL_DOMAIN: ${ECGPORTAL_DOMAIN}
      ECGPORTAL_TLS: ${ECGPORTAL_TLS:?fill it in .env}
    ports: ["80:80", "443:443"]
    volumes: ["./Caddyfile:/etc/caddy/Caddyfile:ro", "./certs:/certs:ro", "caddy:/data"]
    logging: *logging
    depends_on:
      web: { condition: service_healthy }
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:2020/"]
      interval: 20s

  setup:
    <<: *portal
    build: { context: .., dockerfile: docker/Dockerfile }
    command: [setup]
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *portal
    command: [web, --host=0.0.0.0, --port=8000, "--processes=${WEB_PROCESSES:-2}"]
    stop_grace_period: 40s
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as web; web.urlopen("http://127.0.0.1:8000/readyz")
      interval: 10s
      timeout: 10s
      start_period: 1m

  short:
    <<: *background
    command: [worker, short, "--concurrency=${SHORT_PROCESSES:-2}"]

  long:
    <<: *background
    command: [worker, long, "--concurrency=${LONG_PROCESSES:-2}"]
    cpu_shares: 256 # a quarter of the others' claim, when cores are scarce

  live:
    <<: *background
    command: [worker, live, "--concurrency=${LIVE_PROCESSES:-1}"]

  webhooks:
    <<: *background
    command: [worker, webhooks, --concurrency=4]

  scheduler:
    <<: *background
    command: [scheduler]

  postgres:
    image: postgres:15-bookworm
    command:
      - postgres
      - --port=5432
      - --max_connections=200
      # An error would quote its statement and row, which can hold a patient's name.
      - --log_min_error_statement=panic
      - --log_error_verbosity=terse
    restart: unless-stopped
    environment:
      POSTGRES_USER: ecgportal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: ["postgres:/var/lib/postgresql/data"]
    shm_size: 256m
    logging: *logging
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --port=5432, --username=ecgportal]
      interval: 5s
      start_period: 1m

  redis:
    image: redis:7.0-alpine
    # Nothing is saved: every message can be made again from the database.
    command: [redis-server, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD}"]
    restart: unless-stopped
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    logging: *logging
    healthcheck:
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -q PONG]
      interval: 5s

volumes:
  caddy:
  files:
  postgres:
