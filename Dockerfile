FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked

FROM debian:bookworm-slim
COPY --from=build /source/target/release/fleetmark /fleetmark
USER 65532:65532
ENTRYPOINT ["/fleetmark"]
