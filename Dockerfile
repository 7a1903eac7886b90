FROM node:22-bookworm-slim AS build
WORKDIR /heddle
COPY . .
RUN npm run build && npm prune --omit=dev --omit=peer --ignore-scripts

FROM node:22-bookworm-slim
RUN apt-get update \
  && apt-get install -y --no-install-recommends bubblewrap tini \
  && rm -rf /var/lib/apt/lists/*
WORKDIR /heddle
COPY --from=build /heddle/package.json ./
COPY --from=build /heddle/node_modules node_modules
COPY --from=build /heddle/dist dist
ENV HEDDLE_HOST=0.0.0.0
USER 1000:1000
EXPOSE 7420
ENTRYPOINT ["tini", "--", "node", "dist/cli.js"]
CMD ["api"]
