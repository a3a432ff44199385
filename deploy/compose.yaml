# Put STOLPE_HOST and POSTGRES_PASSWORD in deploy/.env, then: docker compose up -d
# Any setting of docs/operations.md may stand there too.
name: stolpe

x-service: &service
  restart: unless-stopped
  logging:
    driver: json-file
    options: { max-size: 20m, max-file: "5" }

x-stolpe: &stolpe
  <<: *service
  build: { context: .., dockerfile: deploy/Dockerfile }
  init: true
  env_file: .env # every other setting
  environment:
    STOLPE_HOME: /var/lib/stolpe
    STOLPE_URL: https://${STOLPE_HOST:?Set STOLPE_HOST in deploy/.env}
    # Only the proxy can reach the web server: it publishes no port.
    STOLPE_PROXY: "*"
    DATABASE_URL: postgres://stolpe:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in deploy/.env}@postgres/stolpe
    REDIS_URL: redis://redis:6379/0
    STOLPE_LOG_LEVEL: ${STOLPE_LOG_LEVEL:-INFO}
  volumes: ["home:/var/lib/stolpe"]
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_started }

services:
  web:
    <<: *stolpe
    command: [web, --host, 0.0.0.0, --processes, "2"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      start_period: 60s

  worker:
    <<: *stolpe
    command: [worker]

  beat:
    <<: *stolpe
    command: [beat]

  # At 01:00 UTC: one backup for each day of the week, and one copy of each photo.
  backup:
    <<: *stolpe
    volumes: ["home:/var/lib/stolpe", "backups:/var/lib/stolpe-backups"]
    working_dir: /var/lib/stolpe-backups
    entrypoint: [sh, -c]
    command:
      - |
        key=$$STOLPE_BACKUP_RECIPIENT
        while sleep $$((86400 - ($$(date +%s) - 3600) % 86400)); do
          stolpe backup day-$$(date +%u).zip$${key:+.age} --files files $${key:+--recipient "$$key"}
        done

  postgres:
    image: postgres:17
    <<: *service
    environment:
      POSTGRES_USER: stolpe
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in deploy/.env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, stolpe]
      interval: 5s

  # Jobs live in PostgreSQL, so Redis has nothing to keep.
  redis:
    image: redis:7.2
    <<: *service
    command: [redis-server, --save, ""]

  proxy:
    image: caddy:2
    <<: *service
    environment:
      STOLPE_HOST: ${STOLPE_HOST:?Set STOLPE_HOST in deploy/.env}
      STOLPE_UPSTREAM: web:8000
      STOLPE_TLS: ${STOLPE_TLS:-internal}
    ports: ["80:80", "443:443"]
    volumes: ["./Caddyfile:/etc/caddy/Caddyfile:ro", "./certs:/certs:ro", "caddy:/data"]
    depends_on: [web]

volumes:
  home:
  backups:
  postgres:
  caddy:
