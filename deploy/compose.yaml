# Put STOLPE_HOST and POSTGRES_PASSWORD in deploy/.env, then: docker compose up -d
# docs/operations.md has the rest.
name: stolpe

x-stolpe: &stolpe
  build: { context: .., dockerfile: deploy/Dockerfile }
  restart: unless-stopped
  init: true
  environment:
    STOLPE_URL: https://${STOLPE_HOST:?Set STOLPE_HOST in deploy/.env}
    # Only the proxy can reach the web server: it publishes no port.
    STOLPE_PROXY: "*"
    DATABASE_URL: postgres://stolpe:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in deploy/.env}@postgres/stolpe
    REDIS_URL: redis://redis:6379/0
    STOLPE_SMTP_URL: ${STOLPE_SMTP_URL:-}
    STOLPE_MAP_TILES: ${STOLPE_MAP_TILES:-}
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

  postgres:
    image: postgres:17
    restart: unless-stopped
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
    restart: unless-stopped
    command: [redis-server, --save, ""]

  proxy:
    image: caddy:2
    restart: unless-stopped
    environment:
      STOLPE_HOST: ${STOLPE_HOST:?Set STOLPE_HOST in deploy/.env}
      STOLPE_UPSTREAM: web:8000
      STOLPE_TLS: ${STOLPE_TLS:-internal}
    ports: ["80:80", "443:443"]
    volumes: ["./Caddyfile:/etc/caddy/Caddyfile:ro", "./certs:/certs:ro", "caddy:/data"]
    depends_on: [web]

volumes:
  home:
  postgres:
  caddy:
