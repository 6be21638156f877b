FROM rust:1-bookworm AS build
WORKDIR /src
COPY . .
RUN cargo build --profile dist --locked --package modeoff

# Node is for `certify --io-app`.
FROM node:22-bookworm-slim
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/target/dist/modeoff /usr/local/bin/
USER 1000
WORKDIR /home/node
ENTRYPOINT ["modeoff"]
CMD ["--help"]
