FROM node:22-bookworm-slim AS build
WORKDIR /heddle
COPY . .
RUN npm run build && node scripts/install-runtime.mjs /runtime

FROM node:22-bookworm-slim
# Postgres and Redis are for the tests that workers run. Their packages make no cluster and start no service here.
RUN mkdir -p /etc/postgresql-common \
  && echo 'create_main_cluster = false' > /etc/postgresql-common/createcluster.conf \
  && apt-get update \
  && apt-get install -y --no-install-recommends -o Dpkg::Options::=--force-confold \
    bubblewrap tini postgresql redis-server \
  && rm -rf /var/lib/apt/lists/*
WORKDIR /heddle
COPY --from=build /runtime ./
ENV HEDDLE_HOST=0.0.0.0
USER 1000:1000
EXPOSE 7420
ENTRYPOINT ["tini", "--", "node", "dist/cli.js"]
CMD ["api"]
