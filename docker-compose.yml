# STAYFUNDED_API_KEYS=... docker compose up --build --scale worker=2
name: stayfunded

services:
  redis:
    image: redis:7
    command:
      - redis-server
      - --appendonly
      - "yes"
      # A job is on disk before it is said to be accepted.
      - --appendfsync
      - always
      - --save
      - ""
      - --maxmemory
      - ${REDIS_MEMORY:-1gb}
      # Only tables have a TTL, so plans and jobs are never evicted.
      - --maxmemory-policy
      - volatile-lru
    volumes:
      - records:/data
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
      start_period: 5m # a large store takes a while to load
    restart: unless-stopped

  api:
    build: .
    command: [api]
    environment:
      STAYFUNDED_REDIS_URL: redis://redis:6379/0
      STAYFUNDED_API_KEYS: ${STAYFUNDED_API_KEYS:?choose a key, such as the output of openssl rand -hex 24}
      STAYFUNDED_CORS_ORIGINS: ${STAYFUNDED_CORS_ORIGINS:-}
    ports:
      - ${API_ADDRESS:-127.0.0.1:8000}:8000
    # Unlike the image's own check, this one passes without a worker, as look-ups do.
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - |
          import http.client, os
          api = http.client.HTTPConnection("127.0.0.1", int(os.environ["STAYFUNDED_PORT"]))
          api.request("GET", "/readyz?role=api")
          raise SystemExit(api.getresponse().status != 200)
    depends_on:
      redis:
        condition: service_healthy
    restart: unless-stopped

  worker:
    build: .
    command: [worker]
    environment:
      STAYFUNDED_REDIS_URL: redis://redis:6379/0
      STAYFUNDED_WORKERS: ${STAYFUNDED_WORKERS:-1}
    healthcheck:
      test: [CMD, stayfunded, health]
      interval: 15s
      timeout: 10s
      start_period: 2m
    depends_on:
      redis:
        condition: service_healthy
    restart: unless-stopped

volumes:
  records:
