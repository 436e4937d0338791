# Runs scripts/test --all.
name: nightly
on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
permissions:
  contents: read

jobs:
  all:
    uses: ./.github/workflows/test.yaml
    with:
      all: true
