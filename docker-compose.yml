# docker compose up --build, and for more workers: docker compose up --scale worker=4
name: nldcev

x-nldcev: &nldcev
  build: .
  pull_policy: build  # Or `up` would keep running the image from before an upgrade.
  init: true
  restart: unless-stopped
  stop_grace_period: 110s
  depends_on:
    database:
      condition: service_healthy

x-settings: &settings
  NLDCEV_DATABASE_URL: postgresql://nldcev:${NLDCEV_DATABASE_PASSWORD:-nldcev}@database:5432/nldcev
  NLDCEV_MAX_UNFINISHED_JOBS: ${NLDCEV_MAX_UNFINISHED_JOBS:-}
  NLDCEV_JOB_RETENTION_DAYS: ${NLDCEV_JOB_RETENTION_DAYS:-}

services:
  api:
    <<: *nldcev
    command: ["nldcev", "serve", "--host", "0.0.0.0", "--port", "8000"]
    environment:
      <<: *settings
      NLDCEV_JOB_PROCESSES: "0"
      NLDCEV_API_KEYS: ${NLDCEV_API_KEYS:-}
      NLDCEV_PATH_PREFIX: ${NLDCEV_PATH_PREFIX:-}
      NLDCEV_MAX_REQUESTS: ${NLDCEV_MAX_REQUESTS:-}
      NLDCEV_MAX_CALCULATIONS: ${NLDCEV_MAX_CALCULATIONS:-}
    ports:
      - "${NLDCEV_PUBLISH:-127.0.0.1:8000}:8000"

  worker:
    <<: *nldcev
    command: ["nldcev", "worker"]
    environment:
      <<: *settings
      NLDCEV_JOB_PROCESSES: ${NLDCEV_JOB_PROCESSES:-2}
    healthcheck:
      disable: true

  database:
    image: postgres:15.14-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: nldcev
      POSTGRES_PASSWORD: ${NLDCEV_DATABASE_PASSWORD:-nldcev}
      POSTGRES_DB: nldcev
    volumes:
      - jobs:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "nldcev"]
      interval: 2s
      retries: 30

volumes:
  jobs:
