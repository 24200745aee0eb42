# See docs/deployment.md. Put POSTGRES_PASSWORD, and PERINATA_URL if there is a proxy, in a file .env beside this one.
x-perinata: &perinata
  build: .
  restart: unless-stopped
  environment:
    PERINATA_DATABASE_URL: postgresql://perinata:${POSTGRES_PASSWORD:?}@database/perinata
    PERINATA_BROKER_URL: redis://broker
    PERINATA_URL: ${PERINATA_URL:-}
  volumes: [data:/data]
  depends_on:
    database: { condition: service_healthy }
    broker: { condition: service_started }

services:
  web:
    <<: *perinata
    command: gunicorn "perinata.app:create_server()" --bind 0.0.0.0:8050 --threads 8 --timeout 120
    ports: ["127.0.0.1:8050:8050"]
  worker:
    <<: *perinata
    command: perinata worker
  database:
    image: postgres:15
    restart: unless-stopped
    environment: { POSTGRES_USER: perinata, POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:?}" }
    volumes: [database:/var/lib/postgresql/data]
    healthcheck: { test: pg_isready -h 127.0.0.1 -U perinata, interval: 5s }
  broker:
    image: redis:7
    restart: unless-stopped

volumes: { data: {}, database: {} }
