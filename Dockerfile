FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked && scripts/image-root target/release/fleetmark /image

FROM scratch
COPY --from=build /image/ /
USER 65532:65532
ENTRYPOINT ["/fleetmark"]
