# Untried: this image has not been built or run.
FROM node:22-bookworm AS build
WORKDIR /opt/agon
COPY . .
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
COPY --from=build /opt/agon /opt/agon
RUN ln -s /opt/agon/dist/src/cli/main.js /usr/local/bin/agon && mkdir -p /arena/.agon && chown -R node /arena
USER node
WORKDIR /arena
EXPOSE 8420
ENTRYPOINT ["agon"]
CMD ["serve", "--host", "0.0.0.0"]
