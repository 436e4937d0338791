# Runs scripts/test, in a container of the Debian release that the tests' packages come from.
name: test
on:
  push:
    branches: [main]
  pull_request:
  workflow_call:
    inputs:
      all:
        description: Whether to run the slow tests too
        type: boolean
        default: false
permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    container:
      image: golang:bookworm
      options: --privileged --cgroupns=host
      volumes:
        - /usr/share/dotnet:/unused/dotnet
        - /usr/local/lib/android:/unused/android
        - /usr/local/.ghcup:/unused/haskell
    env:
      CARGO_TARGET_DIR: /cache/target
      XDG_CACHE_HOME: /cache
    steps:
      # A private repository's runner promises only 14 GB.
      - name: Free the disk of the runner's other toolchains
        run: find /unused -mindepth 2 -delete
      # Ubuntu restricts them even in a privileged container, and some tests run as nobody.
      - name: Allow user namespaces
        run: |
          restriction=/proc/sys/kernel/apparmor_restrict_unprivileged_userns
          [ ! -e $restriction ] || echo 0 >$restriction
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@master
        with: {toolchain: "1.95", components: "clippy, rustfmt"}
      - uses: mamba-org/setup-micromamba@v2
        with: {init-shell: none}
      - id: cache
        uses: actions/cache/restore@v4
        with:
          path: /cache
          key: test-${{ hashFiles('Cargo.lock') }}-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: test-${{ hashFiles('Cargo.lock') }}-
      # The limit is the step's and not the job's, so that the cache is still saved.
      - run: .ci/run ${{ inputs.all && '--all' || '' }}
        timeout-minutes: ${{ inputs.all && 180 || 90 }}
      # Under a new key each time, since a cache cannot be changed, and a run that failed leaves only a part.
      - if: always() && steps.cache.outcome == 'success'
        uses: actions/cache/save@v4
        with:
          path: /cache
          key: ${{ steps.cache.outputs.cache-primary-key }}

  elsewhere:
    strategy:
      matrix:
        runner: [macos-15, windows-2025]
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup default 1.95
      - run: cargo run --locked --bin fleetmark -- plan examples/quickstart.yaml
      - name: A cluster command sets up TLS, and reports a cluster that is not there
        env:
          KUBECONFIG: absent.yaml
        run: |
          cat >absent.yaml <<END
          current-context: absent
          contexts: [{name: absent, context: {cluster: absent}}]
          clusters: [{name: absent, cluster: {server: "https://127.0.0.1:9"}}]
          END
          code=0
          cargo run --locked --bin fleetmark -- results any || code=$?
          [[ $code == 3 ]]
