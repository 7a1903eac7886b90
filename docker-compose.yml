# Set POSTGRES_PASSWORD and HEDDLE_ADMIN_TOKEN, for example in a file named .env, and then:
#   docker compose up --build --scale worker=4
x-database: &database postgres://heddle:${POSTGRES_PASSWORD:?Set it to letters and digits}@postgres:5432/heddle
x-redis: &redis redis://redis:6379
x-address: &address ${HEDDLE_PUBLIC_URL:-http://127.0.0.1:7420}

x-heddle: &heddle
  build: .
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }
  healthcheck:
    test: [CMD, node, -e, "fetch('http://127.0.0.1:7420/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
    interval: 10s

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: heddle
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it to letters and digits}
    volumes: [postgres:/var/lib/postgresql/data]
    networks: [inside]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, heddle]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    # BullMQ needs every key kept. Nothing is saved, since the dispatcher can fill the queue again.
    command: [redis-server, --maxmemory-policy, noeviction, --save, '']
    networks: [inside]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

  migrate:
    <<: *heddle
    command: [migrate]
    restart: 'no'
    healthcheck: { disable: true }
    depends_on:
      postgres: { condition: service_healthy }
    environment:
      DATABASE_URL: *database
    networks: [inside]

  api:
    <<: *heddle
    command: [api]
    environment:
      DATABASE_URL: *database
      HEDDLE_ADMIN_TOKEN: ${HEDDLE_ADMIN_TOKEN:?Set it to a long random word}
      HEDDLE_PUBLIC_URL: *address
      HEDDLE_OIDC_ISSUER: ${HEDDLE_OIDC_ISSUER:-}
      HEDDLE_OIDC_CLIENT_ID: ${HEDDLE_OIDC_CLIENT_ID:-}
      HEDDLE_OIDC_CLIENT_SECRET: ${HEDDLE_OIDC_CLIENT_SECRET:-}
      HEDDLE_ADMINS: ${HEDDLE_ADMINS:-}
    ports: ['127.0.0.1:7420:7420']
    networks: [inside, outside]

  dispatcher:
    <<: *heddle
    command: [dispatcher]
    environment:
      DATABASE_URL: *database
      REDIS_URL: *redis
      HEDDLE_HEALTH_PORT: '7420'
      HEDDLE_PUBLIC_URL: *address
    networks: [inside, outside]

  worker:
    <<: *heddle
    command: [worker]
    environment:
      DATABASE_URL: *database
      REDIS_URL: *redis
      HEDDLE_HEALTH_PORT: '7420'
      HEDDLE_WORKERS: '2'
      HEDDLE_REQUIRE_SANDBOX: 'true'
    # Docker's default profiles forbid the user namespace that bubblewrap makes.
    security_opt: ['seccomp=unconfined', 'apparmor=unconfined']
    networks: [inside]

networks:
  inside: { internal: true }
  outside: {}

volumes:
  postgres: {}
