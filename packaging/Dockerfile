# Untested: it has not been run under Docker. From the top of the checkout:
#   docker build -f packaging/Dockerfile -t qmap .
#   docker run --rm -u "$(id -u):$(id -g)" -v "$PWD:/data" qmap qmap index ref.fa

FROM rust:1-bookworm AS build
RUN apt-get update \
    && apt-get install -y --no-install-recommends cmake libclang-dev \
    && rm -rf /var/lib/apt/lists/*
COPY . /qmap
RUN cargo install --locked --path /qmap --root /opt/qmap \
    && /opt/qmap/bin/qmap manual /opt/qmap/share

FROM debian:bookworm-slim
# The workflows merge shards with samtools, and Nextflow needs ps in every container.
RUN apt-get update \
    && apt-get install -y --no-install-recommends procps samtools \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/qmap/bin /usr/local/bin
COPY --from=build /opt/qmap/share /usr/local/share
WORKDIR /data
# No entry point: workflow engines start a shell.
CMD ["qmap", "--help"]
