# From the project's root:
#   docker build -f deploy/Dockerfile -t vernier .
#   docker run -p 7470:7470 -p 7471:7471 -v vernier:/var/lib/vernier \
#     -v "$PWD/vernier.toml:/etc/vernier/vernier.toml:ro" vernier
# The file needs tokens. For a trial, publish on 127.0.0.1 only and add --insecure at the end.
FROM debian:12-slim AS build
COPY . /source
RUN /source/dev package

FROM debian:12-slim
COPY --from=build /source/build/packages/vernier_*.deb /tmp/
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates /tmp/vernier_*.deb \
    && rm -rf /tmp/*.deb /var/lib/apt/lists/*
USER vernier
VOLUME /var/lib/vernier
EXPOSE 7470 7471
ENTRYPOINT ["vernierd", "--config", "/etc/vernier/vernier.toml", "--listen", "0.0.0.0:7470", "--http", "0.0.0.0:7471"]
