# Untried: this file has not been run. See docs/scale.md.
x-agon: &agon
  build: .
  restart: unless-stopped
  init: true
  # Longer than --drain-ms.
  stop_grace_period: 30s
  environment:
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
  entrypoint: [agon, --db, "postgres://agon@postgres/agon", --config, /config/agon.yaml]
  volumes:
    - ./arena:/config:ro
    - files:/arena/.agon
  depends_on:
    postgres: { condition: service_healthy }

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: agon
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, agon]
      interval: 2s
      retries: 30

  server:
    <<: *agon
    command: [serve, --host, 0.0.0.0, --concurrency, "0"]
    ports:
      - 127.0.0.1:8420:8420

  worker:
    <<: *agon
    command: [worker]
    deploy: { replicas: 2 }

volumes:
  postgres:
  files:
